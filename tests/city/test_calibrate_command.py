import re

import numpy as np
import pytest
from typer.testing import CliRunner

from busroute import load_network
from busroute.city.journeys.read import read_journeys
from busroute.cli.app import app

TABLES = {
    "roads.csv": "from,to,length_km,speed_kmh,two_way,street\na,b,2,40,true,High St\nb,c,2,60,true,Quay\n",
    "buses.csv": "from;to;bus;enter_h;speed_kmh\r\na;b;7;0,50;12\r\n",
    "nodes.csv": "node,lon,lat\na,10.00,50\nb,10.03,50\nc,10.06,50\n",
    "window.csv": "date,start,hours\n2024-05-06,08:00,2\n",
    "vehicles.csv": "Vehicle;Spare_kWh;depot\r\n7;12,5;North\r\n",
}
HEADER = "Start time,End time,pickup_lon,pickup_lat,dropoff_lon,dropoff_lat\n"
RIDE = "2024-05-06 08:{0:02},2024-05-06 08:{1:02},10,50,10.06,50\n"


@pytest.fixture(autouse=True)
def town(tmp_path, monkeypatch):
    """Ten journeys that take 15 minutes where the map says 5, and one that takes no time."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "town").mkdir()
    for name, text in TABLES.items():
        (tmp_path / "town" / name).write_bytes(text.encode())
    rides = [RIDE.format(minute, minute + 15) for minute in range(10)]
    (tmp_path / "trips.csv").write_text("".join([HEADER, *rides, RIDE.format(5, 5)]))


def run(*words):
    return CliRunner().invoke(app, list(map(str, words)))


def calibrate(out="fitted", *flags):
    return run("calibrate", "town", "trips.csv", "--out", out, *flags)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_only_the_roads_times_change(tmp_path):
    result = calibrate()
    assert result.exit_code == 0, result.output
    network = load_network("fitted")
    assert network.length_km / network.time_h == pytest.approx([40 / 3, 40 / 3, 20, 20])
    assert network.street == ("High St", "High St", "Quay", "Quay")
    written = contents(tmp_path / "fitted")
    for name in ("buses.csv", "nodes.csv", "window.csv", "vehicles.csv"):
        assert written[name] == TABLES[name].encode()
    assert "On 2 journeys kept out of the fit" in result.stdout
    assert re.search(r"before +0\.33 +66\.7%.*\n +after +1\.00 +0\.0%", result.stdout)
    assert "1  dropped: no duration above zero" in result.stdout
    assert calibrate().exit_code == 0
    assert contents(tmp_path / "fitted") == written


def test_a_table_of_an_earlier_network_does_not_linger(tmp_path):
    calibrate()
    (tmp_path / "town/window.csv").unlink()
    assert calibrate("fitted", "--date", "2024-05-06", "--start", "08:00").exit_code == 0
    assert load_network("fitted").start is None


@pytest.mark.parametrize(
    ("out", "message"),
    [
        ("town/../town", "is the network to calibrate"),
        ("fitted", "has been changed"),
        ("own", "would be lost"),
    ],
)
def test_no_ones_network_is_replaced(tmp_path, out, message):
    calibrate()
    (tmp_path / "own").mkdir()
    for folder in ("own", "fitted"):
        (tmp_path / folder / "buses.csv").write_text("mine")
    before = contents(tmp_path / out)
    result = calibrate(out)
    assert result.exit_code == 2
    assert message in result.stderr
    assert contents(tmp_path / out) == before


def test_a_table_with_no_durations_is_refused(tmp_path):
    (tmp_path / "trips.csv").write_text(HEADER.replace("End time", "Booked") + RIDE.format(0, 15))
    result = calibrate()
    assert result.exit_code == 2
    assert "trips.csv: no journey has a duration" in result.stderr
    assert not (tmp_path / "fitted").exists()


def test_a_crowded_window_is_sampled_evenly(tmp_path):
    rides = "".join(RIDE.format(minute, minute + 15) * 5000 for minute in range(40))
    (tmp_path / "trips.csv").write_text(HEADER + rides)
    journeys = read_journeys(tmp_path / "trips.csv", load_network("town"), max_rows=8000)
    assert 3500 < len(journeys) <= 8000
    assert np.quantile(60 * journeys.depart_h, [0.25, 0.5, 0.75]) == pytest.approx([10, 20, 30], abs=2)
    assert journeys.duration_h == pytest.approx(0.25)
    assert "Rows: 200,000" in journeys.account()


def test_manhattan_is_predicted_within_18_percent(shared):
    data = shared / "new-york"
    trips = data / "trips/yellow_2016-03.csv.gz"
    window = ["--date", "2016-03-10", "--start", "08:00", "--hours", "3"]
    sources = [
        "--streets",
        data / "manhattan_network.graphml",
        "--gtfs",
        data / "google_transit_manhattan.zip",
    ]
    imported = run("import", *sources, *window, "--line", "M8", "--out", "map")
    assert "free-flow" in imported.stdout
    result = run("calibrate", "map", trips, "--out", "fitted")
    ratio, error = re.search(r"after +([\d.]+) +([\d.]+)%", result.stdout).groups()
    assert float(ratio) == pytest.approx(1, abs=0.05)
    assert float(error) <= 18
