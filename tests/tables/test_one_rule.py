"""A cell means the same alone as in a column, whatever its neighbours."""

import math

import pyarrow as pa
import pytest

from busroute.tables.moments import moments
from busroute.tables.numbers import numbers, parse_number
from busroute.tables.times import parse_clock


@pytest.mark.parametrize(
    ("cell", "value"),
    [("-1.5", -1.5), ("1,5", 1.5), ("−2e-1", -0.2), ("1,234.5", 1234.5), ("50 %", 50), ("74,5° W", -74.5)]
    + [(cell, math.nan) for cell in ("", "inf", "1_0", "NA")],
)
def test_numbers(cell, value):
    for cells in ([cell], [cell, "2"], [cell, "junk"]):
        assert [numbers(cells)[0], numbers(pa.array(cells))[0]] == pytest.approx([value] * 2, nan_ok=True)


@pytest.mark.parametrize(
    ("cell", "hours"), [("8:15", 8.25), ("8h30", 8.5), ("12:15:00 AM", 0.25), ("1:30 p.m.", 13.5)]
)
def test_clock_times(cell, hours):
    assert parse_clock(cell) == parse_number(cell.replace("h", ":"), hours=True) == hours
    assert moments(pa.array([cell, f"2016-03-10 {cell}"])).clock_s.tolist() == [hours * 3600] * 2


@pytest.mark.parametrize("cell", ["8:60", "8:5", "13:00 AM", "25:00"])
def test_what_is_no_time_of_day(cell):
    assert math.isnan(moments(pa.array([cell])).clock_s[0])
    with pytest.raises(ValueError, match="write a time"):
        parse_clock(cell)
