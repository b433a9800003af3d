"""What the release wrote can still be read, and what ran under it still gives the same answers.

A failure here means that users' files or programs would break. Mend the code, and leave outputs/ as it is.
"""

import csv
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from busroute.cli.app import app
from tests.release.flags import flags

HERE = Path(__file__).parent
OUTPUTS = HERE / "outputs"


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    for folder in ("inputs", "outputs"):
        shutil.copytree(HERE / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)


def busroute(command):
    done = CliRunner().invoke(app, command.split(), catch_exceptions=False)
    assert done.exit_code == 0, done.output


def python(command):
    """In a process of its own, so that the user's module is not left imported in this one."""
    done = subprocess.run([sys.executable, *command.split()], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def columns(path):
    with Path(path).open(encoding="utf-8", newline="") as file:
        return {name: cells for name, *cells in zip(*csv.reader(file), strict=True)}


def assert_keeps_columns(path, released_path):
    """By name, so that columns may be added or moved."""
    released = columns(released_path)
    written = columns(path)
    assert {name: written.get(name) for name in released} == released


@pytest.mark.parametrize("name", ["drawn", "journeys", "grid", "paper"])
def test_a_config_gives_the_same_results(name):
    python(f"-m busroute sweep inputs/{name}.yaml --jobs 1 --out new")
    released = OUTPUTS / "results" / name
    assert_keeps_columns("new/results.csv", released / "results.csv")
    assert columns("new/timings.csv").keys() >= columns(released / "timings.csv").keys()


def test_stored_results_can_be_plotted_and_reported():
    busroute("plot outputs/results/drawn --format svg")
    busroute("report outputs/results/drawn")
    figures = {path.stem for path in Path("outputs/results/drawn/figures").glob("*.svg")}
    assert figures >= {"energy", "power", "charges", "delays", "delays_risks", "map"}
    assert "delays" in Path("outputs/results/drawn/report.html").read_text("utf-8")


@pytest.mark.parametrize("suffix", ["png", "pdf"])
def test_the_other_figure_formats_are_still_written(suffix):
    busroute(f"plot outputs/results/journeys --format {suffix}")
    assert suffix.upper().encode() in Path(f"outputs/results/journeys/figures/base.{suffix}").read_bytes()[:4]


def test_stored_results_still_count_as_the_papers_experiment():
    def measured(path):
        table = columns(path)
        return {claim: value for claim, value in zip(table["claim"], table["measured"], strict=True) if value}

    claims = Path("outputs/results/paper/claims.csv")
    released = measured(claims)
    busroute("report outputs/results/paper")
    assert released and measured(claims).items() >= released.items()


def test_stored_routes_verify_on_the_stored_network():
    busroute("verify outputs/network inputs/fleet.csv outputs/routes.csv --max-charges 2 --slots 1")


def test_solve_writes_the_same_routes():
    busroute("solve outputs/network inputs/fleet.csv --algorithm fopt --max-charges 2 --out new.csv")
    assert_keeps_columns("new.csv", OUTPUTS / "routes.csv")


def test_stress_writes_the_same_risks():
    busroute("stress outputs/network inputs/fleet.csv outputs/routes.csv --replays 50 --out new.csv")
    assert_keeps_columns("new.csv", OUTPUTS / "risks.csv")


def test_an_import_replaces_the_stored_import():
    busroute(
        "import --streets inputs/town.osm --gtfs inputs/feed --line N --speeds paper --out outputs/network"
    )
    assert set(columns("outputs/network/buses.csv")["line"]) == {"N"}
    for name in ("roads.csv", "buses.csv", "nodes.csv", "example_fleet.csv"):
        assert columns(f"outputs/network/{name}").keys() >= columns(OUTPUTS / "network" / name).keys()


def test_a_program_prints_the_same():
    assert python("inputs/program.py").splitlines() == (OUTPUTS / "program.txt").read_text().splitlines()


def test_every_command_and_flag_still_exists():
    assert set((OUTPUTS / "flags.txt").read_text().splitlines()) - set(flags()) == set()
