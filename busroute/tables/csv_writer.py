"""The one writer of tables."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, islice

from busroute.tables.cells import protect


def table_bytes(header: Sequence[str], rows: Iterable[Sequence[str]]) -> bytes:
    """A table as UTF-8 CSV in which no cell is a formula."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    waiting = chain([header], rows)
    while some := list(islice(waiting, 256)):
        if plain := _plain_lines(some):  # several times as fast
            text.write(plain)
        else:
            writer.writerows(map(protect, row) for row in some)
    return text.getvalue().encode()


def _plain_lines(rows: list[Sequence[str]]) -> str | None:
    """The rows joined by commas, if no cell needs quotes or protection."""
    text = "\n".join(["", *map(",".join, rows), ""])
    cells = text.replace("\n", ",")
    if cells.count(",") != 1 + sum(map(len, rows)) or any(sign in text for sign in ('"', "\r", "\n\n")):
        return None
    formula = any(f",{start}" in cells for start in "=+@\t'") or re.search(r",-(?![0-9]+(\.[0-9]+)?,)", cells)
    return None if formula else text[1:]


def columns_bytes(columns: Mapping[str, Iterable[str]]) -> bytes:
    return table_bytes(list(columns), zip(*columns.values(), strict=True))
