import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from busroute.cli.app import app
from busroute.drawing import places
from tests.replay.town import town

NODES = "node,lon,lat\na,-74,40\nb,-74,40.1\nc,-74,40.2\nd,-74,40.3\ne,-73.9,40.3\n"


@pytest.fixture(autouse=True)
def in_town(tmp_path, monkeypatch):
    town(tmp_path, {"ev": "007"}, {"deadline_h": 0.1}, {"source": "e"})
    monkeypatch.chdir(tmp_path)


def solve(flags):
    return CliRunner().invoke(app, f"solve . fleet.csv {flags}", catch_exceptions=False)


def test_geojson_has_a_line_for_each_routed_ev():
    Path("nodes.csv").write_text(NODES)
    assert solve("--geojson routes.geojson").exit_code == 0
    driven, parked = json.loads(Path("routes.geojson").read_text())["features"]
    assert driven["geometry"] == {
        "type": "LineString",
        "coordinates": [[-74, 40], [-74, 40.1], [-74, 40.2], [-74, 40.3], [-73.9, 40.3]],
    }
    assert [driven["properties"][key] for key in ("ev", "residual_kwh")] == ["007", 24]
    assert parked["geometry"]["coordinates"] == [[-73.9, 40.3]] * 2


def test_places_in_km_or_missing_are_named():
    Path("nodes.csv").write_text("node,x_km,y_km\na,0,0\nb,1,1\n")
    result = solve("--geojson routes.geojson --map map.html")
    assert result.exit_code == 0
    assert "not lon and lat" in result.stderr and "no place for 3" in result.stderr


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--geojson g.json", "Add nodes.csv"),
        ("--map map.html", "Add nodes.csv"),
        ("--map routes.csv", "also --out"),
        ("--geojson roads.csv", "it is the input"),
    ],
)
def test_an_export_that_cannot_be_made_writes_nothing(monkeypatch, flags, message):
    monkeypatch.setattr(places, "_MAX_SKETCHED_NODES", 4)
    result = solve(f"--out routes.csv {flags}")
    assert result.exit_code == 2 and message in result.stderr
    assert not Path("routes.csv").exists()
