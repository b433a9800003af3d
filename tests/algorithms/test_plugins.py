import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import busroute
from busroute.algorithms import plugins, registry
from busroute.base.errors import InputError, RunError
from tests.experiments.sample import FROM_FILE, read_rows, write_config
from tests.oracle import Oracle
from tests.random_cases import random_problem

ROOT = Path(__file__).parents[2]
API_EXAMPLE, _, EXAMPLE, _ = re.findall(
    r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text("utf-8"), re.S
)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    yield tmp_path
    for name in ("mine", "aid"):
        sys.modules.pop(name, None)


def test_the_docs_example_appears_beside_the_built_in_algorithms(tmp_path):
    config = write_config(tmp_path / "study", FROM_FILE, "algorithms: [sea, fopt, baseline:first_come]")
    (config.parent / "baseline.py").write_text(EXAMPLE)
    for command in (["sweep", config, "--jobs", "2"], ["plot", "results", "--format", "svg"]):
        done = subprocess.run([sys.executable, "-m", "busroute", *command], cwd=tmp_path, capture_output=True)
        assert done.returncode == 0, done.stderr
    total = {
        row["algorithm"]: row["total_residual_kwh"]
        for row in read_rows(tmp_path / "results/trial/results.csv")
    }
    # x takes the first bus (10 - 1.5 + 20), y is left the second (12 - 3 + 10), and z is too late.
    assert total["baseline:first_come"] == "47.5"
    assert "first_come" in (tmp_path / "results/trial/figures/base.svg").read_text("utf-8")


def test_the_docs_use_of_the_api_runs(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    exec(API_EXAMPLE)
    assert capsys.readouterr().out.startswith("True {")


@pytest.mark.parametrize("seed", range(6))
def test_best_routes_are_the_oracle_s(seed):
    problem = random_problem(seed)
    choices = [(), *((p,) for p in range(6)), *((p, q) for p in range(6) for q in range(6))]
    for ev in range(len(problem.fleet)):
        found = busroute.best_routes(problem, busroute.Options(max_charges=2), ev, choices)
        kwh = {choice: c.residual_kwh for choice, c in zip(choices, found, strict=True) if c}
        assert kwh == pytest.approx(Oracle(problem.network, problem.fleet).trips(ev, 2))


@pytest.mark.parametrize(("ev", "passage"), [(6, 0), (-1, 0), (0, 6), (0, -1)])
def test_best_routes_refuses_numbers_out_of_range(ev, passage):
    with pytest.raises(InputError):
        busroute.best_routes(random_problem(0), busroute.Options(), ev, [[passage]])


def test_a_function_that_cheats_or_crashes_is_caught():
    problem = random_problem(0)

    def teleport(problem, options):
        return busroute.Schedule.from_routes([busroute.Route()] * len(problem.fleet))

    def rewrite(problem, options):
        problem.fleet.initial_kwh[:] = np.inf

    with pytest.raises(RunError, match="continuity"):
        busroute.solve(problem.network, problem.fleet, teleport)
    with pytest.raises(RunError, match=r"read-only \(.*test_plugins.py, line \d+\)"):
        busroute.solve(problem.network, problem.fleet, rewrite)


@pytest.mark.parametrize(
    ("name", "source", "message"),
    [
        ("yours:go", "", "put yours.py beside the config"),
        ("mine.py:go", "", "no folder and no .py"),
        ("mine:og", "def ogg(a, b): ...", 'Did you mean "ogg"'),
        ("mine:go", "def go(a): ...", r"takes \(problem, options\)"),
        ("mine:go", "go = 3", r"takes \(problem, options\)"),
        ("mine:go", "def go(:", r"SyntaxError.*mine.py, line 1"),
        ("mine:go", "\nimport not_installed", r"not_installed.*mine.py, line 2"),
        ("mine:go", "raise SystemExit", "SystemExit"),
    ],
)
def test_a_function_that_cannot_be_loaded_is_explained(folder, name, source, message):
    (folder / "mine.py").write_text(source)
    with pytest.raises(InputError, match=message):
        registry.find(name)


def test_an_entry_point_gives_a_short_name(folder):
    (folder / "mine.py").write_text(EXAMPLE)
    (folder / "mine-1.dist-info").mkdir()
    (folder / "mine-1.dist-info/METADATA").write_text("Name: mine\nVersion: 1\n")
    (folder / "mine-1.dist-info/entry_points.txt").write_text(
        "[busroute.algorithms]\nfcfs = mine:first_come\n"
    )
    assert registry.find("fcfs").conflict_free
    with pytest.raises(InputError, match='Did you mean "fcfs"'):
        registry.find("fcf")


def test_a_function_s_code_includes_what_it_imports_but_no_library(folder):
    (folder / "mine.py").write_text("import json, numpy, busroute\ndef go(a, b):\n    from aid import x\n")
    (folder / "aid.py").write_text("x = 1")
    (folder / "unused.py").write_text("")
    assert list(plugins.code_files(registry.find("mine:go").run)) == ["aid.py", "mine.py"]
    assert plugins.code_files(registry.find("opt").run) == {}
