"""Rows that people add to a table and that are not data: units below the header, and totals at the end."""

import math
import re

from busroute.tables.cells import parse_number
from busroute.tables.columns import Table

_TOTAL = re.compile(r"((grand|sub) ?)?(totals?|totale|totaal|sum|summe|somme|suma|gesamt|ergebnis):?", re.I)
_TOTALS_ROW = "this looks like a row of totals; remove it."


def explain_stray_rows(table: Table) -> None:
    """Give such a row one fault that says what it is, in place of a fault for each cell."""
    if not len(table):
        return
    if any(_is_unit(cells[0], column) for column, cells in table.cells.items()):
        table.faults.explain(table.lines[0], "this looks like a row of units; remove it.")
    columns = table.cells.values()
    if any(
        _TOTAL.fullmatch(cells[-1]) and sum(c.count(cells[-1]) for c in columns) == 1 for cells in columns
    ):
        table.faults.explain(table.lines[-1], _TOTALS_ROW)
        if any(map(_ends_in_its_sum, columns)):  # such a row can pass for a road or a node
            table.faults.add(table.lines[-1], _TOTALS_ROW)


def _is_unit(cell: str, column: str) -> bool:
    return "_" in column and re.sub(r"[\W_]", "", cell.lower()) == column.rpartition("_")[2]


def _ends_in_its_sum(cells: list[str]) -> bool:
    try:
        *values, last = (parse_number(cell.replace(",", "."), hours=True) for cell in cells)
    except ValueError:
        return False
    return sum(map(bool, values)) > 1 and math.isclose(sum(values), last, rel_tol=1e-6)
