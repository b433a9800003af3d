import pytest
from typer.testing import CliRunner

from busroute.cli.app import app
from tests.experiments.sample import DRAWN, FROM_FILE, contents, read_rows, write_config


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def sweep(*arguments):
    return CliRunner().invoke(app, ["sweep", "trial.yaml", *arguments])


def test_a_sweep_writes_to_results_and_prints_a_summary(tmp_path):
    write_config(tmp_path, FROM_FILE, 'algorithms: [sea, opt]\nsweeps: {"=[b]x": {power_kw: [50, 100]}}')
    result = sweep("--jobs", "1", "--set", "evs=2")
    assert result.exit_code == 0, result.output
    assert [line.split() for line in result.stdout.splitlines() if line.startswith("=")] == [
        ["=[b]x", "power_kw=50", "8.75", "18.75"],
        ["=[b]x", "power_kw=100", "8.75", "28.75"],
    ]
    assert [row["sweep"] for row in read_rows(tmp_path / "results/trial/results.csv")] == ["'=[b]x"] * 4


def test_a_dry_run_lists_the_work_and_writes_nothing(tmp_path):
    write_config(tmp_path, DRAWN, "repeats: 3\nalgorithms: [sea, opt]\nsweeps: {size: {evs: [1, 2]}}")
    result = sweep("--dry-run")
    assert result.exit_code == 0
    assert result.stdout.splitlines()[-1].split() == ["size", "evs", "sea", "opt", "2", "12"]
    assert not (tmp_path / "results").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--set", "initial_kwh=99"], "at most capacity_kwh"),
        (["--jobs", "0"], "--jobs"),
        (["--out", "fleet.csv"], "not a folder"),
        (["--out", "x" * 300], "cannot be written"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(tmp_path, arguments, message):
    write_config(tmp_path, DRAWN)
    before = contents(tmp_path)
    result = sweep(*arguments)
    assert result.exit_code == 2
    assert message in result.stderr
    assert contents(tmp_path) == before
