"""Matrices on a square grid, whose west and east halves are zones."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely
from typer.testing import CliRunner

from busroute.cli.app import app

STEP = 0.002  # degrees, about 220 m on the equator
ZONES = {
    "West": shapely.box(9.999, -0.001, 10.009, 0.019),
    "East": shapely.box(10.009, -0.001, 10.019, 0.019),
    "Far": shapely.box(11, 1, 11.1, 1.1),
    "Long": shapely.box(10.009, 0.001, 10.117, 0.017),  # a tenth of it is within 200 m of the grid
    "Block": shapely.box(10.0002, 0.0002, 10.0004, 0.0004),
}
LONG = "origin,destination,trips\nWest,West,10\nWest,East,20\nEast,West,30\n"


def grid(west, south, step=STEP, size=10):
    """Junction 3_5 is in column 3."""
    Path("net").mkdir(exist_ok=True)
    spots = [(x, y) for x in range(size) for y in range(size)]
    nodes = [f"{x}_{y},{west + x * step},{south + y * step}" for x, y in spots]
    pairs = [
        (f"{x}_{y}", f"{u}_{v}") for x, y in spots for u, v in [(x + 1, y), (x, y + 1)] if max(u, v) < size
    ]
    roads = [f"{a},{b},{step * 111},0.01" for pair in pairs for a, b in (pair, pair[::-1])]
    Path("net/nodes.csv").write_text("\n".join(["node,lon,lat", *nodes]))
    Path("net/roads.csv").write_text("\n".join(["from,to,length_km,time_h", *roads]))
    Path("net/buses.csv").write_text("bus,line,from,to,enter_h,speed_kmh\nb,1,0_0,1_0,1,10\n")


def geojson(zones):
    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": shapely.geometry.mapping(shape)}
        for name, shape in zones.items()
    ]
    Path("zones.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))


@pytest.fixture(autouse=True)
def town(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    grid(10, 0)
    geojson(ZONES)


def trips(*words, code=0):
    result = CliRunner().invoke(app, ["trips", *map(str, words), "--out", "fleet.csv"])
    assert result.exit_code == code, (result.output, result.exception)
    return result.output


def run(table, *flags, period="window", zones="zones.geojson", code=0):
    if isinstance(table, str):
        Path("od.csv").write_text(table)
        table = "od.csv"
    return trips("net", table, "--matrix", period, "--zones", zones, *flags, code=code)


def account(output):
    """The amount for each fate, which must add up to the counts, with as many kept as the fleet has."""
    total, body = re.search(r"(?s)Counts: ([\d,]+)\n(.*)EVs:", output.replace("dropped: ", "")).groups()
    fates = {fate: int(n.replace(",", "")) for n, fate in re.findall(r"(?m)^ {,17}(-?[\d,]+)  (.+)", body)}
    assert sum(fates.values()) == int(total.replace(",", ""))
    assert abs(fates.pop("rounding", 0)) <= 3
    assert fates["kept"] == len(pd.read_csv("fleet.csv"))
    return fates


def flows():
    fleet = pd.read_csv("fleet.csv", dtype=str)
    assert set(fleet.made_from) == {"matrix"} and (fleet.source != fleet.destination).all()
    side = {end: fleet[end].map(lambda node: "WE"[int(node[0]) > 4]) for end in ("source", "destination")}
    return (side["source"] + side["destination"]).value_counts().to_dict()


@pytest.mark.parametrize(
    "table",
    [
        ",West,East\nWest,10,20\nEast,30,\n",
        "Trips by zone\n\nFrom/To;East;West;Total\nWest;20;10,0;30\nEast;-;30;30\nTotal;20;40;60\n",
        ",West,East,99\nWest,10,20,30\nEast,30,0,30\n99,40,20,60\n",
        "destination,West,East\nWest,10,30\nEast,20,0\n",
        "To \\ From,West,East\nWest,10,30\nEast,20,0\n",
        "Destination/Origin,West,East\nWest,10,30\nEast,20,0\n",
        "h_geocode,w_geocode,S000\nWest,West,10\nWest,East,20\nEast,West,30\n",
        "from,to,trips_0700_1000\nWest,West,10\nWest,East,20\nEast,West,30\n",
        ",trips,trips\ndestination,West,East\norigin,,\nWest,10,20\nEast,30,0\n",
        ",,West,East\n,West,10,20\n,East,30,0\n",
        ",O/D,West,East\n,West,10,20\n,East,30,0\n",
        "from,to,Trips (000s)\nWest,West,0.01\nWest,East,0.02\nEast,West,0.03\n",
        "To zone,From zone,AM peak\nWest,East,30\nEast,West,15\nWest,West,10\nEast,West,5\nTotal,,60\n",
        "geo_code1,geo_code2,all,bus,car_driver\nWest,West,99,9,10\nWest,East,99,9,20\nEast,West,99,9,30\n",
        "from,to,mode,count\nWest,West,car,10\nWest,East,car,20\nEast,West,car,30\nEast,West,bus,7\n"
        "East,West,All modes,37\n",
    ],
)
def test_every_layout_gives_the_same_fleet(table):
    run(LONG)
    assert flows() == {"WW": 10, "WE": 20, "EW": 30}
    first = Path("fleet.csv").read_bytes()
    assert account(run(table)) == {"kept": 60} | ({"not driven by car": 7} if "mode" in table else {})
    assert Path("fleet.csv").read_bytes() == first


@pytest.mark.parametrize("kind", ["xlsx", "parquet"])
def test_a_pivot_saved_by_pandas(kind):
    square = pd.DataFrame({"West": [10, 30], "East": [20, np.nan]}, index=["West", "East"])
    (square.to_excel if kind == "xlsx" else square.to_parquet)(path := Path(f"od.{kind}"))
    run(path)
    assert flows() == {"WW": 10, "WE": 20, "EW": 30}


def test_a_zone_called_d_is_no_destination_column():
    geojson({"C": ZONES["West"], "D": ZONES["East"]})
    run("From,B,C,D\nC,0,10,20\nD,0,30,0\n")
    assert flows() == {"WW": 10, "WE": 20, "EW": 30}


def test_census_tracts_that_parquet_holds_as_floats():
    geojson({"36061000100": ZONES["West"], "36061000201": ZONES["East"]})
    pd.DataFrame({"from": [36061000100.0], "to": [36061000201.0], "cars": [5]}).to_parquet("od.parquet")
    run(Path("od.parquet"))
    assert flows() == {"WE": 5}


def test_a_point_that_may_separate_thousands():
    geojson({"1.1": ZONES["West"], "1.2": ZONES["East"]})
    run("from;to;cars\n1.1;1.2;1.230\n1.2;1.1;30\n")
    assert flows() == {"WE": 1230, "EW": 30}
    assert "read as a decimal point" in run("from;to;cars\n1.1;1.2;1.234\n1.2;1.1;30\n")


@pytest.mark.parametrize("name", ["zones.csv", "zones.zip"])
def test_polygons_in_a_table(name):
    pd.DataFrame({"the_geom": [shape.wkt for shape in ZONES.values()], "zone": list(ZONES)}).to_csv(
        name, compression={"method": "zip", "archive_name": "z.csv"} if "zip" in name else None
    )
    run(LONG, zones=name)
    assert flows() == {"WW": 10, "WE": 20, "EW": 30}


def test_projected_geojson_takes_its_system_from_the_flag():
    """On the equator, a degree of Web Mercator is 111,319 m."""
    geojson({name: shapely.transform(shape, lambda xy: xy * 111_319.49) for name, shape in ZONES.items()})
    assert "--crs" in run(LONG, code=2)
    run(LONG, "--crs", "EPSG:3857")
    assert flows() == {"WW": 10, "WE": 20, "EW": 30}


def test_fractions_are_rounded_without_bias():
    from busroute.city.journeys.matrix import _rounded

    expected = np.array([0.1, 0, 2.5, 0.3, 0.6])
    drawn = np.array(
        [np.bincount(_rounded(np.arange(5), expected, seed), minlength=5) for seed in range(2000)]
    )
    assert drawn.mean(axis=0) == pytest.approx(expected, abs=0.04)
    assert (abs(drawn - expected) < 1).all() and set(drawn.sum(axis=1)) == {3, 4}


def test_every_count_is_accounted_for():
    rows = "West,East,100\nWest,Atlantis,7\nFar,West,11\nWest,Long,1000\n"
    rows += "Block,Block,4\nBlock,East,6\nEast,East,<5"
    output = run(f"origin,destination,trips\n{rows}", "--share", "0.5")
    assert account(output) == {
        "kept": 103,
        "unknown zone, not in zones.geojson": 7,
        "off the map, a zone holds no junction": 11,
        "off the map, in the part of a zone that lies beyond it": 900,
        "not EVs, by --share 0.5": 105,
        "both ends are at one junction": 2,
    }
    assert '"Long" (10% on it)' in output and '"Atlantis"' in output and 'line 8: origin is "East"' in output


@pytest.mark.parametrize("zones", ["centres.csv", "zones.geojson"])
def test_centres_share_out_the_junctions_near_them(zones):
    centres = {f"z{x}{y}": (9.994 + x / 100, -0.006 + y / 100) for x in range(4) for y in range(4)}
    Path("centres.csv").write_text("zone;X;Y\n" + "".join(f"{z};{x};{y}\n" for z, (x, y) in centres.items()))
    geojson({zone: shapely.Point(place) for zone, place in centres.items()})
    fates = account(run("from,to,cars\nz11,z22,500\nz00,z11,40\n", zones=zones))
    assert fates == {"kept": 500, "off the map, a zone holds no junction": 40}
    fleet = pd.read_csv("fleet.csv", dtype=str)
    assert set(fleet.source) == {f"{x}_{y}" for x in range(5) for y in range(5)}
    assert set(fleet.destination) == {f"{x}_{y}" for x in range(5, 10) for y in range(5, 10)}


@pytest.mark.parametrize(
    ("start", "hours", "kept"), [("08:00", 3, 168), ("23:30", 2, 18), ("05:15", 24, 1001)]
)
def test_a_day_is_cut_to_the_window(start, hours, kept):
    """SUMO's percentages add up to 100.1."""
    output = run("from,to,cars\nWest,East,1001\n", "--start", start, "--hours", hours, period="day")
    assert account(output)["kept"] == pytest.approx(kept, abs=1)
    assert pd.read_csv("fleet.csv").depart_h.between(0, hours).all()


def test_a_profile_replaces_the_default():
    hours = [f"{hour:02}:00,{ {0: 1, 12: 3}.get(hour, 0) }" for hour in range(24)]
    Path("day.csv").write_text("\n".join(["Hour,Share (%)", *hours]))
    flags = ("--start", "23:00", "--hours", "3", "--profile", "day.csv")
    assert account(run(LONG, *flags, period="day")) == {"kept": 15, "outside the window": 45}
    assert pd.read_csv("fleet.csv").depart_h.between(1, 2).all()
    Path("day.csv").write_text("\n".join(["hour,share", *hours[:-1]]))
    assert "hour 23 has 0 rows" in run(LONG, *flags, period="day", code=2)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("from,to,all,bus,foot\nWest,East,9,1,2\n", "--column count=NAME"),
        ("from,to,distance_km\nWest,East,9\n", "--column count=NAME"),
        ("from,to,cars\nWest,East,3e7\n", "limit is 1,000,000. Give --share 0.033 or less"),
        ("a,b,c\nWest,East,3\n", "--column source_zone=NAME"),
        ("from,to,cars\nWest,East,3,5\n", "line 2"),
        ("from,to,cars\nFar,Far,3\n", "no journey is left"),
        (",1,2,\n1,2,5,7\n2,3,3,6\n3,1,1,2\n", "same zones along its header"),
        ("from,to,cars\n", "there are no counts"),
        (",West,West\nWest,1,2\n", '"West" appears twice'),
    ],
)
def test_a_matrix_that_cannot_be_used(table, message):
    assert message in run(table, code=2)


def test_people_are_not_silently_taken_for_cars():
    assert "like people" in run(LONG.replace("trips", "persons"))
    assert "like people" not in run(LONG)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("long.csv", "--matrix day"),
        ("long.csv --zones zones.geojson", "--matrix day"),
        ("square.csv --zones zones.geojson", "--matrix day"),
        ("long.csv --share 0.5", "--share cannot be used without --matrix"),
        ("long.csv --matrix day", "--zones FILE"),
        ("long.csv --matrix week", '"day"'),
        ("long.csv --matrix day --zones zones.geojson", "--start 08:00"),
        ("long.csv --matrix window --zones zones.geojson --profile long.csv", "--profile cannot"),
        ("long.csv --generate 5", "Leave out either"),
        ("long.csv --median-km 5", "without --generate"),
        ("--generate 5 --matrix day", "--matrix cannot"),
        ("", "--generate 5000"),
    ],
)
def test_flags_that_do_not_fit(words, message):
    Path("long.csv").write_text(LONG)
    Path("square.csv").write_text(",1,2\n1,5,6\n2,7,8\n")
    assert message in trips("net", *words.split(), code=2)


def test_manhattan(shared):
    counts = shared / "demand/manhattan_taxi_zones.csv"
    zones = shared / "new-york/zones/taxi_zones.shp"
    fates = account(
        trips(shared / "cases/manhattan-vehicles", counts, "--matrix", "window", "--zones", zones)
    )
    assert sum(fates.values()) == pytest.approx(28_275, abs=1)
    assert fates["kept"] == pytest.approx(28_275, rel=0.005)


def test_leeds(shared):
    grid(-1.62, 53.76, step=0.005, size=20)
    path = shared / "demand/leeds_od_2011.csv"
    output = run(path, "--share", "0.1", zones=shared / "demand/leeds_zones.geojson")
    table = pd.read_csv(path)
    fates = account(output)
    assert sum(fates.values()) == pytest.approx(table.car_driver.sum(), abs=3)
    no_polygon = (table[["geo_code1", "geo_code2"]] == "E02002401").any(axis=1)
    assert fates["unknown zone, not in leeds_zones.geojson"] == table.car_driver[no_polygon].sum()


def test_sao_paulo(shared):
    grid(-46.65, -23.56)
    flags = ("--start", "08:00", "--hours", "1")
    zones = shared / "demand/sao_paulo_zones.csv"
    output = run(shared / "demand/sao_paulo_2017.xlsx", *flags, period="day", zones=zones)
    assert sum(account(output).values()) == pytest.approx(12_985_667, abs=3)  # the workbook's own total
    assert 'totals: "518"' in output and "like people" in output
