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
from busroute.tables.headers import columns_sentence
from busroute.tables.tally import Account, Rows
from busroute.tables.zones import zone_key

_MARGIN = 3  # the most columns that may stand before the zones of a square matrix
_SKIM = r"(?i)dist|km|time|minutes|duration|cost"  # models write these in the same form as their counts


def read_matrix(path: Path, given: Mapping[str, str], advance: Advance) -> Rows:
    """A table is long if it has a column for each end, and otherwise square."""

    def has_ends(cells: list[str]) -> bool:
        named = {cell.lower() for cell in cells}
        lettered = named >= set("bcd")  # so that D is a zone, and not the destination
        return not lettered and all(
            given.get(end, "\n").lower() in named or MATRIX_ROLES.fitting(end, cells) for end in ZONES
        )

    def score(cells: list[str]) -> float:
        """A square matrix's header is its first row with the most cells filled. A margin counts as filled."""
        if len(cells) < 500 and has_ends(cells):
            return np.inf
        if len(set(cells[1:])) == 1 and MATRIX_ROLES.fitting("count", cells[1:2]):
            return 0  # pandas repeats the counts' name above the zones
        filled = [at for at, cell in enumerate(cells) if cell and at]
        return len(filled) + (filled[0] - 1 if len(filled) > 1 and filled[0] <= _MARGIN else 0)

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
    if "count" not in columns and len(others) == 1 and not re.search(_SKIM, others[0]):
        columns["count"] = others[0]
    by_mode = any(re.search(OTHER_MODES, name) for name in others)
    chosen = "count" in given or re.fullmatch(CARS, column_key(columns.get("count", "")))
    if "count" not in columns or (by_mode and not chosen):
        raise InputError(
            f"{source}: found no column that counts cars. Name it, as in --column count=NAME.\n"
            f"{columns_sentence(header)}"
        )
    return columns


def _square(table: TableFile, source: str, advance: Advance) -> Rows:
    """The rows' names are in the column that best repeats the header, which pandas may put last."""
    header = table.header
    if len(set(header)) < 2:
        raise _no_ends(header, source)
    wide = _whole(table, Account(source, {name: name for name in header}, table.line_word), advance)
    keys = set(map(zone_key, filter(None, header)))
    down_the_side = {
        name: set(map(zone_key, as_text(wide.cells[name]).to_pylist()))
        for name in (*header[: _MARGIN + 1], header[-1])
        if name == header[0] or not name.isdigit()
    }
    labels = max(down_the_side, key=lambda name: len(keys & down_the_side[name]))
    zones = [name for name in header if name and name != labels]
    axes = [set(map(zone_key, zones)), down_the_side[labels]]
    if 2 * len(axes[0] & axes[1]) <= min(map(len, axes)):
        raise _no_ends(header, source)
    turned = MATRIX_ROLES.fitting(ZONES[1], re.split(r"[\\/]", labels)[:1])
    if MATRIX_ROLES.fitting(ZONES[0], as_text(wide.cells[labels][:1]).to_pylist()):
        turned = []  # pandas names the columns in the corner, and the rows below it
    down, across = ZONES[::-1] if turned else ZONES
    if len(set(zones)) < len(zones):
        raise InputError(
            f"{source}: the column {quoted(max(zones, key=zones.count))} appears twice; remove one."
        )
    column, row = np.divmod(np.arange(len(zones) * len(wide)), len(wide))
    cells = {
        down: wide.cells[labels].take(row),
        across: pa.array(zones).take(column),
        "count": pa.concat_arrays([as_text(wide.cells[name]) for name in zones]),
    }
    account = replace(wide.account, columns={down: "the row", across: "the column", "count": "the cell"})
    return Rows(cells, wide.lines[row], wide.numbers[row], wide.kept[row], account)


def _no_ends(header: list[str], source: str) -> InputError:
    return InputError(
        f"{source}: found no columns for the origin and the destination. Name them with --column "
        "source_zone=NAME --column destination_zone=NAME. A square matrix needs the same zones along its "
        f"header and down its first column.\n{columns_sentence(header)}"
    )
