import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from jupyter_client.manager import run_kernel
from typer.testing import CliRunner

import busroute
from busroute.cli.app import app
from tests.experiments.sample import FROM_FILE, write_config

ROOT = Path(__file__).parents[2]
NOBODY = """
import busroute

def nobody(problem, options, *, reason="tired"):
    return busroute.Schedule.from_routes([busroute.Route(status=reason)] * len(problem.fleet))
"""


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    write_config(tmp_path, FROM_FILE, "algorithms: [opt, study:nobody]")
    (tmp_path / "data").symlink_to(ROOT / "data")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    yield
    for module in ("study", "baseline"):
        sys.modules.pop(module, None)


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs/python.md").read_text("utf-8"), re.DOTALL)


def test_the_guide_goes_from_an_algorithm_to_a_figure_and_a_table():
    (algorithm,) = (block for block in blocks("python") if "def first_come" in block)
    assert len(algorithm.splitlines()) <= 25
    Path("baseline.py").write_text(algorithm)
    Path("trial.yaml").write_text(*blocks("yaml"))
    for line in blocks("sh")[0].splitlines():
        result = CliRunner().invoke(app, shlex.split(line.partition(">")[0])[1:])
        assert result.exit_code == 0, result.output
    assert "\\begin{" in result.stdout and "First come" in result.stdout
    figures = list(Path("results/trial/figures").glob("threshold*.pdf"))
    assert figures and all(figure.read_bytes().startswith(b"%PDF") for figure in figures)
    runs = busroute.load_results("results/trial").query("sweep == 'threshold'")
    totals = runs.pivot_table("total_residual_kwh", ["min_gain", "repeat"], "algorithm")
    assert (totals["baseline:first_come"] <= totals["fopt"] + 1e-6).all()
    assert totals["baseline:first_come"].nunique() > totals["fopt"].nunique() == 5


def test_the_python_examples_run_in_a_jupyter_kernel():
    cells = [
        *blocks("python"),
        "assert len(evs) == 3 and list(runs.power_kw) == [20, 20, 50, 50, 100, 100]",
        "assert replay.ok and 0 < replay.drawn_kwh.max() <= 10",
        NOBODY,
        "runs = busroute.sweep(config | {'algorithms': [nobody, 'fopt']}, out='mine', jobs=1)",
        "assert list(runs.assigned_ratio > 0) == [False, True] * 3",
    ]
    with run_kernel() as kernel:
        for cell in cells:
            reply = kernel.execute_interactive(cell, timeout=300)["content"]
            assert reply["status"] == "ok", reply


def test_a_script_needs_no_guard_even_if_it_holds_the_algorithm():
    Path("study.py").write_text(f"{NOBODY}\nprint(*busroute.sweep('trial.yaml', jobs=2).assigned_ratio > 0)")
    result = subprocess.run([sys.executable, "study.py"], capture_output=True, text=True, timeout=300)
    assert result.stdout == "True False\n", result.stderr


def test_a_function_whose_globals_change_is_run_again():
    def by_choice(problem, options):
        return busroute.solve(problem.network, problem.fleet, choice)

    charged = []
    for choice in ("sea", "opt"):  # noqa: B007
        config = {"network": "town", "fleet": "fleet.csv", "algorithms": [by_choice]}
        charged += list(busroute.sweep(config | {"sweeps": {"size": {"evs": np.arange(2, 3)}}}).charged_ratio)
    assert charged == [0, 1]


def test_an_edited_module_is_read_again():
    for reason in ("tired", "bored"):
        Path("study.py").write_text(NOBODY.replace("tired", reason))
        assert busroute.sweep("trial.yaml", jobs=1).reason.iloc[-1] == reason


def test_a_dataframe_is_read_and_checked_as_its_file_is():
    network = busroute.load_network("town")
    frame = pd.read_csv("fleet.csv")
    from_file = vars(busroute.load_fleet("fleet.csv", network))
    for same in (frame, frame.set_index("ev"), frame.rename(columns=str.upper)):
        np.testing.assert_equal(vars(busroute.load_fleet(same, network)), from_file)
    frame.loc[1, "initial_kwh"] = np.nan
    frame.loc[2, "source"] = "q"
    with pytest.raises(busroute.InputError, match=r'(?s)line 3: initial_kwh is empty.*line 4: source is "q"'):
        busroute.load_fleet(frame, network)


def test_a_replay_has_a_row_for_each_ev_and_records_print_briefly():
    network = busroute.load_network("town")
    fleet = busroute.load_fleet("fleet.csv", network)
    replay = busroute.verify(network, fleet, busroute.solve(network, fleet), slots=1)
    frame = replay.to_frame().set_index("ev")
    assert frame.status.to_dict() == {"x": "ok", "y": "ok", "z": "too_late"}
    assert list(frame.residual_kwh) == pytest.approx([28.5, 29, np.nan], nan_ok=True)
    assert list(frame.violations) == ["", "slots", ""]
    long = busroute.Route(range(1000))
    for record in (network.passages, busroute.Problem(network, fleet), replay, long, busroute.Options(k=3)):
        assert len(repr(record)) < 90 and " at 0x" not in repr(record)
