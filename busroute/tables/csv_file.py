"""The one reader of tables."""

import csv
import io
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from difflib import get_close_matches
from itertools import chain, islice
from pathlib import Path
from string import ascii_letters, digits
from typing import IO, TYPE_CHECKING, NamedTuple

import numpy as np

from busroute.base.errors import Faults, InputError, log, quoted
from busroute.model.quantity import column_key
from busroute.tables.cells import format_number
from busroute.tables.columns import Table
from busroute.tables.stray_rows import explain_stray_rows
from busroute.tables.text import LONGEST_LINE, open_file, plain_text, read_lines

if TYPE_CHECKING:
    from pandas import DataFrame

MAX_BYTES = 500_000_000
HEADER_WITHIN_LINES = 50
_DELIMITERS = ",;\t|"
_OTHER_WORDS = {  # that people use for an optional column, as patterns
    "depart_h": r"depart|leav|set[s]?off|^(start|begin|pickup)(s|h|at|time|hour|$)|^time$",
    "kw": r"^kw|kw$|power",
    "speed_factor": r"speed",
    "two_way": r"(two|2|one|both)way|bidirect|direct(ed|ion)|reversib",
    "line": r"^(bus)?(line|route|service)",
    "via": r"via$|^via|through|between|intermediate|waypoint|^stops$",
}
_END = "\uffff"  # read after the last line: only an unclosed quote can swallow it

csv.field_size_limit(max(csv.field_size_limit(), LONGEST_LINE))


class Header(NamedTuple):
    line: int
    delimiter: str
    cells: list[str]  # without empty ones at the end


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
    wanted = str(path), required, [*optional, *synonyms]
    table = _plain_table(data, *wanted, limit) or next(read_chunks(io.BytesIO(data), *wanted, limit))
    if len(table) == limit:
        raise InputError(f"{path}: more than the limit of {max_rows:,} rows. Split the file.")
    explain_stray_rows(table)
    for name in optional:
        alike = [cell for cell in table.ignored if _looks_like(cell, name)]
        if alike and name not in table:
            log.warning(f"{path}: the column {quoted(alike[0])} is ignored. Did you mean {quoted(name)}?")
    return table


def _plain_table(
    data: bytes, source: str, required: Sequence[str], optional: Sequence[str], limit: int | None
) -> Table | None:
    """The quick way, for a file that needs no mending. Otherwise None."""
    if b'"' in data or not (text := plain_text(data)):
        return None
    *head, _ = text[:1_000_000].split("\n", HEADER_WITHIN_LINES)
    if not any(map(str.strip, head)):
        return None
    header = find_header([f"{line}\n" for line in head], source, [*required, *optional], required)
    body = text.split("\n", header.line)[-1].rstrip("\n")
    if body.count("\n") + 1 >= (limit or math.inf) or not (cells := _plain_cells(body, header)):
        return None
    places = place_columns(header, source, required, optional)
    bare = not body.encode().translate(None, f"{ascii_letters}{digits}.-\n{header.delimiter}".encode())
    return _plain_rows(cells, header.line + 1, header, places, Faults(source), bare)


def _plain_cells(body: str, header: Header) -> list[str] | None:
    """The trimmed cells of some lines, if none is quoted and every line is a row as wide as the header."""
    width = len(header.cells)
    if not body or any(odd in body for odd in '"\0\x1a'):
        return None
    codes = np.frombuffer(f"{body}\n".encode(), np.uint8)
    marks = np.flatnonzero((codes == ord(header.delimiter)) | (codes == ord("\n")))
    ends = np.flatnonzero(codes[marks] == ord("\n"))
    if (np.diff(ends, prepend=-1) != width).any() or np.diff(marks[ends], prepend=0).max() >= LONGEST_LINE:
        return None
    cells = body.replace("\n", header.delimiter).split(header.delimiter)
    if not body.isascii() or np.count_nonzero(codes <= ord(" ")) > len(ends):
        cells = list(map(str.strip, cells))
    blank_or_header = not {"", header.cells[0]}.isdisjoint(cells[::width])
    return None if blank_or_header else cells


def _plain_rows(
    cells: list[str],
    first: int,
    header: Header,
    places: Mapping[str, int],
    faults: Faults,
    bare: bool = False,
) -> Table:
    width = len(header.cells)
    columns = {name: cells[place::width] for name, place in places.items()}
    lines = range(first, first + len(cells) // width)
    return Table(columns, lines, faults, header.delimiter, _ignored(header, places), bare)


def _ignored(header: Header, places: Mapping[str, int]) -> list[str]:
    return [cell for place, cell in enumerate(header.cells) if cell and place not in places.values()]


def _as_csv(frame: "DataFrame") -> IO[bytes]:
    """A named index is a column. Node 7 stays "7", though a missing value has made its column floats."""
    named = any(name is not None and name not in frame.columns for name in frame.index.names)
    return io.BytesIO(frame.to_csv(index=named, float_format=format_number).encode())


def _looks_like(cell: str, name: str) -> bool:
    by_meaning = re.search(_OTHER_WORDS.get(name, f"^{column_key(name)}$"), column_key(cell))
    return bool(by_meaning or get_close_matches(column_key(cell), [column_key(name)], cutoff=0.8))


def read_chunks(
    stream: IO[bytes],
    source: str,
    required: Sequence[str],
    optional: Sequence[str] = (),
    chunk_rows: int | None = None,
    skip_wide_row: Callable[[], None] | None = None,
) -> Iterator[Table]:
    """A table in pieces of `chunk_rows`; there is always at least one.

    A row with more cells than the header is a fault, unless `skip_wide_row` is given to be told of it.
    """
    lines = read_lines(stream, source)
    head = list(islice(lines, HEADER_WITHIN_LINES))
    header = find_header(head, source, [*required, *optional], required)
    places = place_columns(header, source, required, optional)
    faults = Faults(source)
    width = len(header.cells)
    lines = chain(head[header.line :], lines)
    while chunk_rows and skip_wide_row:  # whole pieces go the quick way, until one cannot
        some = list(islice(lines, chunk_rows))
        if not (plain := _plain_cells("".join(some).removesuffix("\n"), header)):
            lines = chain(some, lines)
            break
        yield _plain_rows(plain, header.line + 1, header, places, faults)
        if len(some) < chunk_rows:
            return
        header = header._replace(line=header.line + len(some))
    rows = _rows(lines, header, faults, skip_wide_row)
    if header.delimiter == "," and not skip_wide_row and width - 1 not in map(places.get, required):
        rows = _checked_for_shifts(rows, head[header.line - 1].count(",") + 1, faults)
    while True:
        numbers: list[int] = []
        cells: list[str] = []  # flat, as a million small lists would keep the garbage collector busy
        for number, row in islice(rows, chunk_rows):
            numbers.append(number)
            cells += row if len(row) == width else (row + [""] * width)[:width]
        columns = {name: list(map(str.strip, cells[place::width])) for name, place in places.items()}
        yield Table(columns, numbers, faults, header.delimiter, _ignored(header, places))
        if len(numbers) != chunk_rows:
            return


def find_header(head: list[str], source: str, known: Sequence[str], required: Sequence[str]) -> Header:
    """The first line, under any delimiter, that names the most known columns."""
    keys = set(map(column_key, known))
    candidates = [
        Header(number, delimiter, [cell.strip() for cell in cells])
        for number, line in enumerate(head, 1)
        if line.strip()
        for delimiter in _DELIMITERS
        for cells in csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True)
    ]
    if not candidates:
        needs = f"the header {','.join(required)}" if required else "a header and rows"
        raise InputError(f"{source}: the file is empty. It needs {needs}.")
    header = max(candidates, key=lambda candidate: len(keys & set(map(column_key, candidate.cells))))
    while header.cells and not header.cells[-1]:
        header.cells.pop()
    return header


def place_columns(
    header: Header, source: str, required: Sequence[str], optional: Sequence[str]
) -> dict[str, int]:
    names = {column_key(name): name for name in (*required, *optional)}
    faults = Faults(source)
    places: dict[str, int] = {}
    for place, cell in enumerate(header.cells):
        name = names.get(column_key(cell), "")
        if name in places:
            faults.add(header.line, f"the column {quoted(name)} appears twice; remove one.")
        elif name:
            places[name] = place
    others = [cell for cell in header.cells if column_key(cell) not in names]
    missing = [name for name in required if name not in places]
    if (
        missing
        and len(header.cells) == 1
        and column_key(missing[0]) in map(column_key, re.split("[,;]", header.cells[0]))
    ):
        faults.add(
            header.line,
            "the whole header is one quoted cell, as a spreadsheet saves a file that it opened in one "
            "column; split it with Text to Columns, and save it again.",
        )
        faults.check()
    if len(missing) == len(required) > 1:
        faults.add(
            header.line,
            f"no header found in {quoted(header.delimiter.join(header.cells))}; the file needs a row that "
            f"names the columns {', '.join(required)}, separated by commas, semicolons or tabs.",
        )
        faults.check()
    for name in missing:
        alike = get_close_matches(name, others, n=1)
        remedy = f"add it, or rename {quoted(alike[0])} if that holds it" if alike else "add it to the header"
        faults.add(header.line, f"the column {quoted(name)} is missing; {remedy}.")
    faults.check()
    return places


def _rows(
    lines: Iterable[str], header: Header, faults: Faults, skip_wide_row: Callable[[], None] | None
) -> Iterator[tuple[int, list[str]]]:
    """Each row of data with its line number."""
    width = len(header.cells)
    reader = csv.reader(chain(lines, [_END]), delimiter=header.delimiter, skipinitialspace=True)
    number = header.line + 1
    try:
        for row in reader:
            if row == [_END]:
                return
            if row and row[-1].endswith(_END):
                break
            wide = len(row) > width and any(cell.strip() for cell in row[width:])
            if wide and skip_wide_row:
                skip_wide_row()
            elif wide:
                faults.add(
                    number,
                    f"{len(row)} cells under a header of {width}, the last being {quoted(row[-1])}; "
                    f"put quotes around any value that holds {quoted(header.delimiter)}, or name the column.",
                )
            elif "".join(row).strip(" \t\x1a\0") and row != header.cells:
                yield number, row
            number = header.line + reader.line_num + 1
    except csv.Error:
        pass  # a quoted cell that outgrew the field limit
    faults.add(number, "a quote opens here and never closes; close it or remove it.")


def _checked_for_shifts(
    rows: Iterable[tuple[int, list[str]]], width: int, faults: Faults
) -> Iterator[tuple[int, list[str]]]:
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
