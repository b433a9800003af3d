"""CSV, workbooks and Parquet as one kind of table, which is read in chunks, also from inside a zip."""

import io
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import date, timedelta
from pathlib import Path
from typing import IO, TYPE_CHECKING, NamedTuple
from zipfile import BadZipFile, ZipFile, is_zipfile

import numpy as np

from busroute.base.errors import Faults, InputError, log, quoted
from busroute.tables.cells import as_text
from busroute.tables.columns import Table
from busroute.tables.csv_file import BLANK, CsvReader, data_rows, table_of
from busroute.tables.headers import HEADER_WITHIN_LINES, Header, Score, header_of
from busroute.tables.tally import Account, Rows, broken
from busroute.tables.text import archived, decompressed, open_file, read_lines

if TYPE_CHECKING:
    import pyarrow as pa

CHUNK_ROWS = 50_000
MAX_WORKBOOK_BYTES = 100_000_000
_SUFFIXES = (".csv", ".tsv", ".csv.gz", ".xlsx", ".xls", ".ods", ".parquet")

Advance = Callable[[int, int], None]  # (done, total)


class TableFile(NamedTuple):
    """`chunks` reads the account's columns, as trimmed text or in Parquet's own types.

    `tables` reads the columns at some places as lists of text, for which a CSV file needs no extra library.
    """

    header: list[str]
    chunks: Callable[[Account, Advance], Iterator[Rows]]
    tables: Callable[[Mapping[str, int], Advance], Iterator[Table]]
    line_word: str = "line"


def open_table(path: Path, score: Score) -> TableFile:
    """The file's first bytes show its format. The header is the row with the best `score`."""
    if path.exists() and not path.is_dir() and not path.is_file():
        raise InputError(f"{path}: a pipe cannot be read twice. Save the table as a file.")
    with _opened(path) as (file, _):
        magic = file.read(4)
    try:
        if magic == b"PAR1":
            return _parquet(path)
        return _workbook(path, score) if magic in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0") else _csv(path, score)
    except ModuleNotFoundError as error:
        raise InputError(
            f'{path}: this format needs {error.name}. Save it as CSV, or run: pip install "busroute[import]"'
        ) from None


@contextmanager
def _opened(path: Path, *errors: type[Exception]) -> Iterator[tuple[IO[bytes], int]]:
    """The table's bytes and their number. `errors` are those that a damaged file causes in its reader."""
    damaged: tuple[type[Exception], ...] = (OSError, EOFError, zlib.error, BadZipFile, *errors)
    try:
        with open_file(path) as file:
            zipped = file.read(2) == b"PK" and is_zipfile(file)
            if zipped and {"[Content_Types].xml", "mimetype"}.isdisjoint(
                (archive := ZipFile(file)).namelist()
            ):
                names = archived(archive, _SUFFIXES) or archived(archive, (".txt",))
                if len(names) != 1:
                    held = ", ".join(map(quoted, names[:10])) or "no CSV file, workbook or Parquet"
                    raise InputError(f"{path}: the archive holds {held}. Unpack it, and name one table.")
                try:
                    member = archive.open(names[0])
                except RuntimeError as error:  # a password, or a rare kind of compression
                    raise BadZipFile(str(error)) from None
                yield member, archive.getinfo(names[0]).file_size
            else:
                file.seek(0)
                yield file, path.stat().st_size
    except damaged as error:
        raise InputError(
            f"{path}: cannot be read as CSV, a workbook or Parquet ({error}). "
            "Unpack it if it is an archive; otherwise download or save it again."
        ) from None


def _parquet(path: Path) -> TableFile:
    import pyarrow as pa
    import pyarrow.parquet as pq

    def chunks(account: Account, advance: Advance) -> Iterator[Rows]:
        with _opened(path, pa.ArrowException) as (file, _):
            parquet = pq.ParquetFile(file)
            done = 0
            for batch in parquet.iter_batches(CHUNK_ROWS, columns=sorted(set(account.columns.values()))):
                cells = {role: _typed(batch[name]) for role, name in account.columns.items()}
                numbers = done + 1 + np.arange(len(batch))
                yield Rows(cells, numbers, numbers, np.ones(len(batch), bool), account)
                done += len(batch)
                advance(done, parquet.metadata.num_rows)

    def tables(places: Mapping[str, int], advance: Advance) -> Iterator[Table]:
        for rows in chunks(Account(str(path), {role: names[at] for role, at in places.items()}), advance):
            cells = {role: as_text(column).to_pylist() for role, column in rows.cells.items()}
            yield Table(cells, rows.lines.tolist(), Faults(str(path)), Header(0, ",", names), {})

    with _opened(path, pa.ArrowException) as (file, _):
        names = pq.ParquetFile(file).schema_arrow.names
    return TableFile(names, chunks, tables, "row")


def _typed(column: "pa.Array") -> "pa.Array":
    import pyarrow as pa
    import pyarrow.compute as pc

    if pa.types.is_binary(column.type) and pc.any(pc.starts_with(column, "\1")).as_py():  # GeoParquet's WKB
        import shapely

        column = pa.array(shapely.to_wkt(shapely.from_wkb(column.to_pylist(), on_invalid="ignore"), -1))
    if pa.types.is_duration(column.type):
        column = column.cast(pa.duration("us"), safe=False)
    if pa.types.is_duration(column.type) or pa.types.is_nested(column.type):
        return pa.array(["" if cell is None else _cell_text(cell) for cell in column.to_pylist()])
    keep = pa.types.is_float64(column.type) or pa.types.is_timestamp(column.type)
    return column if keep else pc.utf8_trim_whitespace(column.cast(pa.string())).fill_null("")


def _workbook(path: Path, score: Score) -> TableFile:
    """The sheet whose header names the most columns that we know."""
    from python_calamine import CalamineError, CalamineWorkbook

    with _opened(path, CalamineError) as (file, size):
        if size > MAX_WORKBOOK_BYTES:
            raise InputError(
                f"{path}: larger than the limit of {MAX_WORKBOOK_BYTES / 1e6:g} MB. Save it as CSV."
            )
        book = CalamineWorkbook.from_filelike(io.BytesIO(file.read()))
        heads = [
            (name, number, list(map(_cell_text, row)))
            for name in book.sheet_names
            for number, row in enumerate(
                book.get_sheet_by_name(name).to_python(False, HEADER_WITHIN_LINES), 1
            )
        ]
    if not heads:
        raise InputError(f"{path}: the workbook is empty. It needs a header and rows.")
    sheet, line, names = max(heads, key=lambda head: score(head[2]))
    if alike := [other for other, _, cells in heads if other != sheet and score(cells) == score(names)]:
        log.warning(
            f"{path}: only the sheet {quoted(sheet)} is read, though {quoted(alike[0])} looks like it. "
            "To read another, save it as a file of its own."
        )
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
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(".000")
    if type(cell) is date:  # as a date with the time 00:00 is also given
        return f"{cell} 00:00"
    return repr(cell).removesuffix(".0") if isinstance(cell, float) else " ".join(str(cell).split())


def _csv(path: Path, score: Score) -> TableFile:
    def is_header(cells: list[str]) -> bool:
        return cells[: len(header.cells)] == header.cells

    def tables(places: Mapping[str, int], advance: Advance) -> Iterator[Table]:
        with _opened(path) as (file, size):
            reader = CsvReader(read_lines(decompressed(file), str(path)), str(path), is_header)
            for table in reader.chunks(places, CHUNK_ROWS):
                yield table
                advance(size if file.closed else file.tell(), size)

    with _opened(path) as (file, _):
        header = CsvReader(read_lines(decompressed(file), str(path), quiet=True), str(path), score).header
    return _of_text(header, tables, "line")


def _of_text(
    header: Header, tables: Callable[[Mapping[str, int], Advance], Iterator[Table]], line_word: str
) -> TableFile:
    """Rows that do not fit the header are dropped, though they keep their place in the numbering."""

    def place(name: str) -> int:
        """Of several columns in a row with no name, the first ones are a margin."""
        at = header.cells.index(name)
        while not name and not header.cells[at + 1]:
            at += 1
        return at

    def chunks(account: Account, advance: Advance) -> Iterator[Rows]:
        import pyarrow as pa
        import pyarrow.compute as pc

        def example(line: int) -> str:
            return f"{line_word} {line}: {quoted(header.delimiter.join(table.misfits[line]).strip())}"

        count = 0
        for table in tables({role: place(name) for role, name in account.columns.items()}, advance):
            cells = {
                role: pc.utf8_trim(pa.array(text, pa.string()), BLANK) for role, text in table.cells.items()
            }
            lines = np.fromiter(table.lines, np.int64, len(table))
            misfits = np.array(list(table.misfits), np.int64)
            account.add(broken("more cells than the header has"), misfits, example)
            numbers = count + 1 + np.arange(len(table)) + np.searchsorted(misfits, lines)
            yield Rows(cells, lines, numbers, np.ones(len(table), bool), account)
            count += len(table) + len(misfits)

    return TableFile(header.cells, chunks, tables, line_word)
