"""A feed's cells as numbers. A few that cannot be read become NaN; a column of them is an error."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from busroute.base.arrays import Flags, Floats, Ints
from busroute.base.errors import InputError, log, quoted
from busroute.city.gtfs.feed_files import CHUNK_ROWS, FeedFiles
from busroute.tables.cells import parse_flag
from busroute.tables.columns import Table
from busroute.tables.numbers import numbers, parse_decimal, parse_each
from busroute.tables.times import HOUR_S, clock_seconds, parse_day

_THOUSANDS = re.compile(r"[1-9]\d{0,2}([.,' ’]\d{3})+")
_DIGITS = re.compile(r"0*(\d+)(?:\.0)?")
_ROUNDED = re.compile(r"\d([.,]\d+)?E\+\d\d")


class FieldType(NamedTuple):
    parse: Callable[[str], float]  # raises ValueError
    remedy: str


@lru_cache(maxsize=200_000)
def _seconds(cell: str) -> float:
    """Whole seconds, under 1,000 hours. Some feeds write 8:05:00 as 8:5:0."""
    seconds = clock_seconds(re.sub(r":(\d)(?!\d)", r":0\1", cell)) // 1
    return seconds if seconds < 1000 * HOUR_S else math.nan


def _ordinal(cell: str) -> float:
    day = re.sub(r"(?<=\d{8})[.,]0+$|[ T]00:00(:00)?$", "", _ungrouped(cell))
    return parse_day(day, any_year=True).toordinal()  # a service without end runs to the year 9999


def _ungrouped(cell: str) -> str:
    return re.sub(r"\D", "", cell) if _THOUSANDS.fullmatch(cell) else cell


def _flag(cell: str) -> float:
    return parse_flag(f"{parse_decimal(cell):g}" if cell[0].isdigit() else cell)


TIME = FieldType(_seconds, "write a time as HH:MM:SS, such as 08:05:00 or 25:10:00")
DATE = FieldType(_ordinal, "write a date as YYYYMMDD, such as 20240131")
DECIMAL = FieldType(parse_decimal, "write a plain number, such as 40.6782")
WHOLE = FieldType(lambda cell: parse_decimal(_ungrouped(cell)), "write a whole number")
FLAG = FieldType(_flag, "write 1 or 0")


def column(table: Table, name: str, field_type: FieldType, needed: bool = True) -> Floats:
    """NaN where a cell is empty or unreadable. If most are unreadable, a `needed` column is an error."""
    if name not in table:
        return np.full(len(table), np.nan)
    cells = table.cells[name]
    if field_type is DECIMAL:
        values = numbers(cells)
    else:
        values = parse_each(cells, lambda cell: field_type.parse(unicodedata.normalize("NFKC", cell)))
    if unreadable := [row for row in np.flatnonzero(np.isnan(values)).tolist() if cells[row]]:
        row = unreadable[0]
        place = f"{table.faults.source}, line {table.lines[row]}"
        fault = f"{place}: {name} is {quoted(cells[row])}; {field_type.remedy}."
        at_start = table.lines[0] < CHUNK_ROWS  # the last piece of a file may hold one broken row alone
        if needed and at_start and len(unreadable) > np.isfinite(values).sum():
            raise InputError(f"{fault} Most of this column cannot be read.")
        log.warning(f"{fault} Cells like it are left out: {len(unreadable):,} up to line {table.lines[-1]}.")
    return values


def places(table: Table, lon: str, lat: str) -> Floats:
    """Rows of longitude and latitude; NaN beyond 180°, and at 0, 0, which feeds write for "unknown"."""
    points = np.column_stack([column(table, lon, DECIMAL), column(table, lat, DECIMAL)])
    points[~((np.abs(points) <= 180).all(axis=1) & points.any(axis=1))] = np.nan
    return points


def check_unrounded(table: Table, name: str) -> None:
    """Refuse long ids that a spreadsheet has rounded into one another."""
    seen = set()
    for row, cell in enumerate(table.cells[name]):
        if cell in seen and _ROUNDED.fullmatch(cell):
            table.fault(row, name, "a spreadsheet has rounded several ids to this, so use the original file")
            table.check()
        seen.add(cell)


def filled(table: Table, names: Sequence[str]) -> Flags:
    """The rows that have something in any of these columns."""
    found = np.zeros(len(table), bool)
    for name in filter(table.__contains__, names):
        found |= np.fromiter(map(bool, table.cells[name]), bool, len(table))
    return found


def unpadded(name: str) -> str:
    """An id as a spreadsheet would save it: "007" as "7"."""
    found = _DIGITS.fullmatch(name)
    return found[1] if found else name


def spellings(ids: Iterable[str]) -> Counter[str]:
    """For each unpadded id, in how many ways it is written."""
    return Counter(map(unpadded, set(ids)))


class IdIndex:
    """Finds where an id was defined, even if a spreadsheet took its leading zeros in one of the files.

    Where either file has both "01" and "1", they are two ids, and only the exact spelling is found.
    """

    def __init__(self, ids: Iterable[str]) -> None:
        self._rows: dict[str, int] = {}
        for row, name in enumerate(ids):
            if name:
                self._rows.setdefault(name, row)

    def find(self, ids: Sequence[str], whole_column: Callable[[], Iterable[str]] | None = None) -> Ints:
        """The first row that has each id, or -1. Give `whole_column` if `ids` are only a part of theirs."""
        rows = {name: self._rows.get(name, -1) for name in set(ids)}
        if alike := [name for name, row in rows.items() if row < 0 and unpadded(name) in self._by_number]:
            used = spellings(whole_column() if whole_column else ids)
            rows |= {name: self._by_number[unpadded(name)] for name in alike if used[unpadded(name)] == 1}
        return np.fromiter(map(rows.__getitem__, ids), np.int64, len(ids))

    def find_in(self, files: FeedFiles, file: str, table: Table, name: str) -> Ints:
        """`find` for a column of one chunk of a file."""
        return self.find(table.text(name), lambda: files.distinct(file, name))

    @cached_property
    def _by_number(self) -> dict[str, int]:
        defined = spellings(self._rows)
        return {unpadded(name): row for name, row in self._rows.items() if defined[unpadded(name)] == 1}
