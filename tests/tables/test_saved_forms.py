"""Every kind of table, in every form: it gives what the clean one holds, or a message with the cause."""

import csv
import gzip
import io
import unicodedata
import zipfile
from datetime import datetime, timedelta

import pandas as pd
import pytest

from busroute import InputError
from busroute.tables.numbers import parse_number
from tests.tables.saved import CONTENTS, TABLES, read_all, saved, write_all


def decimal_comma(column, cell):
    return cell.replace(".", ",") if "_" in column else cell


def clock(pattern):
    def spell(column, cell):
        if not column.endswith("_h"):
            return cell
        return (datetime(2021, 1, 1) + timedelta(hours=float(cell))).strftime(pattern)

    return lambda text: saved(text, spell)


def numbers(pattern):
    return lambda column, cell: format(float(cell), pattern) if "_" in column else cell


def zipped(text):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("xl/workbook.xml", text)
    return file.getvalue()


SAME = {
    "clean": str,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "code page": lambda text: text.encode("cp1252"),
    "decomposed accents": lambda text: unicodedata.normalize("NFD", text),
    "no-break spaces": lambda text: text.replace(" ", "\xa0").replace("\n", "\xa0\n"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "no last line end": str.strip,
    "semicolons": lambda text: saved(text, delimiter=";"),
    "tabs": lambda text: saved(text, delimiter="\t"),
    "sep line": lambda text: "sep=;\n" + saved(text, delimiter=";"),
    "decimal commas": lambda text: saved(text, decimal_comma, delimiter=";"),
    "quoted decimal commas": lambda text: saved(text, decimal_comma),
    "all quoted": lambda text: saved(text, quoting=csv.QUOTE_ALL),
    "spaces": lambda text: text.replace(",", " , "),
    "typed header": lambda text: saved(text, header=lambda name: name.replace("_", " ").title()),
    "blank rows": lambda text: text.replace("\n", "\n\n,,\n \n"),
    "title": lambda text: "Trial 3, June\n\n" + text,
    "code fence": lambda text: f"```csv\n{text}```\n",
    "extra column": lambda text: saved(text, row=lambda cells: ["note", *cells]),
    "empty columns": lambda text: text.replace("\n", ",,,\n"),
    "columns reversed": lambda text: saved(text, row=reversed),
    "pandas index": lambda text: pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False).to_csv(),
    "exponents": lambda text: saved(text, numbers(".6E")),
    "thousands": lambda text: saved(text, numbers(",.4f")),
    "1:30": clock("%H:%M"),
    "01:30:00": clock("%H:%M:%S"),
    "1:30:00 AM": clock("%I:%M:%S %p"),
}


@pytest.mark.parametrize("name", TABLES)
@pytest.mark.parametrize("form", SAME)
def test_a_form_reads_as_the_clean_file(tmp_path, caplog, name, form):
    assert read_all(write_all(tmp_path, {name: SAME[form](TABLES[name])})) == CONTENTS
    assert bool(caplog.text) == (form == "code page")


def every_number(value):
    return lambda text: saved(text, lambda column, cell: value if "_" in column else cell)


def with_totals(text):
    table = pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False)
    sums = [str(table[column].astype(float).sum()) if "_" in column else "" for column in table]
    return text + ",".join(["Total", *sums[1:]]) + "\n"


def with_units(text):
    header, rows = text.split("\n", 1)
    units = [f"({name.rpartition('_')[2]})" if "_" in name else "" for name in header.split(",")]
    return f"{header}\n{','.join(units)}\n{rows}"


REFUSED = {
    "workbook": (zipped, "a workbook"),
    "gzip": (lambda text: gzip.compress(text.encode()), "compressed with gzip"),
    "one column": (lambda text: saved(text, row=lambda cells: [",".join(cells)]), "Text to Columns"),
    "totals": (with_totals, r"line \d: this looks like a row of totals; remove it.$"),
    "units": (with_units, "line 2: this looks like a row of units; remove it.$"),
    "nan": (every_number("NaN"), '(?s)line 2: .*"NaN"; it must be a finite.*line 3: '),
    "infinity": (every_number("inf"), '(?s)line 2: .*"inf"; it must be a finite.*line 3: '),
    "dates": (every_number("01. Mai"), "made a date of it"),
    "thousands or decimals": (every_number("1,500"), "ambiguous"),
}


@pytest.mark.parametrize("name", TABLES)
@pytest.mark.parametrize("form", REFUSED)
def test_a_form_is_refused_with_its_cause(tmp_path, name, form):
    save, cause = REFUSED[form]
    with pytest.raises(InputError, match=cause) as error:
        read_all(write_all(tmp_path, {name: save(TABLES[name])}))
    assert all(line.startswith(str(tmp_path / name)) for line in str(error.value).splitlines())


def lengths(folder, *cells, delimiter=";"):
    roads = TABLES["roads.csv"].replace(",0.25", ",0:15").replace(",0.5", ",0:30").replace(",1.5", ",1:30")
    new = iter(cells)
    text = saved(
        roads, lambda column, cell: next(new) if column == "length_km" else cell, delimiter=delimiter
    )
    return read_all(write_all(folder, {"roads.csv": text}))["roads"][0]


@pytest.mark.parametrize(
    ("cells", "km"),
    [
        (["1,250", "10", "2"], [1.25, 10, 2]),
        (["1,250", "1.234,5", "2"], [1.25, 1234.5, 2]),
        (["1.250", "0.5", "2"], [1.25, 0.5, 2]),
        (["１．２５", "1\u202f234,5", "2"], [1.25, 1234.5, 2]),
    ],
)
def test_other_numbers_show_the_decimal_mark(tmp_path, caplog, cells, km):
    assert lengths(tmp_path, *cells) == km
    assert not caplog.text


@pytest.mark.parametrize("other", ["2,5", "1.234,5", "1,5E-1", "1.000.000"])
@pytest.mark.parametrize("marks", [".,", ",."])
@pytest.mark.parametrize("delimiter", ";\t,")
def test_the_column_shows_what_separates_thousands(tmp_path, caplog, other, marks, delimiter):
    cells = [cell.translate(str.maketrans(".,", marks)) for cell in ("1.234", other, "2")]
    assert lengths(tmp_path, *cells, delimiter=delimiter)[0] == 1234
    assert f'line 2: length_km is "{cells[0]}"; that is read as 1234' in caplog.text


@pytest.mark.parametrize("delimiter", ";\t")
def test_a_column_with_both_marks_is_not_guessed(tmp_path, delimiter):
    with pytest.raises(InputError, match=r'line 2: length_km is "1\.234"; that is ambiguous'):
        lengths(tmp_path, "1.234", "2,5", "2.5", delimiter=delimiter)


def test_a_point_that_nothing_explains_is_pointed_out(tmp_path, caplog):
    assert lengths(tmp_path, "1.234", "10", "2") == [1.234, 10, 2]
    assert '"1.234" is read as a decimal point' in caplog.text


def test_a_results_setting_follows_the_files_decimal_mark(tmp_path):
    text = saved(TABLES["results.csv"], decimal_comma, delimiter=";")
    assert read_all(write_all(tmp_path, {"results.csv": text.replace("2,25", "2,250")})) == CONTENTS
    with pytest.raises(InputError, match=r'deadline_h is "2\.250"; that is ambiguous'):
        read_all(write_all(tmp_path, {"results.csv": text.replace("2,25", "2.250")}))


@pytest.mark.parametrize(("text", "hours"), [("12:15 AM", 0.25), ("12:15:00 PM", 12.25), ("1:30 p.m.", 13.5)])
def test_half_days(text, hours):
    assert parse_number(text, hours=True) == hours


def test_totals_that_pass_for_a_road_are_refused_but_a_node_may_be_called_total(tmp_path):
    with pytest.raises(InputError, match="line 5: this looks like a row of totals"):
        read_all(write_all(tmp_path, {"roads.csv": TABLES["roads.csv"] + "Total,24,13.75,2.25\n"}))
    found = read_all(write_all(tmp_path, {"roads.csv": TABLES["roads.csv"] + "Total,NA,1,1\n"}))
    assert found["nodes"][-1] == "Total"


@pytest.mark.parametrize(("other", "remedy"), [("roads.csv.txt", "rename"), ("Roads.xlsx", "save")])
def test_a_misnamed_file_is_pointed_out(tmp_path, other, remedy):
    (write_all(tmp_path, {}) / "roads.csv").rename(tmp_path / other)
    with pytest.raises(InputError, match=f"no such file.*{remedy}"):
        read_all(tmp_path)


def test_misnamed_places_are_not_passed_over_in_silence(tmp_path, caplog):
    (write_all(tmp_path, {}) / "nodes.csv").rename(tmp_path / "Nodes.CSV")
    found = read_all(tmp_path)  # some file systems ignore case
    assert found == CONTENTS or 'If "Nodes.CSV" is meant, rename it to "nodes.csv"' in caplog.text
