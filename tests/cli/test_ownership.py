"""No command replaces a file that it did not write."""

import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

from busroute.cli.app import app
from busroute.drawing.sheet import Sheet
from busroute.files.ownership import FIGURES, is_ours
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


def test_a_sweep_replaces_released_results_even_as_a_spreadsheet_saved_them(tmp_path):
    out = shutil.copytree(RELEASE / "outputs/results/drawn", tmp_path / "out")
    (out / "results.csv").write_text("\ufeff" + (out / "results.csv").read_text().replace(",", ";"))
    assert run("sweep", write_config(tmp_path, DRAWN), "--out", out, "--jobs", 1).exit_code == 0
    assert "a,b,10" in (out / "network/roads.csv").read_text()


@pytest.mark.parametrize(("command", "name"), [("plot", "figures/map.png"), ("report", "report.html")])
def test_plot_and_report_keep_other_peoples_files(tmp_path, command, name):
    out = shutil.copytree(RELEASE / "outputs/results/drawn", tmp_path / "out")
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
    out = shutil.copytree(RELEASE / "outputs/network", tmp_path / "out")
    command = "import", "--streets", streets, "--gtfs", RELEASE / "inputs/feed", "--out", out
    assert run(*command).exit_code == run(*command).exit_code == 0
    with (out / "buses.csv").open("a") as buses:
        buses.write("a bus of my own\n")
    assert refused(out, "buses.csv has been changed", *command)
    put(out, {"import.txt": "Notes on importing.", "roads.csv": OWN_ROADS})
    assert refused(out, "roads.csv", *command)
