"""Tables that could be read, but not as they were meant."""

import pytest

from busroute import InputError, load_fleet, load_network
from busroute.experiments.config import load_scenario
from busroute.experiments.workload import make_workload
from tests.experiments.sample import DRAWN, FROM_FILE, write_config

HEADER = "ev,source,destination,deadline_h,initial_kwh,capacity_kwh,kwh_per_km"


@pytest.fixture
def read(tmp_path):
    write_config(tmp_path, DRAWN)

    def read(text):
        (tmp_path / "own.csv").write_text(text)
        return load_fleet(tmp_path / "own.csv", load_network(tmp_path / "town"))

    return read


@pytest.mark.parametrize("end", ["", ","])
def test_a_decimal_comma_before_an_empty_last_cell_is_refused(read, end):
    with pytest.raises(InputError, match=r"line 3: \d+ cells under a header of \d; .* decimal point"):
        read(f"{HEADER},depart_h{end}\nx,a,c,1,10,45,0.2,{end}\ny,a,c,1,10,45,0,2,{end}\n")


def test_it_is_a_doubt_if_every_line_ends_in_a_comma(read, caplog):
    assert read(f"{HEADER},depart_h\ny,a,c,1,10,45,0.2,0,\n").kwh_per_km == [0.2]
    assert "line 2: 9 cells under a header of 8" in caplog.text


def test_a_comma_after_a_required_last_column_is_harmless(read, caplog):
    assert len(read(f"{HEADER}\nx,a,c,1,10,45,0.2\ny,a,c,1,10,45,0.2,\n")) == 2 and not caplog.text


@pytest.mark.parametrize(
    ("column", "meant"),
    [
        ("Departure", "depart_h"),
        ("Departure time", "depart_h"),
        ("Start time", "depart_h"),
        ("Speed", "speed_factor"),
    ],
)
def test_a_column_that_looks_like_an_optional_one_gets_a_warning(read, caplog, column, meant):
    read(f"{HEADER},{column},colour,start_city\nx,a,c,1,10,45,0.2,1,red,Oslo\n")
    assert [message.partition(": ")[2] for message in caplog.messages] == [
        f'the column "{column}" is ignored. Did you mean "{meant}"?'
    ]


def test_clock_times_get_a_warning(read, caplog):
    read(f"{HEADER},depart_h\nx,a,c,0:56,10,45,0.2,0:26\n")
    assert not caplog.text
    read(f"{HEADER},depart_h\nx,a,c,8:30,10,45,0.2,7:56\n")
    assert 'line 2: depart_h is "7:56"; 100% of the EVs leave after the last bus, at 0.50 h' in caplog.text


def test_a_config_says_what_it_replaces_in_a_fleet_file(tmp_path):
    def notices(rest):
        return " ".join(make_workload(load_scenario(write_config(tmp_path, FROM_FILE, rest))).notices)

    assert notices("parameters: {power_kw: 50}") == ""
    said = notices("parameters: {evs: 2, initial_kwh: 5, allowed_h: 1, depart_h: 8..9}")
    assert "replace the fleet file's depart_h, initial_kwh, deadline_h (by allowed_h)." in said
    assert "the first 2 of the fleet file's 3 EVs" in said and "after the last bus" in said
