"""CSV, workbooks and Parquet as one kind of table, which is read in chunks."""

import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from python_calamine import CalamineError, CalamineWorkbook

from busroute.base.errors import Faults, InputError, quoted
from busroute.tables.columns import Table
from busroute.tables.csv_file import BLANK, CsvReader, data_rows, table_of
from busroute.tables.headers import HEADER_WITHIN_LINES, Header, Score, header_of
from busroute.tables.tally import Account, Rows, broken
from busroute.tables.text import decompressed, open_file, read_lines

CHUNK_ROWS = 50_000
MAX_WORKBOOK_BYTES = 100_000_000

Advance = Callable[[int, int], None]  # (done, total)


class TableFile(NamedTuple):
    """`chunks` reads the account's columns, as trimmed text or in Parquet's own types."""

    header: list[str]
    chunks: Callable[[Account, Advance], Iterator[Rows]]
    line_word: str = "line"


def open_table(path: Path, score: Score) -> TableFile:
    """The file's first bytes show its format. The header is the row with the best `score`."""
    if path.exists() and not path.is_dir() and not path.is_file():
        raise InputError(f"{path}: a pipe cannot be read twice. Save the table as a file.")
    with open_file(path) as file:
        magic = file.read(4)
    with _reading(path):
        if magic == b"PAR1":
            return _parquet(path)
        return _workbook(path, score) if magic in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0") else _csv(path, score)


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, EOFError, zlib.error, pa.ArrowException, CalamineError) as error:
        raise InputError(
            f"{path}: cannot be read as CSV, a workbook or Parquet ({error}). "
            "Unpack it if it is an archive; otherwise download or save it again."
        ) from None


def _parquet(path: Path) -> TableFile:
    def chunks(account: Account, advance: Advance) -> Iterator[Rows]:
        with _reading(path), open_file(path) as file:
            parquet = pq.ParquetFile(file)
            done = 0
            for batch in parquet.iter_batches(CHUNK_ROWS, columns=sorted(set(account.columns.values()))):
                cells = {role: _typed(batch[name]) for role, name in account.columns.items()}
                numbers = done + 1 + np.arange(len(batch))
                yield Rows(cells, numbers, numbers, np.ones(len(batch), bool), account)
                done += len(batch)
                advance(done, parquet.metadata.num_rows)

    with open_file(path) as file:
        return TableFile(pq.ParquetFile(file).schema_arrow.names, chunks, "row")


def _typed(column: pa.Array) -> pa.Array:
    keep = pa.types.is_float64(column.type) or pa.types.is_timestamp(column.type)
    return column if keep else pc.utf8_trim_whitespace(column.cast(pa.string())).fill_null("")


def _workbook(path: Path, score: Score) -> TableFile:
    """The sheet whose header names the most columns that we know."""
    with open_file(path, MAX_WORKBOOK_BYTES) as file:
        book = CalamineWorkbook.from_filelike(file)
    heads = [
        (name, number, list(map(_cell_text, row)))
        for name in book.sheet_names
        for number, row in enumerate(book.get_sheet_by_name(name).to_python(False, HEADER_WITHIN_LINES), 1)
    ]
    if not heads:
        raise InputError(f"{path}: the workbook is empty. It needs a header and rows.")
    sheet, line, names = max(heads, key=lambda head: score(head[2]))
    header = header_of(line, ",", names)

    def tables(places: Mapping[str, int], advance: Advance) -> Iterator[Table]:
        rows = book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
        for first in range(line, len(rows), CHUNK_ROWS):
            cells = [list(map(_cell_text, row)) for row in rows[first : first + CHUNK_ROWS]]
            misfits: dict[int, list[str]] = {}
            fitting = data_rows(enumerate(cells, first + 1), header, misfits)
            yield table_of(fitting, header, places, Faults(str(path)), misfits)
            advance(first + len(cells), len(rows))

    return _of_text(header, tables, "row")


def _cell_text(cell: object) -> str:
    if isinstance(cell, timedelta):
        return str((datetime.min + cell % timedelta(days=1)).time())
    if type(cell) is date:  # as a date with the time 00:00 is also given
        return f"{cell} 00:00"
    return repr(cell).removesuffix(".0") if isinstance(cell, float) else " ".join(str(cell).split())


def _csv(path: Path, score: Score) -> TableFile:
    def is_header(cells: list[str]) -> bool:
        return cells[: len(header.cells)] == header.cells

    def tables(places: Mapping[str, int], advance: Advance) -> Iterator[Table]:
        size = path.stat().st_size
        with _reading(path), open_file(path) as file:
            reader = CsvReader(read_lines(decompressed(file), str(path)), str(path), is_header)
            for table in reader.chunks(places, CHUNK_ROWS):
                yield table
                advance(size if file.closed else file.tell(), size)

    with open_file(path) as file:
        header = CsvReader(read_lines(decompressed(file), str(path), quiet=True), str(path), score).header
    return _of_text(header, tables, "line")


def _of_text(
    header: Header, tables: Callable[[Mapping[str, int], Advance], Iterator[Table]], line_word: str
) -> TableFile:
    """Rows that do not fit the header are dropped, though they keep their place in the numbering."""

    def chunks(account: Account, advance: Advance) -> Iterator[Rows]:
        def example(line: int) -> str:
            return f"{line_word} {line}: {quoted(header.delimiter.join(table.misfits[line]).strip())}"

        count = 0
        for table in tables(
            {role: header.cells.index(name) for role, name in account.columns.items()}, advance
        ):
            cells = {
                role: pc.utf8_trim(pa.array(text, pa.string()), BLANK) for role, text in table.cells.items()
            }
            lines = np.fromiter(table.lines, np.int64, len(table))
            misfits = np.array(list(table.misfits), np.int64)
            account.add(broken("more cells than the header has"), misfits, example)
            numbers = count + 1 + np.arange(len(table)) + np.searchsorted(misfits, lines)
            yield Rows(cells, lines, numbers, np.ones(len(table), bool), account)
            count += len(table) + len(misfits)

    return TableFile(header.cells, chunks, line_word)
