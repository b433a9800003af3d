"""Names that a spreadsheet has changed in one file."""

import pytest

from busroute import InputError
from busroute.tables.respelling import Spellings
from tests.tables.saved import CONTENTS, TABLES, read_all, write_all


def read(folder, name, old, new):
    assert old in TABLES[name]
    return read_all(write_all(folder, {name: TABLES[name].replace(old, new)}))


@pytest.mark.parametrize(
    ("known", "found", "cause"),
    [
        ("007", "7", "as a number"),
        ("7", "007", "as a number"),
        ("12", "12.0", "as a number"),
        ("1e3", "1.00E+03", "as a number"),
        ("100000", "1e+05", "as a number"),
        ("1234567890123456789", "1234567890123450000", "as a number"),
        ("123456789012", "1.23457E+11", "rounded a long number"),
        ("-a", "#NAME?", "as a formula"),
        ("1-2", "2-Jan", "a date"),
        ("Café", "CafÃ©", "wrong encoding"),
        ("Мост", "????", "letters were lost"),
        ("true", "TRUE", "must match exactly"),
    ],
)
def test_the_cause_is_named(known, found, cause):
    assert cause in Spellings([known, "other"]).cause(found)


def test_no_cause_is_invented():
    assert [Spellings(["007", "a"]).cause(name) for name in ("70", "b", "")] == [None] * 3


@pytest.mark.parametrize("name", ["roads.csv", "buses.csv", "nodes.csv", "fleet.csv", "results.csv"])
def test_lost_zeros_are_refused_with_the_other_spelling(tmp_path, name):
    with pytest.raises(InputError, match=r'did you mean "0*7"\? .*changed it as a number'):
        read(tmp_path, name, "007", "7")


@pytest.mark.parametrize(("old", "new"), [("007,ok", "7,ok"), ("007|", "7|"), ("01@", "1.0@")])
def test_lost_zeros_in_routes_are_explained(tmp_path, old, new):
    violations, _ = read(tmp_path, "routes.csv", old, new)["routes"]
    assert any("changed it as a number" in violation for violation in violations)


@pytest.mark.parametrize("name", ["roads.csv", "buses.csv", "nodes.csv", "fleet.csv"])
def test_a_rounded_node_is_refused(tmp_path, name):
    with pytest.raises(InputError, match=f"{name}, line .*rounded a long number"):
        read(tmp_path, name, "Café Est", "1.23457E+11")


def test_a_rounded_line_is_pointed_out(tmp_path, caplog):
    assert read(tmp_path, "buses.csv", "NO", "1.23457E+11")["buses"][1] == ["1.23457E+11", "1e3"]
    assert "rounded a long number" in caplog.text


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        ("NA,7,1,1", '"007" and "7" are read as two nodes'),
        ("12,12.0,1,1\n12.0,12,1,1", '"12" and "12.0" are read as two nodes'),
        ("=1,'=1,1,1", '"\'=1" and "=1" are read as one node'),
    ],
)
def test_doubtful_nodes_are_pointed_out(tmp_path, caplog, rows, warning):
    read(tmp_path, "roads.csv", "2.5,1.5\n", f"2.5,1.5\n{rows}\n")
    assert warning in caplog.text


@pytest.mark.parametrize(("old", "new"), [("8.4375", "8.44"), ("33.25", "33.3"), ("1e3,", "1e3,NA")])
def test_routes_may_be_rounded_or_say_na_for_no_charges(tmp_path, old, new):
    assert read(tmp_path, "routes.csv", old, new) == CONTENTS


def test_all_faults_of_a_routes_file_come_together(tmp_path):
    with pytest.raises(InputError, match=r"(?s)residual_kwh is.*charges is"):
        read(tmp_path, "routes.csv", "33.25,0.5,007|Café Est|NA,01@0.25", "much,0.5,007,01")
