"""What each release wrote can still be read and replaced, and what ran under it gives the same answers.

A failure here means that users' files or programs would break. Mend the code, and leave the releases'
folders as they are.
"""

import csv
import json
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from busroute.cli.app import app
from tests.release.record import HERE, RELEASES, files_by_command, offered

FIRST, SECOND = RELEASES
_IN_THEIR_OWN_PROCESS = (".py", "journeys.yaml", "labelled.yaml")  # or a user's module would stay imported


@pytest.fixture(params=RELEASES)
def release(request, tmp_path, monkeypatch):
    """Work in a copy, with the release's files as outputs/."""
    shutil.copytree(HERE / "inputs", tmp_path / "inputs")
    shutil.copytree(HERE / request.param, tmp_path / "outputs")
    monkeypatch.chdir(tmp_path)
    return HERE / request.param


def run(line):
    command, _, redirect = line.partition(" > ")
    words = shlex.split(command)
    if any(word.endswith(_IN_THEIR_OWN_PROCESS) for word in words):
        module = [] if words[0].endswith(".py") else ["-m", "busroute"]
        done = subprocess.run([sys.executable, *module, *words], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
    else:
        done = CliRunner().invoke(app, words, catch_exceptions=False)
        assert done.exit_code == 0, done.output
    if redirect:
        Path(redirect).write_text(done.stdout, "utf-8")


def facts(path):
    """What a program may rely on in a file. Words and pictures may change."""
    if path.suffix == ".csv":
        with path.open(encoding="utf-8", newline="") as file:
            table = {name: cells for name, *cells in zip(*csv.reader(file), strict=True)}
        if path.name == "claims.csv":
            return dict.fromkeys(table) | {
                k: v for k, v in zip(table["claim"], table["measured"], strict=True) if v
            }
        if path.name == "summary.csv":
            return dict(zip(table["measure"], table["value"], strict=True))
        return {name: None if name in ("seconds", "note") else cells for name, cells in table.items()}
    if path.suffix in (".json", ".geojson"):
        found = json.loads(path.read_text("utf-8"))
        return dict(leaves(found | {"versions": None}))
    if path.name in ("program.txt", "notebook.txt"):
        return dict(enumerate(path.read_text("utf-8").splitlines()))
    return {"kind": path.read_bytes()[:4]} if path.suffix in (".png", ".pdf", ".svg", ".html") else {}


def leaves(value, place=()):
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(item, (*place, key))
    else:
        yield place, value


@pytest.mark.parametrize(
    ("release", "command"),
    [(release, command) for release, commands in RELEASES.items() for command in commands],
    indirect=["release"],
)
def test_a_command_replaces_its_released_files_with_the_same_facts(release, command):
    files = files_by_command(release.name, release)[command]
    assert files
    for file in files:
        os.utime("outputs" / file, (0, 0))
    run(command)
    for file in files:
        assert ("outputs" / file).stat().st_mtime > 0, f"{file} was not written"
        released, written = facts(release / file), facts("outputs" / file)
        assert {name: written.get(name, "missing") for name in released} == released, file


def test_every_command_flag_and_name_still_exists(release):
    assert set((release / "offered.txt").read_text().splitlines()) - set(offered()) == set()


def test_stored_routes_verify_on_the_stored_network(release):
    run("verify outputs/network inputs/fleet.csv outputs/routes.csv --max-charges 2 --slots 1")


@pytest.mark.parametrize("release", [SECOND], indirect=True)
def test_a_stored_plans_routes_verify(release):
    run("verify outputs/fitted outputs/fleet.csv outputs/plan/routes.csv --slots 1")


@pytest.mark.parametrize(
    ("release", "name", "figures"),
    [
        (FIRST, "drawn", "energy power charges delays delays_risks map"),
        (SECOND, "labelled", "sets threshold"),
    ],
    indirect=["release"],
)
def test_stored_results_can_be_plotted_and_reported(release, name, figures):
    folder = Path("outputs/results", name)
    run(f"plot outputs/results/{name} --format svg")
    run(f"report outputs/results/{name}")
    assert {path.stem for path in folder.glob("figures/*.svg")} >= set(figures.split())
    assert figures.split()[1] in (folder / "report.html").read_text("utf-8")


def test_another_import_replaces_the_stored_import(release):
    run("import --streets inputs/town.osm --gtfs inputs/feed --line N --speeds paper --out outputs/network")
    assert set(facts(Path("outputs/network/buses.csv"))["line"]) == {"N"}
