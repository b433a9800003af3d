"""The whole command, on one straight street with a side street at each junction, and on real cities."""

import hashlib
import re
import sys

import numpy as np
import pytest
from typer.testing import CliRunner

from busroute import InputError, load_fleet, load_network, solve, verify
from busroute.cli.app import app

STEP = 0.005  # degrees of longitude on the equator: 556.6 m
FEED = {
    "routes.txt": "route_id,route_short_name,route_type\nr,=7,3\n",
    "trips.txt": "route_id,service_id,trip_id\nr,s,t\n",
    "calendar_dates.txt": "service_id,date,exception_type\ns,20240305,1\n",
    "stops.txt": f"stop_id,stop_lat,stop_lon\nwest,0,10\neast,0,{10 + 4 * STEP}\n",
    "stop_times.txt": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
    "t,08:30:00,08:30:00,west,1\nt,08:36:00,08:36:00,east,2\n",
}


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


@pytest.fixture
def town(tmp_path):
    nodes = [
        f'<node id="{10 * side + n}" lat="{0.002 * (side - 1)}" lon="{10 + n * STEP}"/>'
        for side in (1, 2)
        for n in range(5)
    ]
    ways = [
        f'<way id="{number}">' + "".join(f'<nd ref="{node}"/>' for node in way)
        for number, way in enumerate([range(10, 15), *([10 + n, 20 + n] for n in range(5))], 1)
    ]
    tags = '<tag k="highway" v="primary"/><tag k="maxspeed" v="50"/></way>'
    (tmp_path / "town.osm").write_text(f'<osm version="0.6">{"".join(nodes)}{tags.join(ways)}{tags}</osm>')
    (tmp_path / "feed").mkdir()
    for name, text in FEED.items():
        (tmp_path / "feed" / name).write_text(text)
    return [
        "import",
        "--streets",
        tmp_path / "town.osm",
        "--gtfs",
        tmp_path / "feed",
        "--out",
        tmp_path / "net",
    ]


def test_an_import_gives_a_network_an_account_and_a_map(town, tmp_path):
    done = run(*town, "--date", "2024-03-05", "--start", "8:00", "--hours", "1:30", "--congestion", "0.5")
    assert done.exit_code == 0, done.output
    network = load_network(tmp_path / "net")
    assert network.length_km / network.time_h == pytest.approx(25)
    assert network.passages.line == ("=7", "=7")
    assert network.passages.enter_h == pytest.approx([0.5, 0.55], abs=1e-3)
    assert network.passages.speed_kmh == pytest.approx(22.26, abs=0.1)
    account = (tmp_path / "net" / "import.txt").read_text(encoding="utf-8")
    assert account in done.stdout and "© OpenStreetMap contributors" in account
    assert "Time 0 is 08:00 on Tuesday 2024-03-05" in account and "0.1 of the 0.1 timetabled" in account
    assert f"{hashlib.sha256(FEED['trips.txt'].encode()).hexdigest()}  feed/trips.txt" in account
    assert (tmp_path / "net" / "map.png").read_bytes().startswith(b"\x89PNG")
    assert "--generate 90 --out fleet.csv" in done.stderr  # 150 a km, 6.7 km, and 9.2% of the day
    assert (
        "Routed 100 of 100" in run("solve", tmp_path / "net", tmp_path / "net" / "example_fleet.csv").stdout
    )


def test_hours_off_the_map_are_shown_apart_and_warned_of(town, tmp_path):
    (tmp_path / "feed" / "stops.txt").write_text(
        "stop_id,stop_lat,stop_lon\nwest,0,10\neast,0,10.02\nfar,0,10.08\n"
    )
    (tmp_path / "feed" / "stop_times.txt").write_text(FEED["stop_times.txt"] + "t,08:54:00,08:54:00,far,3\n")
    done = run(*town)
    assert "0.3 are off the map, and 0.0 are on it" in done.stdout
    assert "of the bus-hours are off the map" in done.stderr and "Only" not in done.stderr


def test_a_low_share_of_passages_is_a_warning(town, tmp_path):
    (tmp_path / "feed" / "stop_times.txt").write_text(FEED["stop_times.txt"] + "t,08:54:00,08:54:00,east,3\n")
    assert "Only 25.0% of the bus-hours" in run(*town).stderr


@pytest.mark.parametrize(("open_nodes", "code"), [(1, 2), (3, 0)])
def test_a_corridor_closed_to_cars_is_named_as_the_cause(town, tmp_path, open_nodes, code):
    def way(number, nodes, kind):
        refs = "".join(f'<nd ref="{node}"/>' for node in nodes)
        return f'<way id="{number}">{refs}<tag k="highway" v="{kind}"/></way>'

    nodes = (tmp_path / "town.osm").read_text().partition("<way")[0]
    street = [*range(24, 19, -1), *range(10, 10 + open_nodes)]
    ways = (
        way(1, street, "primary") + way(2, range(9 + open_nodes, 15), "busway") + way(3, [12, 22], "primary")
    )
    (tmp_path / "town.osm").write_text(f"{nodes}{ways}</osm>")
    done = run(*town)
    assert done.exit_code == code and "no car can follow" in " ".join(done.stderr.lower().split())
    assert "same years" not in done.stderr


def test_the_paper_s_speeds_are_the_bus_s_on_its_roads_and_drawn_elsewhere(town, tmp_path):
    done = run(*town, "--speeds", "paper")
    assert done.exit_code == 0 and "2024-03-05" in done.stderr
    network = load_network(tmp_path / "net")
    kmh, bus_roads = network.length_km / network.time_h, network.passages.roads.items
    assert kmh[bus_roads] == pytest.approx(22.26, abs=0.1)
    others = np.delete(kmh, bus_roads)
    assert 10 <= others.min() < 20 and 30 < others.max() <= 40


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--date", "05/03/2024"], '--date is "05/03/2024"; write the year'),
        (["--date", "2024-13-05"], "no such day"),
        (["--date", "2024-03-06"], "2024-03-05"),
        (["--start", "25:00"], '--start is "25:00"'),
        (["--hours", "nan"], '--hours is "nan"'),
        (["--bus-battery-kwh", "0"], '--bus-battery-kwh is "0"'),
        (["--segment-km", "0"], "at least 0.01"),
        (["--speeds", "paper", "--congestion", "0.5"], "keep one"),
        (["--positions", "log.csv"], "either --gtfs FEED or --positions FILE"),
        (["--gtfs", "missing.zip"], "missing.zip: no such file"),
    ],
)
def test_bad_flags_write_nothing(town, tmp_path, flags, message):
    done = run(*town, *flags)
    assert done.exit_code == 2 and message in done.stderr
    assert not (tmp_path / "net").exists()


def test_a_network_of_one_s_own_is_not_replaced(town, tmp_path):
    (tmp_path / "net").mkdir()
    (tmp_path / "net" / "roads.csv").write_text("mine")
    assert run(*town).exit_code == 2
    assert (tmp_path / "net" / "roads.csv").read_text() == "mine"


def test_the_vehicles_are_written_and_reported(town, tmp_path):
    """The day is one trip of 2.224 km and 6 minutes, and the window holds half of it."""
    bus = "--bus-battery-kwh", "10", "--bus-kwh-per-km", "2", "--bus-heating-kw", "30"
    done = run(*town, "--start", "08:33", *bus)
    network = load_network(tmp_path / "net")
    assert network.passages.vehicles == network.vehicles.vehicle == ("bus-=7-1",)
    assert network.vehicles.spare_kwh == pytest.approx([(10 - 2 * 2.224 - 3) / 2])
    assert "Vehicles in the window: 1. Of these, 1 come from chaining trips" in done.stdout
    assert "spare nothing: 0." in done.stdout
    assert "spare nothing: 1." in run(*town, "--bus-battery-kwh", "3").stdout
    assert load_network(tmp_path / "net").vehicles.spare_kwh == [0]


@pytest.mark.parametrize("older", [False, True])
def test_a_user_s_vehicles_are_not_replaced(town, tmp_path, older):
    run(*town)
    if older:  # an import that wrote no vehicles.csv
        account = tmp_path / "net" / "import.txt"
        account.write_bytes(re.sub(rb".*  vehicles.csv\n", b"", account.read_bytes()))
    own = tmp_path / "net" / "vehicles.csv"
    own.write_text("vehicle,spare_kwh\nbus-=7-1,5\n")
    done = run(*town)
    assert done.exit_code == 2 and "vehicles.csv" in done.stderr and "would be lost" in done.stderr
    assert own.read_text().endswith(",5\n")


def test_a_missing_extra_names_the_install_command(town, monkeypatch):
    monkeypatch.setitem(sys.modules, "osmium", None)
    done = run(*town)
    assert done.exit_code == 2 and "pip install 'busroute[import]'" in done.stderr


def imported(shared, out, city, streets, source, buses, *flags):
    folder = shared / "cities" / city
    done = run("import", "--streets", folder / streets, source, folder / buses, "--out", out, *flags)
    assert done.exit_code == 0, done.output
    network = load_network(out)
    passages = network.passages
    order = np.lexsort((passages.enter_h, passages.vehicle_number))
    same_vehicle = np.diff(passages.vehicle_number[order]) == 0
    assert (passages.exit_h[order[:-1]] <= passages.enter_h[order[1:]] + 1e-9)[same_vehicle].all()
    fleet = load_fleet(out / "example_fleet.csv", network)
    replay = verify(network, fleet, solve(network, fleet, "fopt"), slots=1)
    assert replay.ok and replay.metrics()["charged_ratio"] > 0
    return network


def test_brooklyn_s_morning(shared, tmp_path):
    files = "brooklyn_merged_2010.osm.pbf", "--gtfs", "gtfs_brooklyn_9routes_2010.zip"
    passages = imported(
        shared, tmp_path, "brooklyn", *files, "--date", "2010-07-14", "--start", "08:00"
    ).passages
    assert len(passages.lines) == 9 and 0.9 <= passages.duration_h.sum() / 242.5 <= 1.01
    assert passages.length_km.sum() / passages.duration_h.sum() == pytest.approx(11.2, rel=0.07)
    assert passages.speed_kmh.max() <= 60


@pytest.mark.parametrize(
    "files",
    [
        ("sao-paulo", "spo.osm.pbf", "--gtfs", "spo.zip"),
        ("newport", "newport-2023-06-13.osm.pbf", "--gtfs", "newport-20230613_gtfs.zip"),
        ("beatty", "beatty.osm", "--gtfs", "sample-feed-1.zip"),
        ("brooklyn", "brooklyn_merged_2010.osm.pbf", "--gtfs", "gtfs_b63_winter2010.zip"),
        ("brooklyn", "brooklyn_merged_2010.osm.pbf", "--gtfs", "brooklyn_b47_2017.zip"),
        ("brooklyn", "brooklyn_merged_2010.osm.pbf", "--positions", "mta_1712.csv", "--hours", "1"),
    ],
    ids=lambda files: files[3],
)
def test_real_cities_import_solve_and_verify(shared, tmp_path, files):
    imported(shared, tmp_path, *files)


def test_a_network_knows_its_start_and_its_streets(town, tmp_path):
    osm = tmp_path / "town.osm"
    osm.write_text(osm.read_text().replace("<tag", '<tag k="name" v="=Rue d\'Été"/><tag', 1))
    assert run(*town, "--start", "08:15", "--hours", "1.5").exit_code == 0
    folder = town[town.index("--out") + 1]
    network = load_network(folder)
    assert (str(network.start), network.hours) == ("2024-03-05 08:15:00", 1.5)
    assert {network.street[road] for road in network.passages.roads.items} == {"=Rue d'Été"}
    assert set(network.street) == {"=Rue d'Été", ""}
    (folder / "window.csv").write_text("Date;Start;Hours\n2024/03/05;8:15:00 AM;1,5\n")
    assert (load_network(folder).start, load_network(folder).hours) == (network.start, 1.5)
    (folder / "window.csv").write_text("date,start\n3/5/24,08:15\n")
    with pytest.raises(InputError, match=r'window.csv, line 2: date is "3/5/24"; write the year'):
        load_network(folder)
