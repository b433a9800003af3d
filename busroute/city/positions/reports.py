"""From rows of text to compact reports."""

from collections.abc import Iterator
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from busroute.base.arrays import Flags, Floats, Ints
from busroute.base.errors import InputError, quoted
from busroute.city.names import clean_name
from busroute.city.positions.rows import DIRECTION, LAT, LINE, LON, TIME, VEHICLE, LogRows, read_rows
from busroute.tables.tally import Tally, dropped

UNIT = "position reports"
EPOCH = date(1970, 1, 1)  # times are seconds after its midnight, on the log's own clock
MAX_NAMES = 1_000_000
REPORT = np.dtype(
    [("time_s", "i8"), ("vehicle", "i4"), ("line", "i4"), ("direction", "i4"), ("place", "f8", 2)]
)
Reports = NDArray[np.void]

_BLANKS = {"", "NA", "N/A", "NaN", "nan", "NULL", "null"}


class ReportReader:
    """Reads a log once. A report's vehicle, line and direction are indices into `names`."""

    def __init__(self, path: Path, tally: Tally) -> None:
        self.path = path
        self._tally = tally
        self.names: dict[str, dict[str, int]] = {VEHICLE: {}, LINE: {}, DIRECTION: {}}
        self._first_fault = ""

    def chunks(self) -> Iterator[Reports]:
        """The sound reports; no chunk is empty."""
        count = 0
        for rows in read_rows(self.path):
            reports = self._reports(rows)
            count += len(reports)
            if len(reports):
                yield reports
        if not count:
            raise InputError(
                f"{self._first_fault} No row of the log can be used."
                if self._first_fault
                else f"{self.path}: there are no reports under the header. Use a log that has some."
            )

    def _reports(self, rows: LogRows) -> Reports:
        reports = np.zeros(len(rows.lines), REPORT)
        reports["time_s"], timed = _times_s(rows.cells[TIME])
        reports["vehicle"] = self._codes(rows, VEHICLE)
        reports["line"] = self._codes(rows, LINE)
        if DIRECTION in rows.cells:
            reports["direction"] = self._codes(rows, DIRECTION)
        lon = _numbers(rows.cells[LON])
        lat = _numbers(rows.cells[LAT])
        reports["place"] = np.column_stack([lon, lat])
        checks = [
            (TIME, "time", timed, "write it like 2017-12-01 08:05:49"),
            (VEHICLE, "vehicle", reports["vehicle"] >= 0, "give a name"),
            (LINE, "line", reports["line"] >= 0, "give a name"),
            (LON, "place", (np.abs(lon) <= 180) & (lon != 0), "give degrees, other than 0"),
            (LAT, "place", (np.abs(lat) <= 90) & (lat != 0), "give degrees, other than 0"),
        ]
        sound = np.ones(len(reports), np.bool_)
        for column, what, good, remedy in checks:
            bad = np.flatnonzero(sound & ~good)
            self._tally.add(UNIT, dropped(f"broken row, with no valid {what}"), len(bad))
            if len(bad):
                value = quoted(rows.cells[column][bad[0]].strip())
                self._note(rows.source, rows.lines[bad[0]], f"{column} is {value}; {remedy}.")
            sound &= good
        self._tally.add(UNIT, dropped("broken row, with too many or too few cells"), len(rows.misshapen))
        if rows.misshapen:
            self._note(rows.source, rows.misshapen[0], "it must have as many cells as the header.")
        return reports[sound]

    def _note(self, source: str, line: int, fault: str) -> None:
        self._first_fault = self._first_fault or f"{source}, line {line}: {fault}"

    def _codes(self, rows: LogRows, column: str) -> Ints:
        """-1 for a blank."""
        known = self.names[column]
        cells = rows.cells[column]
        names = {cell: cell.strip() for cell in dict.fromkeys(cells)}
        names = {cell: name if name in known else clean_name(name) for cell, name in names.items()}
        codes = {
            cell: -1 if name in _BLANKS else known.setdefault(name, len(known))
            for cell, name in names.items()
        }
        if len(known) > MAX_NAMES:
            raise InputError(f"{rows.source}: over {MAX_NAMES:,} values of {column}. Check that column.")
        return np.fromiter(map(codes.__getitem__, cells), np.int64, len(cells))


def _times_s(cells: list[str]) -> tuple[Ints, Flags]:
    """Each cell's time, ignoring fractions of a second and time zones, and whether it could be read."""
    texts = [cell.strip()[:19] if ":" in cell else "" for cell in cells]
    times = pd.to_datetime(texts, format="ISO8601", errors="coerce", utc=True).tz_localize(None)
    return times.to_numpy("datetime64[s]").astype(np.int64), (times.year >= 1900) & (times.year < 2200)


def _numbers(cells: list[str]) -> Floats:
    try:
        return np.fromiter(map(float, cells), np.float64, len(cells))
    except ValueError:
        return np.fromiter(map(_number, cells), np.float64, len(cells))


def _number(cell: str) -> float:
    try:
        return float(cell.replace(",", ".").replace("−", "-"))
    except ValueError:
        return np.nan
