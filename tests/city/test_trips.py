"""A street of five junctions, 1 km and 2 minutes apart, with journeys whose fleet is worked out by hand."""

import csv
import gzip
import io
import json
import re
from datetime import date, datetime, time

import openpyxl
import pandas as pd
import pytest
from pyproj import Transformer
from typer.testing import CliRunner

from busroute import load_fleet, load_network, solve
from busroute.city.journeys.read import read_journeys
from busroute.city.journeys.roles import assign_roles
from busroute.cli.app import app
from busroute.tables import formats

LAT = {name: round(40.7 + 0.009 * place, 3) for place, name in enumerate("ABCDE")}
ENDS = "pickup_lat,pickup_lon,dropoff_lat,dropoff_lon"
A_TO_C = "40.7,-74,40.718,-74"
PLANNER = """\
Trip ID,Date,Start time,Origin Latitude,Origin Longitude,Dest. lat,Dest. long,Battery (%),Arrive by
Ann,2016-03-10,08:15,40.7001,-74.0002,40.718,-74,50%,08:45
Zoë,2016-03-10,09:30,40.736,-74,40.709,-74.0001,25%,
"""
PLANNED = [
    ["Ann", "A", "C", 0.25, 0.75, 30],
    ["Zoë", "E", "B", 1.5, pytest.approx(1.5 + (6 + 5) / 60, abs=2e-6), 15],
]


@pytest.fixture(autouse=True)
def street(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folder = tmp_path / "net"
    folder.mkdir()
    roads = [f"{a},{b},1,{2 / 60}\n" for pair in ("AB", "BC", "CD", "DE") for a, b in (pair, pair[::-1])]
    (folder / "roads.csv").write_text("from,to,length_km,time_h\n" + "".join(roads) + "Y,Z,1,0.1\n")
    nodes = "".join(f"{name},-74,{lat}\n" for name, lat in LAT.items())
    (folder / "nodes.csv").write_text(f"node,lon,lat\n{nodes}Y,-73.9,40.7\nZ,-73.9,40.709\n")
    (folder / "buses.csv").write_text("bus,line,from,to,enter_h,speed_kmh\nb,1,A,B,2.9,10\n")


def run(table, *flags, code=0, when=("--date", "2016-03-10", "--start", "08:00")):
    if table is not None:
        with open("trips", "wb") as file:  # noqa: PTH123
            file.write(table if isinstance(table, bytes) else table.encode())
    result = CliRunner().invoke(app, ["trips", "net", "trips", "--out", "fleet.csv", *when, *flags])
    assert result.exit_code == code, (result.output, result.exception)
    return result.output


def fleet(*columns):
    columns = columns or ("ev", "source", "destination", "depart_h", "deadline_h", "initial_kwh")
    return pd.read_csv("fleet.csv")[list(columns)].to_numpy().tolist()


def workbook():
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet()
    sheet.append(["Survey"])
    sheet.append(PLANNER.splitlines()[0].split(","))
    sheet.append(["Ann", date(2016, 3, 10), time(8, 15), 40.7001, -74.0002, 40.718, -74, 0.5, time(8, 45)])
    sheet.append(["Zoë", datetime(2016, 3, 10), time(9, 30), 40.736, -74, 40.709, -74.0001, 0.25])
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def all_quoted():
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_ALL).writerows(csv.reader(PLANNER.splitlines()))
    return text.getvalue()


SAVED = {
    "plain": lambda: PLANNER,
    "gzip": lambda: gzip.compress(PLANNER.encode()),
    "xlsx": workbook,
    "parquet": lambda: pd.read_csv(io.StringIO(PLANNER)).to_parquet(),
    "quoted": all_quoted,
    "utf-16": lambda: PLANNER.replace(",", "\t").encode("utf-16"),
    "german": lambda: (
        PLANNER.replace(",", ";").replace(".", ",").replace("2016-03-10", "10.03.2016").encode("cp1252")
    ),
    "american": lambda: re.sub(r"0(\d:\d\d)", r"\1:00 AM", PLANNER.replace("2016-03-10", "3/10/16")),
    "month names": lambda: PLANNER.replace("2016-03-10", "10-Mar-16"),
    "lost formats": lambda: PLANNER.replace("2016-03-10", "42439").replace("08:15", "0.34375"),
    "title": lambda: "Survey\r\n\r\n" + PLANNER.replace("\n", ",\r\n,,,\r\n"),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_planners_table_gives_one_fleet_however_it_is_saved(form):
    run(SAVED[form]())
    assert fleet() == PLANNED


MIXED = f"""\
pickup_datetime,dropoff_datetime,{ENDS},remark
2016-03-10 08:00:00,2016-03-10 08:45:00,{A_TO_C},"two
lines"

2016-03-10 07:59:59,,{A_TO_C}
2016-03-10 11:00:01,,{A_TO_C}
soon,,{A_TO_C}
2016-03-10 09:00:00,,0,0,40.718,-74
2016-03-10 09:00:00,,40.7,-74.003,40.718,-74
2016-03-10 09:00:00,,{A_TO_C},one,more
2016-03-10 09:00:00,,40.7,-74,40.7,-74
2016-03-10 09:00:00,,40.7,-74,40.7,-73.9
2016-03-10 10:30:00,,40.7,-74.002,40.709,-74
2016-03-10 09:00:00,,40.7,-74"""


@pytest.mark.parametrize("chunk_rows", [1, 2, 5, 1000])
def test_every_row_is_accounted_for_in_chunks_of_any_size(monkeypatch, chunk_rows):
    monkeypatch.setattr(formats, "CHUNK_ROWS", chunk_rows)
    said = " ".join(run(MIXED, "--initial-kwh", "9").split())
    for expected in [
        "Rows: 11 2 kept",
        "2 dropped: outside the window",
        '1 dropped: broken, the departure is not a date and time line 7: pickup_datetime is "soon"',
        '2 dropped: broken, an end has no latitude and longitude in degrees line 8: pickup_lon is "0"',
        "line 14: dropoff_lon is empty",
        '1 dropped: off the map, an end is over 200 m from any junction line 9: pickup_lon is "-74.003"',
        "1 dropped: broken, more cells than the header has line 10:",
        "1 dropped: both ends are at one junction",
        "1 dropped: no roads join the ends line 12:",
    ]:
        assert expected in said
    assert fleet() == [  # the recorded drop-off at 08:45 is no deadline
        ["trip_1", "A", "C", 0, pytest.approx(9 / 60, abs=2e-6), 9],
        ["trip_10", "A", "B", 2.5, pytest.approx(2.5 + 7 / 60, abs=2e-6), 9],
    ]


def test_clock_times_run_past_midnight(tmp_path):
    table = tmp_path / "night.csv"
    table.write_text(f"Departure,Arrival,{ENDS}\n11:30 PM,12:15 AM,{A_TO_C}\n0:30,0:20,{A_TO_C}\n")
    journeys = read_journeys(table, load_network("net"), day=date(2016, 3, 10), start_h=23)
    assert journeys.depart_h.tolist() == [0.5, 1.5]
    assert journeys.duration_h == pytest.approx([0.75, float("nan")], nan_ok=True)


@pytest.mark.parametrize(("last", "hour"), [("3/25/16", 0), ("25/3/16", 1), ("1/1/16", None)])
def test_a_date_in_the_last_chunk_settles_the_first(monkeypatch, last, hour):
    monkeypatch.setattr(formats, "CHUNK_ROWS", 1)
    table = f"time,{ENDS}\n3/10/16 8:00,{A_TO_C}\n10/3/16 9:00,{A_TO_C}\n{last} 8:00,{A_TO_C}\n"
    if hour is None:
        assert 'either "3/10/16" or "10/3/16" could be 2016-03-10' in run(table, code=2)
    else:
        run(table)
        assert fleet("depart_h") == [[hour]]


def test_swapped_columns_are_noticed():
    assert "were swapped" in run(f"time,{ENDS}\n8:00,-74,40.7,-74,40.718\n")
    assert fleet("source", "destination") == [["A", "C"]]


@pytest.mark.parametrize(
    "names",
    [
        "Trip_Pickup_DateTime Trip_Dropoff_DateTime Start_Lat Start_Lon End_Lat End_Lon",
        "tpep_pickup_datetime tpep_dropoff_datetime pickup_latitude pickup_longitude dropoff_latitude "
        "dropoff_longitude",
        "lpep_pickup_datetime Lpep_dropoff_datetime PULocationID DOLocationID",
        "Pickup_DateTime DropOff_datetime PUlocationID DOlocationID",
    ],
)
def test_the_tlcs_names(names):
    names = names.split()
    others = ["VendorID", "request_datetime", "on_scene_datetime", "trip_time", "trip_type", "RatecodeID"]
    ends = ["source_lat", "source_lon", "destination_lat", "destination_lon"]
    roles = ["depart", "arrive", *(ends if len(names) == 6 else ["source_zone", "destination_zone"])]
    assert assign_roles(others + names, {}, "", len(names) == 4) == dict(zip(roles, names, strict=True))


@pytest.mark.parametrize("crs", [4326, 2263])
def test_ends_are_drawn_within_zones_in_any_projection(tmp_path, crs):
    project = Transformer.from_crs(4326, crs, always_xy=True).transform
    features = []
    for number, (zone, south, north) in enumerate([(2, 40.69, 40.71), (1, 40.71, 40.74)], 1):
        ring = [
            project(*corner)
            for corner in [(-74.01, south), (-73.99, south), (-73.99, north), (-74.01, north)]
        ]
        shape = {"type": "Polygon", "coordinates": [[*ring, ring[0]]]}
        features.append(
            {"type": "Feature", "properties": {"OBJECTID": number, "code": zone}, "geometry": shape}
        )
    named = {"type": "name", "properties": {"name": f"EPSG:{crs}"}}
    zones = {"type": "FeatureCollection", "crs": named, "features": features}
    (tmp_path / "zones.geojson").write_text(json.dumps(zones))
    table = "time,PULocationID,DOLocationID\n" + "8:00,2,1\n8:00,2.0,2\n" * 40 + "8:00,264,1\n"
    assert "--zones FILE" in run(table, code=2)
    assert 'line 82: PULocationID is "264"' in run(table, "--zones", "zones.geojson")
    pairs = ["".join(pair) for pair in fleet("source", "destination")]
    assert set(pairs[0::2]) == {"AC", "AD", "AE", "BC", "BD", "BE"}
    assert set(pairs[1::2]) == {"AB", "BA"}
    run(table, "--zones", "zones.geojson", "--seed", "2")
    assert pairs != ["".join(pair) for pair in fleet("source", "destination")]


def test_every_journey_is_routed_with_no_time_or_energy_to_spare():
    table = f"time,{ENDS}\n" + "".join(f"8:00:{second:02},{A_TO_C}\n" for second in range(60))
    run(table, "--extra-min", "0", "--initial-kwh", "0..0.5")
    network = load_network("net")
    evs = load_fleet("fleet.csv", network)
    assert 0.36 <= evs.initial_kwh.min() < evs.initial_kwh.max() <= 0.5
    assert len(evs) == 60
    assert set(solve(network, evs, "sea").status) == {"ok"}


def test_impossible_batteries_and_deadlines_are_dropped_and_names_stay_apart():
    cells = ["x,20,8:04", "x,21,", "y,61,", "z,20,8:03", "w,20,late"]
    said = run(f"car,battery_kwh,deadline,time,{ENDS}\n" + "".join(f"{row},8:00,{A_TO_C}\n" for row in cells))
    assert fleet("ev", "initial_kwh") == [["x_1", 20], ["x_2", 21]]
    assert 'line 4: battery_kwh is "61"' in said
    assert 'line 5: time is "8:00", deadline is "8:03"' in said
    assert 'line 6: deadline is "late"' in said


def test_a_battery_without_a_unit_is_not_guessed():
    table = f"Battery,time,{ENDS}\n50,8:00,{A_TO_C}\n"
    assert 'line 2: Battery is "50"' in run(table, code=2)
    run(table, "--column", "initial_pct=battery", "--capacity-kwh", "80")
    assert fleet("initial_kwh") == [[40]]


@pytest.mark.parametrize(
    ("table", "flags", "message"),
    [
        (PLANNER.replace("03-10", "04-02"), [], "covers 2016-04-02, with departures from 08:15 to 09:30"),
        (PLANNER.replace("40.7", "51.5"), [], "latitude 51.500 to 51.536"),
        (PLANNER.replace("Dest. lat", "Northing"), [], "--column destination_lat=NAME"),
        (PLANNER, ["--column", "depart=Start tme"], 'Did you mean "Start time"?'),
        (PLANNER, ["--column", "when=Date"], "the roles are"),
        (PLANNER.replace("Zoë", '"Zoë'), [], "line 3: a quote opens here"),
        (PLANNER.splitlines()[0], [], "no journeys"),
        ("", [], "empty"),
        (b"PAR1 and no more", [], "cannot be read"),
        (b"PK\x03\x04 and no more", [], "cannot be read"),
        (gzip.compress(PLANNER.encode(), mtime=0)[:-20], [], "cannot be read"),
    ],
    ids=range(11),
)
def test_bad_input_is_explained(tmp_path, table, flags, message):
    assert message in run(table, *flags, code=2)
    assert not (tmp_path / "fleet.csv").exists()


def test_the_window_is_the_networks_own_if_it_has_one(tmp_path):
    assert "--date 2016-03-10 --start 08:00" in run(PLANNER, when=(), code=2)
    (tmp_path / "net/window.csv").write_text("date,start,hours\n2016-03-10,08:00,1\n")
    run(PLANNER, when=())
    assert fleet() == PLANNED[:1]


def test_only_a_fleet_from_trips_is_replaced(tmp_path):
    out = tmp_path / "fleet.csv"
    run(MIXED)
    first = out.read_text()
    run(MIXED)
    assert out.read_text() == first
    out.write_text(own := first.replace(",journey_row", ""))
    assert "would be lost" in run(MIXED, code=2)
    assert out.read_text() == own


@pytest.mark.parametrize("form", ["plain", "gzip", "xlsx", "parquet"])
def test_solve_points_to_trips(form):
    run(SAVED[form]())
    assert "busroute trips" in CliRunner().invoke(app, ["solve", "net", "trips"]).output


def test_manhattan(shared):
    city = shared / "new-york/trips"
    network = load_network(shared / "cases/manhattan")
    journeys = read_journeys(
        city / "yellow_2016-03.csv.gz", network, day=date(2016, 3, 10), start_h=8, hours=3
    )
    assert ((journeys.duration_h >= 1 / 60) & (journeys.duration_h <= 2)).sum() == pytest.approx(
        28_275, abs=20
    )
    assert sum(journeys.tally.amounts["rows"].values()) == 100_000
