"""From a log, plain or compressed, to compact reports."""

import zipfile
import zlib
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import IO

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from busroute.base.arrays import Flags, Ints
from busroute.base.errors import InputError, printable, quoted
from busroute.city.records import clean_name
from busroute.tables.columns import Table
from busroute.tables.csv_file import read_header
from busroute.tables.moments import moments
from busroute.tables.numbers import numbers, parse_each
from busroute.tables.tally import Tally, dropped
from busroute.tables.text import decompressed, open_file
from busroute.tables.times import DAY_S, parse_day

TIME = "RecordedAtTime"
VEHICLE = "VehicleRef"
LINE = "PublishedLineName"
DIRECTION = "DirectionRef"
LON = "VehicleLocation.Longitude"
LAT = "VehicleLocation.Latitude"
MAX_CHARACTERS = 50_000_000_000
CHUNK_CHARACTERS = 10_000_000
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
        for rows in _tables(self.path):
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

    def _reports(self, rows: Table) -> Reports:
        reports = np.zeros(len(rows.lines), REPORT)
        reports["time_s"], timed = _times_s(rows.cells[TIME])
        reports["vehicle"] = self._codes(rows, VEHICLE)
        reports["line"] = self._codes(rows, LINE)
        if DIRECTION in rows.cells:
            reports["direction"] = self._codes(rows, DIRECTION)
        lon = numbers(rows.cells[LON])
        lat = numbers(rows.cells[LAT])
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
                value = quoted(rows.cells[column][bad[0]])
                self._note(rows.faults.source, rows.lines[bad[0]], f"{column} is {value}; {remedy}.")
            sound &= good
        self._tally.add(UNIT, dropped("broken row, with too many or too few cells"), len(rows.misfits))
        if rows.misfits:
            self._note(rows.faults.source, min(rows.misfits), "it must have as many cells as the header.")
        return reports[sound]

    def _note(self, source: str, line: int, fault: str) -> None:
        self._first_fault = self._first_fault or f"{source}, line {line}: {fault}"

    def _codes(self, rows: Table, column: str) -> Ints:
        """-1 for a blank."""
        known = self.names[column]
        cells = rows.cells[column]
        names = {cell: cell if cell in known else clean_name(cell) for cell in dict.fromkeys(cells)}
        codes = {
            cell: -1 if name in _BLANKS else known.setdefault(name, len(known))
            for cell, name in names.items()
        }
        if len(known) > MAX_NAMES:
            raise InputError(
                f"{rows.faults.source}: over {MAX_NAMES:,} values of {column}. Check that column."
            )
        return np.fromiter(map(codes.__getitem__, cells), np.int64, len(cells))


def _times_s(cells: list[str]) -> tuple[Ints, Flags]:
    """Each cell's time, ignoring fractions of a second and time zones, and whether it could be read."""
    found = moments(pa.array(cells, pa.string()))
    days = parse_each(found.days, lambda day: (parse_day(day) - EPOCH).days)
    seconds = days[found.which_day] * DAY_S + found.clock_s // 1
    return np.nan_to_num(seconds).astype(np.int64), seconds < (date(2200, 1, 1) - EPOCH).days * DAY_S


def _tables(path: Path) -> Iterator[Table]:
    with open_file(path, MAX_CHARACTERS) as file:
        if not file.seekable():
            raise InputError(f"{path}: a log cannot be read from a pipe. Save it to a file.")
        try:
            for source, stream in _streams(file, path):
                reader, places = read_header(stream, source, (TIME, VEHICLE, LINE, LON, LAT), [DIRECTION])
                for count, table in enumerate(reader.log_chunks(places, CHUNK_CHARACTERS)):
                    if count * CHUNK_CHARACTERS >= MAX_CHARACTERS:
                        limit = f"{MAX_CHARACTERS / 1e9:g} GB of text"
                        raise InputError(f"{source}: over the limit of {limit}. Split the log.")
                    yield table
        except (OSError, EOFError, RuntimeError, zlib.error, zipfile.BadZipFile) as error:
            raise InputError(
                f"{path}: cannot be unpacked ({printable(str(error))}). Download it again, or unpack it."
            ) from None


def _streams(file: IO[bytes], path: Path) -> Iterator[tuple[str, IO[bytes]]]:
    if file.read(4) == b"PK\x03\x04":
        archive = zipfile.ZipFile(file)
        names = sorted(
            name
            for name in set(archive.namelist())
            if name.lower().endswith(".csv") and not Path(name).name.startswith(".")
        )
        if not names:
            raise InputError(f"{path}: this archive holds no .csv file. Give a position log as CSV.")
        for name in names:
            yield f"{path}, {printable(name)}", archive.open(name)
    else:
        yield str(path), decompressed(file)
