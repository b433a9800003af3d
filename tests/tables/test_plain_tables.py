"""The quick ways to read and write a table agree with the careful ones."""

import csv
import io

import numpy as np
import pytest

from busroute.base.errors import InputError
from busroute.tables import csv_file
from busroute.tables.cells import protect
from busroute.tables.csv_writer import table_bytes

CELLS = [
    "1",
    "-2.5",
    "a",
    "é",
    "e\u0301",
    " b ",
    "",
    "x",
    "-x",
    "=1",
    "'=1",
    "'a",
    "-1e3",
    "@",
    "\t",
    "\xa0c",
    "p,q",
    '"',
    "\n",
]


def random_rows(seed):
    rng = np.random.default_rng(seed)
    odd = CELLS[3 + seed % (len(CELLS) - 3)]
    return [[odd if rng.random() < 0.2 else CELLS[rng.integers(3)] for _ in "xy"] for _ in range(5)]


def outcome(read):
    try:
        tables = list(read())
        tables[-1].check()
    except InputError as error:
        return str(error)
    return [row for table in tables for row in zip(table.lines, *table.cells.values(), strict=True)]


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_reading(tmp_path, monkeypatch, ending):
    path = tmp_path / "table.csv"
    ways = (
        lambda: [csv_file.read_table(path, ["x", "y"])],
        lambda: csv_file.CsvReader.chunks(*csv_file.read_header(io.BytesIO(data), "feed", ["x", "y"]), 2),
    )
    for seed in range(150):
        lines = ["title"] * (seed % 2) + ["x,y", *map(",".join, random_rows(seed))] + [""] * (seed % 3)
        data = ending.join(lines).encode()
        path.write_bytes(data)
        quick = list(map(outcome, ways))
        with monkeypatch.context() as patch:
            patch.setattr(csv_file.CsvReader, "_plain", lambda *_: None)
            assert quick == list(map(outcome, ways))


def test_writing():
    for seed in range(150):
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(
            map(protect, row) for row in [["x", "y"], *random_rows(seed)]
        )
        assert table_bytes(["x", "y"], random_rows(seed)).decode() == text.getvalue()
