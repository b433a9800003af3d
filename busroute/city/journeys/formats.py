"""CSV, workbooks and Parquet as one kind of table, which is read in chunks."""

import csv
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import date, datetime, timedelta
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from python_calamine import CalamineError, CalamineWorkbook

from busroute.base.arrays import Flags, Ints
from busroute.base.errors import InputError
from busroute.city.journeys.roles import known_columns
from busroute.tables.compression import decompressed
from busroute.tables.csv_file import HEADER_WITHIN_LINES
from busroute.tables.text import open_file, read_lines

CHUNK_ROWS = 50_000
MAX_WORKBOOK_BYTES = 100_000_000
_END = "\uffff"  # read after the last line, so that only an unclosed quote can swallow it
_CELLS = pa.list_(pa.string())

Advance = Callable[[int, int], None]  # (done, total)


class Chunk(NamedTuple):
    cells: dict[str, pa.Array]  # by role: trimmed text, or Parquet's own types
    lines: Ints
    misfits: dict[int, str]  # by place in the chunk: the text of rows that do not fit the header


class Table(NamedTuple):
    header: list[str]
    chunks: Callable[[Mapping[str, str], Advance], Iterator[Chunk]]  # given each role's column
    line_word: str = "line"


def open_table(path: Path, given: Mapping[str, str]) -> Table:
    """The file's first bytes show its format. `given` names columns that help to find the header."""
    if path.exists() and not path.is_dir() and not path.is_file():
        raise InputError(f"{path}: a pipe cannot be read twice. Save the table as a file.")
    with open_file(path) as file:
        magic = file.read(4)
    with _reading(path):
        if magic == b"PAR1":
            return _parquet(path)
        return _workbook(path, given) if magic in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0") else _csv(path, given)


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, EOFError, zlib.error, pa.ArrowException, CalamineError) as error:
        raise InputError(
            f"{path}: cannot be read as CSV, a workbook or Parquet ({error}). "
            "Unpack it if it is an archive; otherwise download or save it again."
        ) from None


def _parquet(path: Path) -> Table:
    def chunks(columns: Mapping[str, str], advance: Advance) -> Iterator[Chunk]:
        with _reading(path), open_file(path) as file:
            parquet = pq.ParquetFile(file)
            done = 0
            for batch in parquet.iter_batches(CHUNK_ROWS, columns=sorted(set(columns.values()))):
                cells = {role: _typed(batch[name]) for role, name in columns.items()}
                yield Chunk(cells, done + 1 + np.arange(len(batch)), {})
                done += len(batch)
                advance(done, parquet.metadata.num_rows)

    with open_file(path) as file:
        return Table(pq.ParquetFile(file).schema_arrow.names, chunks, "row")


def _typed(column: pa.Array) -> pa.Array:
    keep = pa.types.is_float64(column.type) or pa.types.is_timestamp(column.type)
    return column if keep else pc.utf8_trim_whitespace(column.cast(pa.string())).fill_null("")


def _workbook(path: Path, given: Mapping[str, str]) -> Table:
    """The sheet whose header names the most columns that we know."""
    with open_file(path, MAX_WORKBOOK_BYTES) as file:
        book = CalamineWorkbook.from_filelike(file)
    heads = [
        (name, number, list(map(_cell_text, row)))
        for name in book.sheet_names
        for number, row in enumerate(book.get_sheet_by_name(name).to_python(False, HEADER_WITHIN_LINES), 1)
    ]
    if not heads:
        raise InputError(f"{path}: the workbook is empty. It needs a header, and a row for each journey.")
    sheet, line, header = max(heads, key=lambda head: known_columns(head[2], given))

    def chunks(columns: Mapping[str, str], advance: Advance) -> Iterator[Chunk]:
        rows = book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
        for first in range(line, len(rows), CHUNK_ROWS):
            cells = [list(map(_cell_text, row)) for row in rows[first : first + CHUNK_ROWS]]
            yield _chunk(pa.array(cells, _CELLS), first + 1 + np.arange(len(cells)), header, columns)
            advance(first + len(cells), len(rows))

    return Table(header, chunks, "row")


def _cell_text(cell: object) -> str:
    if isinstance(cell, timedelta):
        return str((datetime.min + cell % timedelta(days=1)).time())
    if type(cell) is date:  # as a date with the time 00:00 is also given
        return f"{cell} 00:00"
    return repr(cell).removesuffix(".0") if isinstance(cell, float) else " ".join(str(cell).split())


def _csv(path: Path, given: Mapping[str, str]) -> Table:
    with open_file(path) as file:
        head = list(islice(read_lines(decompressed(file), str(path), quiet=True), HEADER_WITHIN_LINES))
    heads = [
        (number, delimiter, [" ".join(cell.split()) for cell in cells])
        for number, text in enumerate(head, 1)
        if text.strip()
        for delimiter in ",;\t|"
        for cells in csv.reader([text[:10_000]], delimiter=delimiter, skipinitialspace=True)
    ]
    if not heads:
        raise InputError(f"{path}: the file is empty. It needs a header, and a row for each journey.")
    line, delimiter, header = max(heads, key=lambda head: (known_columns(head[2], given), len(head[2]) > 1))

    def chunks(columns: Mapping[str, str], advance: Advance) -> Iterator[Chunk]:
        size = path.stat().st_size
        with _reading(path), open_file(path) as file:
            lines = islice(read_lines(decompressed(file), str(path)), line, None)
            first = line + 1
            while texts := list(islice(lines, CHUNK_ROWS)):
                if '"' in "".join(texts):
                    rows, starts = _quoted_rows(chain(texts, lines), len(texts), delimiter, path, first)
                else:
                    rows = pc.split_pattern(pa.array(texts, pa.string()), delimiter)
                    starts = np.arange(len(texts) + 1)
                yield _chunk(rows, first + starts[:-1], header, columns, delimiter)
                first += int(starts[-1])
                advance(size if file.closed else file.tell(), size)

    return Table(header, chunks)


def _quoted_rows(
    lines: Iterable[str], count: int, delimiter: str, path: Path, first: int
) -> tuple[pa.Array, Ints]:
    """The rows that start in the first `count` lines; and where each starts, then where the last ends."""
    reader = csv.reader(chain(lines, [_END]), delimiter=delimiter, skipinitialspace=True)
    rows = []
    starts = [0]
    while reader.line_num < count:
        try:
            row = next(reader)
        except csv.Error:  # a quoted cell outgrew the field limit
            row = [_END]
        if row and row[-1].endswith(_END):
            raise InputError(
                f"{path}, line {first + starts[-1]}: a quote opens here and never closes; "
                "close it or remove it."
            )
        rows.append(row)
        starts.append(reader.line_num)
    return pa.array(rows, _CELLS), np.array(starts)


def _chunk(
    rows: pa.Array, lines: Ints, header: list[str], columns: Mapping[str, str], delimiter: str = ","
) -> Chunk:
    """Columns from rows of cells, without empty rows and repeats of the header."""
    flat = pc.utf8_trim(rows.flatten(), " \t\r\n\x1a\0")
    offsets = rows.offsets.to_numpy()
    filled = np.append(0, np.cumsum(pc.binary_length(flat).to_numpy() > 0))
    starts = offsets[:-1]
    ends = offsets[1:]
    cells = {}
    repeats: Flags = np.ones(len(rows), bool)
    for role, name in columns.items():
        places = starts + header.index(name)
        cells[role] = flat.take(pa.array(places, mask=places >= ends)).fill_null("")
        repeats &= pc.equal(cells[role], name).to_numpy(zero_copy_only=False)
    data = np.flatnonzero((filled[ends] > filled[starts]) & ~repeats)
    width = max(place for place, name in enumerate(header, 1) if name)
    wide = filled[ends] > filled[np.minimum(starts + width, ends)]
    misfits = {
        place: delimiter.join(rows[data[place]].as_py()).strip()
        for place in np.flatnonzero(wide[data]).tolist()
    }
    return Chunk({role: column.take(data) for role, column in cells.items()}, lines[data], misfits)
