"""Names that look like formulas, markup or missing values, through whole commands."""

import csv
import json
import re
from html import unescape
from pathlib import Path

import pytest
from typer.testing import CliRunner

from busroute import load_network
from busroute.analysis.figures.choice import figures
from busroute.analysis.results import read_results
from busroute.cli.app import app

NAMES = ["=1+1", "+1", "-a", "@x", "<b>", "$x$", "[red]", "NA", "'=1", "a@1", "0#1", "007", "1e3", "NO"]


def run(command, exit_code=0):
    result = CliRunner().invoke(app, command, catch_exceptions=False)
    assert result.exit_code == exit_code, result.output
    return result


def write(path, header, rows):
    """A leading apostrophe is doubled, as one only marks a cell as text."""
    with Path(path).open("w", newline="") as file:
        csv.writer(file).writerows(
            [header.split(","), *([re.sub("^'", "''", str(cell)) for cell in row] for row in rows)]
        )


def town(names):
    """For each name a node, and a bus, a line and an EV that start there."""
    Path("town").mkdir()
    write("town/roads.csv", "from,to,length_km,speed_kmh,two_way", [[n, "hub", 1, 10, 1] for n in names])
    write("town/buses.csv", "bus,line,from,to,enter_h,speed_kmh", [[n, n, n, "hub", 0.5, 10] for n in names])
    header = "ev,source,destination,deadline_h,initial_kwh,capacity_kwh,kwh_per_km"
    write("fleet.csv", header, [[n, n, "hub", 0.6, 5, 50, 1] for n in names])


def formulas(path):
    with path.open(newline="") as file:
        return [cell for row in csv.reader(file) for cell in row if cell.startswith(tuple("=+-@"))]


@pytest.fixture(autouse=True)
def in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", NAMES)
def test_solve_then_verify(name):
    town([name])
    shown = run("solve town fleet.csv --out routes.csv").stdout
    assert f"EV {name}, from {name} to hub" in shown and f"behind bus {name}, {name} > hub" in shown
    assert not formulas(Path("routes.csv"))
    run("verify town fleet.csv routes.csv")
    assert f"EV {name}, charges: " in run("verify town fleet.csv routes.csv --max-charges 0", 1).stdout


def test_routes_that_have_lost_their_apostrophes():
    town([name for name in NAMES if name[0] != "'"])
    run("solve town fleet.csv --out routes.csv")
    Path("routes.csv").write_text(Path("routes.csv").read_text().replace("'", ""))
    assert formulas(Path("routes.csv"))
    run("verify town fleet.csv routes.csv")


def test_sweep_then_figures():
    town(NAMES)
    sweeps = "".join(f"  {json.dumps(name)}: {{k: [1, 2]}}\n" for name in NAMES)
    Path("c.yaml").write_text(f"network: town\nfleet: fleet.csv\nalgorithms: [opt]\nsweeps:\n{sweeps}")
    run("sweep c.yaml --out out --jobs 1")
    assert not [cell for path in Path("out").rglob("*.csv") for cell in formulas(path)]
    results, network = read_results(Path("out")), load_network("out/network")
    assert list(results.sweeps) == list(network.passages.bus) == list(network.passages.line) == NAMES
    assert set(network.nodes) == {*NAMES, "hub"}
    drawing, *sheets = figures(results)
    assert {sheet.caption.split('"')[1] for sheet in sheets} == set(NAMES)
    assert len({sheet.name for sheet in sheets}) == len(sheets)
    svg = drawing.render("svg").decode()
    assert "<b>" not in svg and "Oblique" not in svg  # a formula would be set in italics
    assert all(unescape(svg).count(f"<!-- {name} -->") >= 2 for name in NAMES)


@pytest.mark.parametrize(
    ("file", "old"),
    [("town/roads.csv", "q,"), ("town/buses.csv", "q,"), ("town/buses.csv", ",q,q"), ("fleet.csv", "q,")],
)
def test_a_bar_is_refused(file, old):
    town(["q"])
    Path(file).write_text(Path(file).read_text().replace(old, old.replace("q", "q|r", 1), 1))
    assert 'a name cannot hold "|"' in run("solve town fleet.csv", 2).stderr
