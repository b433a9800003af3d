"""The one reader of CSV: a whole table that must be sound, or a long one in chunks."""

import csv
import io
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from operator import itemgetter
from pathlib import Path
from string import ascii_letters, digits
from typing import IO, TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from busroute.base.errors import Faults, InputError, log, quoted
from busroute.tables.columns import Table
from busroute.tables.headers import (
    HEADER_WITHIN_LINES,
    Header,
    Score,
    header_of,
    looks_like,
    naming,
    place_columns,
)
from busroute.tables.numbers import format_number
from busroute.tables.text import LONGEST_LINE, open_file, plain_text, read_lines

if TYPE_CHECKING:
    from pandas import DataFrame

MAX_BYTES = 500_000_000
BLANK = " \t\r\n\x1a\0"
_DELIMITERS = ",;\t|"
_MIN_ROW_CHARACTERS = 100  # a shorter row counts as this long, so that tiny rows cannot swell a chunk
_END = "\uffff"  # read after the last line: only an unclosed quote can swallow it

csv.field_size_limit(max(csv.field_size_limit(), LONGEST_LINE))

Row = tuple[int, list[str]]  # a line's number and its cells


def read_table(
    source: "Path | DataFrame",
    required: Sequence[str],
    optional: Sequence[str] = (),
    max_rows: int | None = None,
    synonyms: Sequence[str] = (),
) -> Table:
    """Read the named columns. Call `check` once they are parsed.

    A column that looks like a missing `optional` one gets a warning. `synonyms` are read without that check.
    """
    path = source if isinstance(source, Path) else "the DataFrame, as CSV"
    with open_file(source, MAX_BYTES) if isinstance(source, Path) else _as_csv(source) as stream:
        limit = None if max_rows is None else max_rows + 1
        data = stream.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise InputError(f"{path}: larger than the limit of {MAX_BYTES / 1e6:,g} MB. Use a smaller file.")
    reader, places = read_header(io.BytesIO(data), str(path), required, [*optional, *synonyms])
    fills_last = len(reader.header.cells) - 1 in map(places.get, required)
    table = reader.whole(data, places, limit, may_shift=reader.header.delimiter == "," and not fills_last)
    if len(table) == limit:
        raise InputError(f"{path}: more than the limit of {max_rows:,} rows. Split the file.")
    table.refuse_misfits()
    table.explain_stray_rows()
    for name in optional:
        alike = [cell for cell in table.ignored if looks_like(cell, name)]
        if alike and name not in table:
            log.warning(f"{path}: the column {quoted(alike[0])} is ignored. Did you mean {quoted(name)}?")
    return table


def _as_csv(frame: "DataFrame") -> IO[bytes]:
    """A named index is a column. Node 7 stays "7", though a missing value has made its column floats."""
    named = any(name is not None and name not in frame.columns for name in frame.index.names)
    return io.BytesIO(frame.to_csv(index=named, float_format=format_number).encode())


def read_header(
    stream: IO[bytes], source: str, required: Sequence[str], optional: Sequence[str] = ()
) -> tuple["CsvReader", dict[str, int]]:
    """A reader that stands after the header, and the place of each of these columns that the file has."""
    reader = CsvReader(read_lines(stream, source), source, naming([*required, *optional]), required)
    return reader, place_columns(reader.header, source, required, optional)


class CsvReader:
    """Finds the header, under any delimiter, and then reads the columns at some `places`, once."""

    def __init__(self, lines: Iterator[str], source: str, score: Score, required: Sequence[str] = ()) -> None:
        head = list(islice(lines, HEADER_WITHIN_LINES))
        candidates = [
            (number, delimiter, [" ".join(cell.split()) for cell in _cells(line[:100_000], delimiter)])
            for number, line in enumerate(head, 1)
            if line.strip()
            for delimiter in _DELIMITERS
        ]
        if not candidates:
            needs = f"the header {','.join(required)}" if required else "a header and rows"
            raise InputError(f"{source}: the file is empty. It needs {needs}.")
        line, delimiter, cells = max(candidates, key=lambda candidate: score(candidate[2]))
        self.header = header_of(line, delimiter, cells)
        self._written_width = len(cells)  # with the empty cells at its end
        self._faults = Faults(source)
        self._lines = chain(head[line:], lines)
        self._read = line  # how many lines

    def whole(self, data: bytes, places: Mapping[str, int], limit: int | None, may_shift: bool) -> Table:
        """Up to `limit` rows. `data` is the file, from which a plain table is taken at once."""
        text = "" if b'"' in data else plain_text(data) or ""
        body = "".join(text.split("\n", self._read)[self._read :]).rstrip("\n")
        if body.count("\n") + 1 < (limit or math.inf) and (table := self._plain(body, places)):
            return table
        misfits: dict[int, list[str]] = {}
        rows = data_rows(self._rows(self._lines, math.inf), self.header, misfits)
        if may_shift:
            rows = _checked_for_shifts(rows, self._written_width, self._faults)
        return table_of(islice(rows, limit), self.header, places, self._faults, misfits)

    def chunks(self, places: Mapping[str, int], chunk_lines: int) -> Iterator[Table]:
        """The rows that start in each `chunk_lines` lines. There is always at least one chunk."""
        while True:
            some = list(islice(self._lines, chunk_lines))
            table = self._plain("".join(some).removesuffix("\n"), places) or self._quoted(some, places)
            if not table:
                misfits: dict[int, list[str]] = {}
                rows = data_rows(self._rows(chain(some, self._lines), len(some)), self.header, misfits)
                table = table_of(rows, self.header, places, self._faults, misfits)
            table.check()
            yield table
            if len(some) < chunk_lines:
                return

    def log_chunks(self, places: Mapping[str, int], characters: int) -> Iterator[Table]:
        """Each line of a log is a row, so a stray quote spoils no other. A short row is a misfit too."""
        while some := list(_up_to(self._lines, characters)):
            misfits: dict[int, list[str]] = {}
            yield self._plain("".join(some).removesuffix("\n"), places) or table_of(
                self._log_rows(some, misfits), self.header, places, self._faults, misfits
            )

    def _plain(self, body: str, places: Mapping[str, int]) -> Table | None:
        """The quick way, if no cell is quoted and every line is a row as wide as the header."""
        delimiter = self.header.delimiter
        width = self._written_width
        if not body or any(odd in body for odd in '"\0\x1a'):
            return None
        codes = np.frombuffer(f"{body}\n".encode(), np.uint8)
        marks = np.flatnonzero((codes == ord(delimiter)) | (codes == ord("\n")))
        ends = np.flatnonzero(codes[marks] == ord("\n"))
        if (np.diff(ends, prepend=-1) != width).any():
            return None
        sizes = np.diff(marks, prepend=-1).reshape(-1, width)  # of each cell with the mark after it
        if sizes.sum(axis=1).max() >= LONGEST_LINE or (sizes[:, len(self.header.cells) :] > 1).any():
            return None
        wanted = sorted({0, *places.values()})
        if len(wanted) < width:  # making a string of each cell is what takes the time
            codes = codes[np.tile(np.isin(range(width), wanted), len(ends)).repeat(sizes.ravel())]
        text = codes[:-1].tobytes()
        cells = text.decode().replace("\n", delimiter).split(delimiter)
        bare = not text.translate(None, f"{ascii_letters}{digits}.-\n{delimiter}".encode())
        if not text.isascii() or _beside_blanks(codes, delimiter):
            cells = list(map(str.strip, cells))
        if not {"", *self.header.cells[:1]}.isdisjoint(cells[:: len(wanted)]):
            return None  # perhaps an empty row, or the header again
        lines = range(self._read + 1, self._read + 1 + len(ends))
        self._read += len(ends)
        columns = {name: cells[wanted.index(place) :: len(wanted)] for name, place in places.items()}
        return Table(columns, lines, self._faults, self.header, {}, bare)

    def _quoted(self, lines: list[str], places: Mapping[str, int]) -> Table | None:
        """The next quickest way, if every line is a row as wide as the header."""
        reader = csv.reader(lines, delimiter=self.header.delimiter, skipinitialspace=True, strict=True)
        width = len(self.header.cells)
        wanted = itemgetter(0, *places.values(), 0)
        step = len(places) + 2
        try:
            cells = list(chain.from_iterable(wanted(row) for row in reader if len(row) == width))
        except (csv.Error, IndexError):
            return None
        firsts = {cell.strip(BLANK) for cell in cells[::step]}
        if len(cells) != step * len(lines) or not firsts.isdisjoint(["", *self.header.cells[:1]]):
            return None
        columns = {name: list(map(str.strip, cells[at::step])) for at, name in enumerate(places, 1)}
        self._read += len(lines)
        return Table(
            columns, range(self._read + 1 - len(lines), self._read + 1), self._faults, self.header, {}
        )

    def _rows(self, lines: Iterable[str], count: float) -> Iterator[Row]:
        """The rows that start in the first `count` lines."""
        reader = csv.reader(chain(lines, [_END]), delimiter=self.header.delimiter, skipinitialspace=True)
        before = self._read
        while reader.line_num < count:
            try:
                row = next(reader)
            except csv.Error:  # a quoted cell outgrew the field limit
                row = ["", _END]
            if row and row[-1].endswith(_END):
                if row != [_END]:
                    self._faults.add(
                        self._read + 1, "a quote opens here and never closes; close it or remove it."
                    )
                return
            yield self._read + 1, row
            self._read = before + reader.line_num

    def _log_rows(self, lines: list[str], misfits: dict[int, list[str]]) -> Iterator[Row]:
        delimiter = self.header.delimiter
        widths = {len(self.header.cells), self._written_width}
        for number, line in enumerate(lines, self._read + 1):
            row = _cells(line, delimiter) if '"' in line else []
            if len(row) not in widths:
                row = line.replace('"', "").split(delimiter)
            if len(row) in widths:
                yield number, row
            elif line.strip():
                misfits[number] = row
        self._read += len(lines)


def _beside_blanks(codes: NDArray[np.uint8], delimiter: str) -> bool:
    """Whether any cell starts or ends with a blank. The last code ends a cell."""
    marks = (codes == ord(delimiter)) | (codes == ord("\n"))
    blanks = np.flatnonzero((codes <= ord(" ")) & ~marks)
    return bool(marks[blanks - 1].any() or marks[blanks + 1].any())


def _cells(line: str, delimiter: str) -> list[str]:
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))


def _up_to(lines: Iterator[str], characters: int) -> Iterator[str]:
    for line in lines:
        yield line
        characters -= max(len(line), _MIN_ROW_CHARACTERS)
        if characters <= 0:
            return


def data_rows(rows: Iterable[Row], header: Header, misfits: dict[int, list[str]]) -> Iterator[Row]:
    """Without empty rows and repeats of the header. Rows with more cells than it go to `misfits`."""
    names = header.cells
    width = len(names)
    for number, row in rows:
        if len(row) > width and "".join(row[width:]).strip(BLANK):
            misfits[number] = row
        elif (row and row[0].strip(BLANK) not in ("", *names[:1])) or (  # the first cell mostly settles it
            "".join(row).strip(BLANK) and header_of(number, "", row).cells != names
        ):
            yield number, row


def table_of(
    rows: Iterable[Row],
    header: Header,
    places: Mapping[str, int],
    faults: Faults,
    misfits: dict[int, list[str]],
) -> Table:
    """Short rows are filled with empty cells."""
    width = len(header.cells)
    lines: list[int] = []
    cells: list[str] = []  # flat, as a million small lists would keep the garbage collector busy
    wanted = itemgetter(0, *places.values(), 0)  # the two spare cells make it always give a tuple
    for number, row in rows:
        lines.append(number)
        cells += wanted(row if len(row) >= width else row + [""] * width)
    columns = {name: list(map(str.strip, cells[at :: len(places) + 2])) for at, name in enumerate(places, 1)}
    return Table(columns, lines, faults, header, misfits)


def _checked_for_shifts(rows: Iterable[Row], width: int, faults: Faults) -> Iterator[Row]:
    """A decimal comma without quotes makes two cells of one. If the last cell was empty, the row still fits.

    The sign is an empty cell past the header. Some programs end every line so, and then it is only a doubt.
    """
    narrowest = math.inf
    suspects = []
    for number, row in rows:
        narrowest = min(narrowest, len(row))
        if len(row) > width and (found := re.search(r"(?:^|,)(-?\d+,\d+),", ",".join(row))):
            suspects.append((number, len(row), found[1]))
        yield number, row
    shifted = (
        f"{{}} cells under a header of {width}; if a pair such as {{}} is one number, write it with a "
        "decimal point, and otherwise remove the comma at the end of the line."
    )
    for number, cells, split in suspects:
        if cells > narrowest:
            faults.add(number, shifted.format(cells, quoted(split)))
    if suspects and narrowest > width and all(cells == narrowest for _, cells, _ in suspects):
        number, cells, split = suspects[0]
        log.warning(f"{faults.source}, line {number}: {shifted.format(cells, quoted(split))}")
