"""The rows of a log, plain or compressed. Each line is a row, so a stray quote spoils no other."""

import csv
import zipfile
import zlib
from collections.abc import Iterator
from itertools import chain, islice
from operator import itemgetter
from pathlib import Path
from typing import IO, NamedTuple

from busroute.base.errors import InputError, printable
from busroute.tables.compression import decompressed
from busroute.tables.csv_file import HEADER_WITHIN_LINES, find_header, place_columns
from busroute.tables.text import open_file, read_lines

TIME = "RecordedAtTime"
VEHICLE = "VehicleRef"
LINE = "PublishedLineName"
DIRECTION = "DirectionRef"
LON = "VehicleLocation.Longitude"
LAT = "VehicleLocation.Latitude"
MAX_CHARACTERS = 50_000_000_000
CHUNK_CHARACTERS = 10_000_000

_REQUIRED = (TIME, VEHICLE, LINE, LON, LAT)
_MIN_ROW_CHARACTERS = 100  # a shorter row counts as this long, so that tiny rows cannot swell a chunk


class LogRows(NamedTuple):
    source: str
    lines: list[int]
    cells: dict[str, list[str]]
    misshapen: list[int]  # the lines with too many or too few cells


def read_rows(path: Path) -> Iterator[LogRows]:
    with open_file(path, MAX_CHARACTERS) as file:
        if not file.seekable():
            raise InputError(f"{path}: a log cannot be read from a pipe. Save it to a file.")
        try:
            for source, stream in _streams(file, path):
                yield from _chunks(read_lines(stream, source), source)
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


def _chunks(lines: Iterator[str], source: str) -> Iterator[LogRows]:
    head = list(islice(lines, HEADER_WITHIN_LINES))
    header = find_header(head, source, [*_REQUIRED, DIRECTION], _REQUIRED)
    places = place_columns(header, source, _REQUIRED, [DIRECTION])
    pick = itemgetter(*places.values())
    delimiter = header.delimiter
    widths = {len(header.cells), len(_quoted_cells(head[header.line - 1], delimiter))}
    numbered = enumerate(chain(head[header.line :], lines), header.line + 1)
    for _ in range(MAX_CHARACTERS // CHUNK_CHARACTERS):
        rows = LogRows(source, [], {}, [])
        room = CHUNK_CHARACTERS
        cells: list[str] = []  # flat, as many small tuples would keep the garbage collector busy
        for number, line in numbered:
            row = _quoted_cells(line, delimiter) if '"' in line else []
            if len(row) not in widths:
                row = line.replace('"', "").split(delimiter)
            if len(row) in widths:
                rows.lines.append(number)
                cells += pick(row)
            elif line.strip():
                rows.misshapen.append(number)
            room -= max(len(line), _MIN_ROW_CHARACTERS)
            if room <= 0:
                break
        rows.cells.update({name: cells[place :: len(places)] for place, name in enumerate(places)})
        yield rows
        if room > 0:
            return
    raise InputError(f"{source}: over the limit of {MAX_CHARACTERS / 1e9:g} GB of text. Split the log.")


def _quoted_cells(line: str, delimiter: str) -> list[str]:
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
