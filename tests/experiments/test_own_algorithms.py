import json
import shlex
import sys

import pytest
from typer.testing import CliRunner

import busroute
from busroute.cli.app import app
from busroute.experiments.config import load_scenario
from busroute.experiments.workload import make_workload
from tests.experiments.sample import DRAWN, FROM_FILE, read_rows, write_config

MODULE = """
from busroute import Route, Schedule, solve

def some(problem, options, *, routed=1, by="opt", skip=False, hint=None, table=()):
    routes = list(solve(problem.network, problem.fleet, by))
    keep = range(0 if skip else routed)
    return Schedule.from_routes(r if ev in keep else Route(status="skipped") for ev, r in enumerate(routes))

def fair(problem, options, *, routed=2):
    return some(problem, options, routed=routed, by="fopt")

fair.conflict_free = True

def clashing(problem, options, *, K=3, seed=7):
    return some(problem, options, routed=K + seed - 9)

def alike(problem, options, *, Routed=3):
    return some(problem, options, routed=Routed - 1)

def wordy(problem, options, *, routed="all"):
    return some(problem, options, routed=len(routed) - 1)

def share(whole, parts):
    return whole / parts

def fragile(problem, options, *, parts=1):
    if options.power_kw == 50 and options.serve_first and len(problem.network.passages) == 1:
        share(problem.fleet.initial_kwh.tolist()[0], parts)
    return solve(problem.network, problem.fleet, max_charges=0)
"""


@pytest.fixture(autouse=True)
def own_module(tmp_path, monkeypatch):
    (tmp_path / "study").mkdir()
    (tmp_path / "study/ideas.py").write_text(MODULE)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    yield
    sys.modules.pop("ideas", None)


@pytest.fixture
def config(tmp_path):
    return lambda head, rest: write_config(tmp_path / "study", head, rest)


def run(*words):
    return CliRunner().invoke(app, list(map(str, words)))


def test_a_parameter_is_swept_and_recorded_with_the_rules_and_labels(config, tmp_path):
    rest = """
    algorithms: [ideas:some, ideas:fair, opt, fopt]
    labels: {ideas:some: 50% of $them$}
    sweeps:
      count: {routed: {from: 0, to: 1, step: 1}}
      defaults: {evs: [2]}
    """
    result = run("sweep", config(FROM_FILE, rest), "--out", "out", "--jobs", 1, "--set", "by=sea")
    assert result.exit_code == 0, result.output
    assert "50% of $them$ and opt shared buses without limit" in result.stdout
    rows = read_rows(tmp_path / "out/results.csv")
    mine = [row for row in rows if row["algorithm"].startswith("ideas")]
    assert [row["routed"] for row in mine] == ["0", "0", "1", "1", "1", "2"]
    assert [round(float(row["assigned_ratio"]) * int(row["evs"])) for row in mine] == [0, 0, 1, 1, 1, 2]
    assert (mine[2]["by"], mine[2]["charged_ratio"]) == ("sea", "0")
    held = {row["algorithm"]: row["held_to_slots"] for row in rows}
    assert held == {"ideas:some": "", "ideas:fair": "1", "opt": "", "fopt": "1"}
    manifest = json.loads((tmp_path / "out/manifest.json").read_text())
    assert manifest["sweeps"]["count"] == ["routed"]
    assert manifest["labels"] == {"ideas:some": "50% of $them$"}
    assert len(list((tmp_path / "out/.runs").glob("*.run"))) == 3 + 3 + 2 + 2


def test_values_take_the_kind_of_their_default(config):
    rest = "algorithms: [ideas:some]\nsweeps: {all: {hint: [-1.5, true, left], by: [7], skip: [yes]}}"
    points = [run.point for run in make_workload(load_scenario(config(DRAWN, rest))).runs]
    assert [(p["hint"], p["by"], p["skip"]) for p in points] == [(h, "7", True) for h in (-1.5, True, "left")]


@pytest.mark.parametrize(
    ("rest", "message"),
    [
        ("algorithms: [ideas:some]\nsweeps: {a: {routed: [many]}}", 'line 7: routed is "many"'),
        ("algorithms: [ideas:some]\nsweeps: {a: {route: [1]}}", 'Did you mean "routed"'),
        ("algorithms: [ideas:some]\nsweeps: {a: {table: [1]}}", 'unknown key "table"'),
        ("labels: {fop: Best}", 'Did you mean "fopt"'),
        ("labels: {fopt: Best, opt: Best}", "another algorithm is called that"),
        ("labels: {fopt: opt}", "another algorithm is called that"),
    ],
)
def test_faults_are_named(config, rest, message):
    with pytest.raises(busroute.InputError, match=message):
        load_scenario(config(DRAWN, rest))


@pytest.mark.parametrize("other", ["wordy", "alike"])
def test_keywords_that_cannot_be_parameters_keep_their_defaults(config, tmp_path, other):
    rest = f"algorithms: [ideas:clashing, ideas:some, ideas:{other}]"
    result = run("sweep", config(FROM_FILE, rest), "--out", "out", "--jobs", 1, "--set", "k=9")
    assert result.exit_code == 0 and "spelling of routed, so each keeps its default" in result.stderr
    rows = read_rows(tmp_path / "out/results.csv")
    assert [round(float(row["assigned_ratio"]) * int(row["evs"])) for row in rows] == [1, 1, 2]
    assert "routed" not in rows[0]


def test_solve_sets_a_parameter(config):
    config(FROM_FILE, "")
    solve = ["solve", "study/town", "study/fleet.csv", "--algorithm", "study/ideas:some", "--set"]
    assert "Routed 2 of 3" in run(*solve, "routed=2").stdout
    for assignment, message in [
        ("power_kw=5", "--power-kw"),
        ("rooted=2", '"routed"'),
        ("routed=x", "number"),
    ]:
        result = run(*solve, assignment)
        assert (result.exit_code, message in result.stderr) == (2, True)
    network = busroute.load_network("study/town")
    fleet = busroute.load_fleet("study/fleet.csv", network)
    assert busroute.solve(network, fleet, "ideas:some", routed=2, power_kw=50).routed.sum() == 2


def test_a_failed_run_shows_its_traceback_and_the_command_that_repeats_it(config):
    rest = """
    algorithms: [ideas:fragile]
    sweeps: {a: {parts: [1, 0], power_kw: 50, serve_first: true, lines: 1, initial_kwh: 10..20}}
    """
    failed = run("sweep", config(DRAWN, rest), "--out", "my results", "--jobs", 1)
    assert failed.exit_code == 1
    sys.modules.pop("ideas")
    sys.path[:] = [place for place in sys.path if not place.endswith("study")]
    (command,) = [line for line in failed.stderr.splitlines() if "busroute solve" in line]
    repeated = run(*shlex.split(command)[1:])
    assert repeated.exit_code == 1
    for said in (failed.stderr, repeated.stderr):
        assert said.index("in fragile") < said.index("return whole / parts") < said.index("ZeroDivisionError")
        assert "api.py" not in said
