import shutil
from pathlib import Path

import pytest

from busroute.planning.sources import describe_sources

RELEASES = Path(__file__).parents[1] / "release"
LAST = RELEASES / "123fc86"


@pytest.mark.parametrize(
    ("network", "fleet", "journeys", "speeds"),
    [
        ("123fc86/fitted", "123fc86/fleet.csv", "are recorded ones", "were fitted"),
        ("123fc86/network", "123fc86/network/example_fleet.csv", "made-up example", "are free-flowing"),
        ("1e5de2d/network", "inputs/fleet.csv", "origin is not known", "are free-flowing"),
        ("inputs/small", "inputs/fleet.csv", "origin is not known", "not known whether"),
    ],
)
def test_what_earlier_releases_stored_shows_its_origin(network, fleet, journeys, speeds):
    said = describe_sources(RELEASES / network, RELEASES / fleet)
    assert journeys in said and speeds in said


@pytest.mark.parametrize("flags", ["--congestion 0.3", "--congestion 1.5", "--speeds paper --seed 1"])
def test_scaled_and_drawn_speeds_are_assumed(tmp_path, flags):
    account = shutil.copytree(LAST / "network", tmp_path / "net") / "import.txt"
    account.write_bytes(account.read_bytes().replace(b"--congestion 1", flags.encode()))
    assert "road speeds are assumed" in describe_sources(account.parent, LAST / "fleet.csv")


def test_an_account_does_not_speak_for_edited_files(tmp_path):
    network = shutil.copytree(LAST / "network", tmp_path / "net")
    for name in ("roads.csv", "example_fleet.csv"):
        (network / name).write_text("mine")
    assert describe_sources(network, network / "example_fleet.csv").count("not known") == 2


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize(("made_from", "words"), [("matrix", "between zones"), ("no data", "is a guess")])
def test_a_drawn_fleet_says_so_however_it_is_saved(tmp_path, encoding, made_from, words):
    (tmp_path / "fleet.csv").write_text(f'"ev";"made_from"\r\n"trip_1";"{made_from}"\r\n', encoding)
    assert words in describe_sources(LAST / "network", tmp_path / "fleet.csv")
