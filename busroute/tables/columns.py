"""A table's cells turned into typed columns, with a fault noted for each cell that will not turn."""

import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cache, cached_property
from itertools import repeat

import numpy as np

from busroute.base.arrays import Flags, Floats, Ints
from busroute.base.errors import Faults, log, quoted
from busroute.model import Fleet, Network, Passages, Vehicles
from busroute.model.quantity import POSITIVE, Bounds, column_key, quantities
from busroute.tables.cells import name_fault, parse_flag, unprotect
from busroute.tables.headers import Header
from busroute.tables.numbers import DecimalMark, NumberFormat, decimal_marks, parse_number, without_thousands
from busroute.tables.respelling import Spellings, losses, may_hold_losses

# A name such as "1.5" says nothing of the file's decimal mark.
_NAME_COLUMNS = {"from", "to", "via", "node", "bus", "line", "ev", "source", "destination", "path", "sweep"}
_NAME_COLUMNS |= {"street", "date", "vehicle"}
_BOUNDS = {"lon": Bounds(-180, 180), "lat": Bounds(-90, 90), "hours": POSITIVE} | {
    name: column.bounds
    for record in (Network, Passages, Vehicles, Fleet)
    for name, column in quantities(record).items()
}
_TOTAL = re.compile(r"((grand|sub) ?)?(totals?|totale|totaal|sum|summe|somme|suma|gesamt|ergebnis):?", re.I)
_TOTALS_ROW = "this looks like a row of totals; remove it."


class Table:
    """Columns of trimmed text. Parsing goes on past faults; `check` reports them all."""

    def __init__(
        self,
        cells: dict[str, list[str]],
        lines: Sequence[int],
        faults: Faults,
        header: Header,
        misfits: dict[int, list[str]],
        bare: bool = False,
    ) -> None:
        self.cells = cells
        self.lines = lines
        self.faults = faults
        self.header = header
        self.misfits = misfits  # by line: the rows that are left out, as they do not fit the header
        # To search a whole column for odd signs. `bare` cells have only letters, digits, points and hyphens.
        self._joined = cache(lambda column: "" if bare else "".join(cells.get(column, ())))

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, column: str) -> bool:
        return column in self.cells

    def take(self, rows: Sequence[int]) -> "Table":
        cells = {name: [column[row] for row in rows] for name, column in self.cells.items()}
        return Table(cells, [self.lines[row] for row in rows], self.faults, self.header, self.misfits)

    def check(self) -> None:
        self.faults.check()

    def fault(self, row: int, column: str, remedy: str) -> None:
        cell = self.cells[column][row] if column in self else ""
        self.faults.add(self.lines[row], f"{column} is {quoted(cell) if cell else 'empty'}; {remedy}.")

    def warn(self, row: int, column: str, doubt: str) -> None:
        log.warning(f"{self._describe(row, column)}; {doubt}.")

    def _describe(self, row: int, column: str) -> str:
        return f"{self.faults.source}, line {self.lines[row]}: {column} is {quoted(self.cells[column][row])}"

    @property
    def ignored(self) -> list[str]:
        """The header's other columns."""
        keys = set(map(column_key, self.cells))
        return [name for name in self.header.cells if name and column_key(name) not in keys]

    def refuse_misfits(self) -> None:
        width = len(self.header.cells)
        delimiter = quoted(self.header.delimiter)
        for line, row in self.misfits.items():
            self.faults.add(
                line,
                f"{len(row)} cells under a header of {width}, the last being {quoted(row[-1])}; "
                f"put quotes around any value that holds {delimiter}, or name the column.",
            )

    def explain_stray_rows(self) -> None:
        """Give a row of units or of totals one fault that says so, in place of a fault for each cell."""
        if not len(self):
            return
        if any(_is_unit(cells[0], column) for column, cells in self.cells.items()):
            self.faults.explain(self.lines[0], "this looks like a row of units; remove it.")
        columns = self.cells.values()
        if any(
            _TOTAL.fullmatch(cells[-1]) and sum(c.count(cells[-1]) for c in columns) == 1 for cells in columns
        ):
            self.faults.explain(self.lines[-1], _TOTALS_ROW)
            if any(map(_ends_in_its_sum, columns)):  # such a row can pass for a road or a node
                self.faults.add(self.lines[-1], _TOTALS_ROW)

    def text(self, column: str) -> list[str]:
        """A column as it was meant; empty cells if the file lacks it."""
        cells = self.cells[column] if column in self else [""] * len(self)
        return list(map(unprotect, cells)) if "'" in self._joined(column) else cells

    def names(self, column: str, default: Sequence[str] | None = None, unique: bool = False) -> list[str]:
        names = self.text(column)
        for row, cause in losses(names).items() if may_hold_losses(self._joined(column)) else ():
            if column not in ("from", "to", "node"):
                self.warn(row, column, cause)
                break
            self.fault(row, column, cause)  # nodes that became one would join roads that do not meet
        if default is not None:
            names = [name or other for name, other in zip(names, default, strict=True)]
        if not all(names) or name_fault("".join(["-", self._joined(column), *(default or ())])):
            for row, name in enumerate(names):
                if remedy := name_fault(name):
                    self.fault(row, column, remedy)
        if unique and len(set(names)) < len(names):
            first: dict[str, int] = {}
            for row, name in enumerate(names):
                if name and first.setdefault(name, row) != row:
                    self.fault(
                        row, column, f"line {self.lines[first[name]]} has that name too, so rename one"
                    )
        return names

    def nodes(self, column: str, index: Mapping[str, int]) -> Ints:
        """A column of node names as indices, -1 where there is no such node."""
        names = self.text(column)
        found = np.fromiter(map(index.get, names, repeat(-1)), np.int64, len(names))
        spellings = Spellings(index)
        for row in np.flatnonzero(found < 0).tolist():
            cause = spellings.cause(names[row]) or "use a node of roads.csv"
            self.fault(row, column, f"the network has no such node: {cause}")
        return found

    def numbers(self, column: str, default: float | None = None, bounds: Bounds | None = None) -> Floats:
        """Numbers within `bounds`, or those for the column's name; NaN at faults. Blanks take `default`."""
        if column not in self and default is not None:
            return np.full(len(self), float(default))
        values = self._plain_numbers(column)
        if values is None:
            values = np.full(len(self), np.nan)
            cells, mark = self._settled(column)
            for row, cell in enumerate(cells):
                try:
                    empty = not cell and default is not None
                    values[row] = default if empty else parse_number(cell, column.endswith("_h"), mark)
                except ValueError as remedy:
                    self.fault(row, column, str(remedy))
        bounds = bounds or _BOUNDS.get(column, Bounds())
        for row in np.flatnonzero(~bounds.admits(values) & ~np.isnan(values)).tolist():
            self.fault(row, column, str(bounds.remedy(values[row])))
            values[row] = np.nan
        return values

    def flags(self, column: str) -> Flags:
        values = np.zeros(len(self), bool)
        for row, cell in enumerate(self.cells.get(column, [])):
            try:
                values[row] = parse_flag(cell)
            except ValueError as remedy:
                self.fault(row, column, str(remedy))
        return values

    def _plain_numbers(self, column: str) -> Floats | None:
        """The quick way, for a column that leaves no doubt."""
        cells = self.cells[column]
        if self.mark == "." and "_" not in self._joined(column):
            with suppress(ValueError):
                values = np.fromiter(map(float, cells), np.float64, len(cells))
                return values if np.isfinite(values).all() else None
        return None

    def _settled(self, column: str) -> tuple[list[str], DecimalMark]:
        """A column without its thousands separators, and its decimal mark."""

        def others() -> set[str]:
            customary = self.header.delimiter == ";" or "." in "".join(cells)
            return decimal_marks(self._number_lines) or ({self.mark or "."} if customary else {".", ","})

        cells = self.cells[column]
        mark = NumberFormat().learn(cells).mark(others)
        if not column.endswith("_h") and column not in ("lon", "lat"):  # which never run to thousands
            cells = without_thousands(cells, mark, lambda row: self._describe(row, column))
        return cells, mark or self.mark

    @cached_property
    def _number_lines(self) -> str:
        return "\n".join("\n".join(cells) for name, cells in self.cells.items() if name not in _NAME_COLUMNS)

    @cached_property
    def mark(self) -> DecimalMark:
        """The file's decimal mark; None if it has both."""
        columns = self.cells.keys() - _NAME_COLUMNS
        if self.header.delimiter != ";" and not any("," in self._joined(name) for name in columns):
            return "."
        lines = self._number_lines
        marks = decimal_marks(lines)
        if marks == {","}:
            return ","
        if "," in marks and self.header.delimiter != ",":
            return None
        if marks or self.header.delimiter != ";":
            return "."
        if re.search(r"(?m)^[+-]?\d+,\d+$", lines):
            return ","
        if unsure := re.search(r"(?m)^[+-]?\d+\.\d+$", lines):
            log.warning(
                f"{self.faults.source}: the point in {quoted(unsure[0])} is read as a decimal point. "
                "If it separates thousands, save the file without such separators."
            )
        return "."


def _is_unit(cell: str, column: str) -> bool:
    return "_" in column and re.sub(r"[\W_]", "", cell.lower()) == column.rpartition("_")[2]


def _ends_in_its_sum(cells: list[str]) -> bool:
    try:
        *values, last = (parse_number(cell.replace(",", "."), hours=True) for cell in cells)
    except ValueError:
        return False
    return sum(map(bool, values)) > 1 and math.isclose(sum(values), last, rel_tol=1e-6)
