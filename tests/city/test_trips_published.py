"""Journeys as surveys, simulations and open-data portals write them, on the street of `test_trips`."""

import io
from datetime import date, timedelta
from pathlib import Path
from zipfile import ZipFile

import openpyxl
import pandas as pd
import pytest
from pyproj import Transformer
from typer.testing import CliRunner

from busroute import load_network
from busroute.base.errors import InputError
from busroute.city.journeys.read import read_journeys
from busroute.city.journeys.roles import ROLES
from busroute.cli.app import app
from busroute.tables import formats
from tests.city.test_trips import A_TO_C, ENDS, fleet, run, street  # noqa: F401


def table(header, *rows):
    return f"{header},{ENDS}\n" + "".join(f"{row},{A_TO_C}\n" for row in rows)


def read(text, start_h=8, **settings):
    Path("trips").write_bytes(text if isinstance(text, bytes) else text.encode())
    return read_journeys(
        Path("trips"), load_network("net"), day=date(2016, 3, 10), start_h=start_h, **settings
    )


def calibrate(text):
    Path("trips").write_text(text)
    when = ["--date", "2016-03-10", "--start", "08:00", "--jobs", "1"]
    result = CliRunner().invoke(app, ["calibrate", "net", "trips", "--out", "fitted", *when])
    assert result.exit_code == 0, result.output
    return Path("fitted/calibration.txt").read_text()


@pytest.mark.parametrize(
    ("cell", "in_utc"),
    [
        ("1457597700", True),
        ("1457597700.0", True),
        ("1457597700000", True),
        ("1457597700000000000", True),
        ("201603100815", False),
        ("20160310T081500Z", True),
        ("2016 Mar 10 08:15:00 AM", False),
        ("Thu Mar 10 08:15:00 EST 2016", False),
        ("Thu Mar 10 2016 08:15:00 GMT-0500 (Eastern Standard Time)", False),
        ("2016-03-10T08:15+01:00[Europe/Berlin]", False),
        ("2016-03-10 08:15:00 +0100 CET", False),
        ("2016-03-10 08:15:00 +0030", False),
        ("2016-03-10 08:15:00 +0000 UTC", True),
        ("2016-03-10T08:15Z[UTC]", True),
        ("2016-03-10 08:15:00 GMT", True),
        ("2016-03-10 08:15 Etc/UTC", True),
        ("2016-03-10 08:15:00 Coordinated Universal Time", True),
        ("2016-03-10 08:15 UTC+1", False),
        ("10.03.2016 08:15 MEZ", False),
        ("2016-03-10 08:15:00 +0300 +03", False),
        ("1900-01-01 08:15:00", False),
        ("12/30/1899 8:15:00 AM", False),
        ("2016-03-09 32:15:00", False),
        ("0815", False),
        ("081500", False),
        ("29700.0", False),
    ],
)
def test_a_quarter_past_eight(caplog, cell, in_utc):
    assert read(table("time", cell)).depart_h.tolist() == [0.25]
    assert ("in UTC" in caplog.text) == in_utc


@pytest.mark.parametrize("zone", ["UTC", "Etc/UTC", "GMT", "+00:00", None])
def test_parquet_in_utc(caplog, zone):
    when = pd.Timestamp("2016-03-10 08:15", tz=zone)
    cells = dict(zip(ENDS.split(","), map(float, A_TO_C.split(",")), strict=True))
    frame = pd.DataFrame([{"time": when if zone else when.timestamp() * 1000, **cells}])
    assert read(frame.to_parquet()).depart_h.tolist() == [0.25]
    assert "in UTC" in caplog.text


def test_parquet_with_durations_and_lists():
    cells = {"time": "8:00", "duration": pd.Timedelta(minutes=21), "polyline": [[-74, 40.7], [-74, 40.718]]}
    journeys = read(pd.DataFrame([cells]).to_parquet())
    assert journeys.duration_h == pytest.approx([0.35])
    assert (journeys.source.tolist(), journeys.destination.tolist()) == ([0], [2])


def test_a_workbook_with_hours_past_24_and_a_second_sheet(caplog):
    book = openpyxl.Workbook()
    for sheet in (book.active, book.create_sheet("Friday")):
        sheet.append(["date", "time", *ENDS.split(",")])
        sheet.append([date(2016, 3, 9), timedelta(hours=25.25), *A_TO_C.split(",")])
    book.save(data := io.BytesIO())
    assert read(data.getvalue(), start_h=1).depart_h.tolist() == [0.25]
    assert '"Friday" looks like it' in caplog.text


def test_a_date_and_a_mode_under_longer_names():
    rows = ["2016-03-10,8:00,car", "2016-03-11,8:00,car", "2016-03-10,8:00,walk"]
    assert len(read(table("Survey date,time,Method of travel", *rows))) == 1


def test_short_journeys_in_minutes_and_seconds():
    for name, other in [("Duration (mm:ss)", "2:30"), ("Duration (min)", "2:30"), ("Duration", "1:02:00")]:
        assert read(table(f"time,{name}", "8:00,2:30", f"8:00,{other}")).duration_h[0] == 2.5 / 60


@pytest.mark.parametrize(
    ("name", "cell", "warning"),
    [
        ("Energy (kWh)", 1.2, "If it is what the journey used or cost"),
        ("Battery capacity", 50_000, "too much for a car"),
        ("AM/PM", "PM", "Put AM or PM in the time's own cell"),
        ("count", 12, "a row is one journey"),
    ],
)
def test_a_doubtful_column_gets_a_warning(name, cell, warning):
    assert warning in run(table(f"time,{name}", f"8:00,{cell}"))


@pytest.mark.parametrize("flag", ["kwh_per_km=Economy (mi/kWh)", "capacity_kwh=pack_ah"])
def test_a_named_column_in_another_unit_is_refused(flag):
    text = table("time,Economy (mi/kWh),pack_ah", "8:00,4,120")
    assert "cannot be converted" in run(text, "--column", flag, code=2)


@pytest.mark.parametrize(
    ("name", "wrong", "right", "kwh"),
    [("Left (%)", "initial_kwh", "initial_pct", 30), ("left_kwh", "initial_pct", "initial_kwh", 50)],
)
def test_a_battery_is_not_read_against_the_unit_in_its_name(name, wrong, right, kwh):
    text = table(f"time,{name}", "8:00,50")
    assert f'Give --column "{right}={name}"' in run(text, "--column", f"{wrong}={name}", code=2)
    run(text, "--column", f"{right}={name}")
    assert fleet("initial_kwh", "capacity_kwh") == [[kwh, 60]]


def test_plain_numbers_are_judged_by_the_whole_column(monkeypatch):
    monkeypatch.setattr(formats, "CHUNK_ROWS", 1)
    assert read(table("departure_time", 36000, 29700)).depart_h.tolist() == [2, 0.25]
    assert read(table("STRTTIME,ENDTIME", "945,1015")).duration_h.tolist() == [0.5]
    assert read(table("Departure (min)", 510, 540)).depart_h.tolist() == [0.5, 1]
    assert read(table("time", 8.5, 9)).depart_h.tolist() == [0.5, 1]
    assert read(table("dep_time", "25:15:00"), start_h=1).depart_h.tolist() == [0.25]
    assert read(table("Departure (minutes since midnight)", 510, 540)).depart_h.tolist() == [0.5, 1]
    assert read(table("Departure (s)", '"29,700"')).depart_h.tolist() == [0.25]
    for cells in ([510, 495], [8.15, 9.45], [8.15, 9.3, 10]):
        with pytest.raises(InputError, match="in an unknown unit"):
            read(table("time", *cells))


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("trav_time", "00:21:00"),
        ("Duration", "0:21"),
        ("Duration", "21:00"),
        ("duration_s", "0 days 00:21:00"),
        ("Duration (h)", "0.35"),
        ("Duration (ms)", "1260000"),
        ("Time (min)", "21"),
        ("Time (end)", "8:21"),
    ],
)
def test_21_minutes(name, cell):
    assert read(table(f"time,{name}", f"8:00,{cell}")).duration_h == pytest.approx([0.35])


def test_a_row_outside_the_window_settles_thousands(monkeypatch):
    monkeypatch.setattr(formats, "CHUNK_ROWS", 1)
    for other, seconds in [("720", 1800), ('"2,5"', 1.8)]:
        journeys = read(table("time,Trip Seconds", '8:00,"1,800"', f"23:00,{other}"))
        assert journeys.duration_h == pytest.approx([seconds / 3600])


def test_a_comma_that_nothing_explains_is_refused():
    text = 'time,seconds,source_point,end_point\n8:00,"1,234",40.7 -74,40.718 -74\n'
    with pytest.raises(InputError, match='line 2: seconds is "1,234"; that is ambiguous'):
        _ = read(text).duration_h


def test_a_remark_is_part_of_a_name():
    text = table("time,SoC (end),Battery capacity (Ah)", "8:00,20,120")
    assert '"SoC (end)" is not used' in run(text, "--initial-kwh", "9")
    assert fleet("initial_kwh", "capacity_kwh") == [[9, 60]]
    assert "cannot be converted" in run(text, "--column", "capacity_kwh=Battery capacity (Ah)", code=2)
    run(table("time,SoC (start),Battery capacity [Wh],Consumption (kWh/100 km)", '8:00,20,"40,000",15'))
    assert fleet("initial_kwh", "capacity_kwh", "kwh_per_km") == [[8, 40, 0.15]]
    assert ROLES.assign(["SoC"], {"initial_pct": ""}, "") == {}


def test_two_battery_columns():
    run(table("time,Battery (kWh),Battery %", "8:00,12.5,", "8:00,,80", "8:00,30,50"))
    assert fleet("initial_kwh") == [[12.5], [48], [30]]
    text = table("time,Battery %,Energy (kWh)", "8:00,80,1.2")
    assert "--column initial_kwh=" in run(text, code=2)
    run(text, "--column", "initial_kwh=")
    assert fleet("initial_kwh") == [[48]]


def test_only_cars_become_evs():
    modes = ["car", "walk", "pt", "bike", "Bus", "car_passenger", "Passenger car", "WALK_LOC", "7"]
    modes += ["Passenger in a car or van", "Pkw-Mitfahrer", "Autobus", "Streetcar"]
    said = run(table("id,time,main_mode", *(f"{mode},8:00,{mode}" for mode in modes)))
    assert fleet("ev") == [["car"], ["Passenger car"], ["7"]]
    assert "10  dropped: not driven by car" in said
    assert "1  note: an unknown mode" in said


@pytest.mark.parametrize(
    "text",
    [
        'time,POLYLINE\n8:00,"[[-74,40.7],[-74,40.736],[-74,40.718]]"',
        'time,Pickup Centroid Location,Dropoff Centroid Location\n8:00,POINT (-74 40.7),"(40.718, -74)"',
        f"time,Start location,End location,{ENDS}\n8:00,Home,Work,{A_TO_C}",
    ],
)
def test_both_coordinates_in_one_cell(text):
    run(text)
    assert fleet("source", "destination") == [["A", "C"]]


def test_a_zipped_table():
    with ZipFile("trips", "w") as archive:
        archive.writestr("march/trips.csv", table("started_at", "2016-03-10 08:15:00.000"))
    run(None)
    assert fleet("source", "destination", "depart_h") == [["A", "C", 0.25]]


def test_times_to_the_second_beat_a_duration_of_unknown_unit():
    assert read(table("Start,End,Duration", "8:00:00,8:04:30,5")).duration_h == pytest.approx([4.5 / 60])


def test_projected_coordinates():
    project = Transformer.from_crs(4326, 32618, always_xy=True).transform
    cells = ",".join(map(str, [*project(-74, 40.7), *project(-74, 40.718)]))
    text = f"time,start_x,start_y,end_x,end_y\n8:00,{cells}\n"
    assert "--crs" in run(text, code=2)
    run(text, "--crs", "EPSG:32618")
    assert fleet("source", "destination") == [["A", "C"]]


def test_rounded_times_give_way_to_a_duration_or_get_a_warning():
    rows = ["8:00,8:00,301", "8:00,8:00,301", "8:00,8:15,301"] * 5
    exact = calibrate(table("Start Time,End Time,Trip Duration", *rows))
    assert "take 1.25 times" in exact  # 301 s for a path of 240 s
    assert "Warning" not in exact
    rounded = calibrate(table("Start Time,End Time,Fare", *rows))
    assert "multiples of 15 minutes" in rounded
    assert "67% of the journeys were dropped (most often: no duration above zero)" in rounded
