"""No command replaces a file that it did not write."""

import os
import shlex
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

from busroute.cli.app import app
from busroute.drawing.sheet import Sheet
from busroute.files.ownership import FIGURES, LEDGER, is_ours
from tests.experiments.sample import DRAWN, contents, write_config

RELEASE = Path(__file__).parents[1] / "release"
OWN_ROADS = "from,to,length_km,time_h\nmine,yours,1,1\n"


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def refused(folder, name, *command):
    before = contents(folder)
    result = run(*command)
    return result.exit_code == 2 and name in result.stderr and contents(folder) == before


def put(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


@pytest.mark.parametrize(
    "files",
    [
        {"results.csv": "name,score\nme,1\n"},
        {"timings.csv": "lap,seconds\n1,61\n"},
        {"manifest.json": '{"name": "my app", "format": 1}'},
        {"manifest.json": "", "network/roads.csv": OWN_ROADS},
    ],
)
def test_a_sweep_keeps_other_peoples_files(tmp_path, files):
    put(tmp_path / "out", files)
    command = "sweep", write_config(tmp_path, DRAWN), "--out", tmp_path / "out", "--jobs", 1
    assert refused(tmp_path / "out", Path([*files][-1]).name, *command)


@pytest.mark.parametrize(
    ("name", "text", "ledger"),
    [("nodes.csv", "node,x_km,y_km\na,0,0\n", True), ("vehicles.csv", "vehicle,spare_kwh\nfirst,5\n", False)],
)
def test_a_sweep_keeps_a_table_that_was_added_to_its_network(tmp_path, name, text, ledger):
    out = tmp_path / "out"
    command = "sweep", write_config(tmp_path, DRAWN), "--out", out, "--jobs", 1
    assert run(*command).exit_code == 0
    if not ledger:
        (out / LEDGER).unlink()
    put(out / "network", {name: text})
    assert refused(out, name, *command)


def test_a_sweep_replaces_released_results_even_as_a_spreadsheet_saved_them(tmp_path):
    out = shutil.copytree(RELEASE / "1e5de2d/results/drawn", tmp_path / "out")
    (out / "results.csv").write_text("\ufeff" + (out / "results.csv").read_text().replace(",", ";"))
    assert run("sweep", write_config(tmp_path, DRAWN), "--out", out, "--jobs", 1).exit_code == 0
    assert "a,b,10" in (out / "network/roads.csv").read_text()


@pytest.mark.parametrize(("command", "name"), [("plot", "figures/map.png"), ("report", "report.html")])
def test_plot_and_report_keep_other_peoples_files(tmp_path, command, name):
    out = shutil.copytree(RELEASE / "1e5de2d/results/drawn", tmp_path / "out")
    put(out, {name: "<!doctype html><title>Mine</title>"})
    assert refused(out, name, command, out)


@pytest.mark.parametrize("file_format", FIGURES)
def test_our_figures_are_told_from_a_users_own(tmp_path, file_format):
    from matplotlib.figure import Figure

    Figure().savefig(tmp_path / "theirs", format=file_format, dpi=200)
    (tmp_path / "ours").write_bytes(Sheet("x", "", Figure).render(file_format))
    assert [is_ours(tmp_path / name, FIGURES[file_format]) for name in ("ours", "theirs")] == [True, False]


def test_an_import_replaces_only_an_unchanged_import(tmp_path):
    streets = next((RELEASE / "inputs").glob("*.osm"))
    out = shutil.copytree(RELEASE / "1e5de2d/network", tmp_path / "out")
    command = "import", "--streets", streets, "--gtfs", RELEASE / "inputs/feed", "--out", out
    assert run(*command).exit_code == run(*command).exit_code == 0
    with (out / "buses.csv").open("a") as buses:
        buses.write("a bus of my own\n")
    assert refused(out, "buses.csv has been changed", *command)
    put(out, {"import.txt": "Notes on importing.", "roads.csv": OWN_ROADS})
    assert refused(out, "roads.csv", *command)


TOWN = "town inputs/fleet.csv"
TRIPS = "town inputs/trips.csv --column 'duration_min=Minutes taken'"
COMMANDS = {  # each writes under out/
    "import": "import --streets inputs/named.osm --gtfs inputs/feed --out out",
    "calibrate": f"calibrate {TRIPS} --out out",
    "trips": f"trips {TRIPS} --out out/fleet.csv",
    "solve": f"solve {TOWN} --out out/routes.csv --map out/map.html --geojson out/routes.geojson",
    "stress": f"stress {TOWN} routes.csv --replays 2 --out out/risks.csv",
    "plan": f"plan {TOWN} --out out",
    "sweep": "sweep inputs/grid.yaml --jobs 1 --out out",
    "plot": "plot out --format svg",
    "report": "report out",
}
READS = {
    "import": "inputs/named.osm",
    "calibrate": "inputs/trips.csv",
    "trips": "inputs/trips.csv",
    "sweep": "inputs/grid.yaml",
}


@pytest.mark.parametrize("name", COMMANDS)
def test_every_output_is_safe_from_a_users_file_an_edit_and_the_commands_own_input(
    name, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(RELEASE / "inputs", "inputs")
    shutil.copytree(RELEASE / "123fc86/network", "town")
    assert run("solve", *TOWN.split(), "--out", "routes.csv").exit_code == 0
    out, command = Path("out"), shlex.split(COMMANDS[name])
    if name in ("plot", "report"):
        shutil.copytree(RELEASE / "1e5de2d/results/grid", out)
    before = contents(out)
    assert run(*command).exit_code == 0
    written = {out / file: data for file, data in contents(out).items() if file not in before}
    outputs = [path for path in written if not any(part.startswith(".") for part in path.parts)]
    assert outputs
    source = Path(READS.get(name, "out/results.csv" if before else "inputs/fleet.csv"))
    for path in outputs:
        path.write_bytes(written[path] + b"\n ")
        assert refused(out, f"{path} has been changed", *command)
        path.unlink()
        os.link(source, path)
        assert refused(out, str(path), *command)
        path.unlink()
        path.write_bytes(written[path])
    for ledger in out.rglob(LEDGER):
        ledger.unlink()
    for path in outputs:
        path.write_text("measure,value,source\nbudget,120000,council\n")
        assert refused(out, str(path), *command)
        path.write_bytes(written[path])
    assert run(*command).exit_code == 0


def test_one_command_keeps_anothers_files_and_an_added_column_with_no_ledger(tmp_path):
    release = shutil.copytree(RELEASE / "123fc86", tmp_path / "old")
    town = release / "fitted", release / "fleet.csv"
    study = tmp_path / "study"
    assert run("solve", *town, "--out", study / "routes.csv").exit_code == 0
    assert refused(study, "was written by `busroute solve`", "plan", *town, "--out", study)
    (study / LEDGER).unlink()
    assert refused(study, "routes.csv is not as", "plan", *town, "--out", study)
    town[1].write_text(town[1].read_text().replace("journey_row", "journey_row,driver"))
    assert refused(
        release, "fleet.csv is not as", "trips", town[0], RELEASE / "inputs/trips.csv", "--out", town[1]
    )
