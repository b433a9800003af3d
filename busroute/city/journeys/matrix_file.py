"""An origin-destination matrix, long or square, as rows of origin, destination and count."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from busroute.base.errors import InputError, quoted
from busroute.city.journeys.roles import CARS, MATRIX_ROLES, OTHER_MODES, ZONES
from busroute.model.quantity import column_key
from busroute.tables.cells import as_text
from busroute.tables.formats import Advance, TableFile, open_table
from busroute.tables.tally import Account, Rows
from busroute.tables.zones import zone_key


def read_matrix(path: Path, given: Mapping[str, str], advance: Advance) -> Rows:
    """A table is long if it has a column for each end, and otherwise square."""

    def has_ends(cells: list[str]) -> bool:
        named = {cell.lower() for cell in cells}
        return all(given.get(end, "\n").lower() in named or MATRIX_ROLES.fitting(end, cells) for end in ZONES)

    def score(cells: list[str]) -> float:
        """A square matrix's header is its first row with the most cells filled."""
        return np.inf if len(cells) < 500 and has_ends(cells) else sum(map(bool, cells[1:]))

    table = open_table(path, score)
    if has_ends(table.header) or given.keys() & ZONES:
        columns = _long_columns(table.header, given, str(path))
        return _whole(table, Account(str(path), columns, table.line_word), advance)
    return _square(table, str(path), advance)


def _whole(table: TableFile, account: Account, advance: Advance) -> Rows:
    parts = list(table.chunks(account, advance))
    if misfits := [row for rows in account.examples.values() for row in rows]:  # their counts are unknown
        raise InputError(
            f"{account.source}, {misfits[0]}; that row has more cells than the header. Name every column, "
            "and put quotes around any cell that holds the separator."
        )
    if not sum(map(len, parts)):
        raise InputError(f"{account.source}: there are no counts; add a row for each pair of zones.")
    return Rows.joined(parts)


def _long_columns(header: list[str], given: Mapping[str, str], source: str) -> dict[str, str]:
    columns = MATRIX_ROLES.assign(header, given, source)
    others = [name for name in header if name and name not in columns.values()]
    if not columns.keys() >= set(ZONES):
        raise _no_ends(header, source)
    if "count" not in columns and len(others) == 1:
        columns["count"] = others[0]
    by_mode = any(re.search(OTHER_MODES, name) for name in others)
    chosen = "count" in given or re.fullmatch(CARS, column_key(columns.get("count", "")))
    if "count" not in columns or (by_mode and not chosen):
        raise InputError(
            f"{source}: found no column that counts cars. Name it, as in --column count=NAME.\n"
            f"The columns are {', '.join(map(quoted, header[:40]))}."
        )
    return columns


def _square(table: TableFile, source: str, advance: Advance) -> Rows:
    """Rows are origins, unless the column of their names is called a destination."""
    header = table.header
    named = [(name, end) for end in ZONES for name in MATRIX_ROLES.fitting(end, header)]
    index = next((name for name in header if name.startswith("__index")), "".join(header[:1]))  # of pandas
    labels, down = named[0] if named else (index, ZONES[0])
    across = ZONES[down == ZONES[0]]
    zones = [name for name in header if name and name != labels]
    if not zones:
        raise _no_ends(header, source)
    columns = {"": labels} | {name: name for name in zones}
    wide = _whole(table, Account(source, columns, table.line_word), advance)
    axes = [set(map(zone_key, names)) for names in (zones, as_text(wide.cells[""]).to_pylist())]
    if 2 * len(axes[0] & axes[1]) <= min(map(len, axes)):
        raise _no_ends(header, source)
    if len(columns) <= len(zones):
        raise InputError(
            f"{source}: the column {quoted(max(zones, key=zones.count))} appears twice; remove one."
        )
    column, row = np.divmod(np.arange(len(zones) * len(wide)), len(wide))
    cells = {
        down: wide.cells[""].take(row),
        across: pa.array(zones).take(column),
        "count": pa.concat_arrays([as_text(wide.cells[name]) for name in zones]),
    }
    account = replace(wide.account, columns={down: "the row", across: "the column", "count": "the cell"})
    return Rows(cells, wide.lines[row], wide.numbers[row], wide.kept[row], account)


def _no_ends(header: list[str], source: str) -> InputError:
    return InputError(
        f"{source}: found no columns for the origin and the destination. Name them with --column "
        "source_zone=NAME --column destination_zone=NAME. A square matrix needs the same zones along its "
        f"header and down its first column.\nThe columns are {', '.join(map(quoted, header[:40]))}."
    )
