"""Kernels without the compiler, and without a cache. Numba reads its settings once, so each is a process."""

import os
import shutil
import subprocess
import sys
from dataclasses import astuple
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace

import numpy as np
import pytest

from busroute import Options, solve, verify
from busroute.algorithms.registry import NAMES
from busroute.base import compiled
from busroute.base.errors import RunError
from busroute.experiments.grid_city import GridCity
from busroute.model.delays import Delays
from busroute.replay.stress import stress
from busroute.search import Queries, Workers, build_graph, hierarchy, restricted, restricted_paths, workspace
from tests.random_cases import random_problem, with_trips

ROOT = Path(__file__).parents[2]

ONE_KERNEL = """
import logging
from pathlib import Path
from busroute.base import compiled

logging.basicConfig(level=logging.INFO)
compiled._ROOT = Path(__file__).parent

def double(number):
    return 2 * number

double.__module__ = "busroute.base.compiled"
print(compiled.kernel(double)(21))
"""


def python(*arguments, **environment):
    command = [sys.executable, "-W", "error::RuntimeWarning", *map(str, arguments)]
    environment = os.environ | {"PYTHONPATH": str(ROOT)} | environment
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done


def outcomes():
    """Every algorithm's routes, replay and stress test, as text."""
    runs = [(name, {}) for name in NAMES] + [(name, {"max_charges": 3}) for name in ("opt", "fopt")]
    problems = [random_problem(seed, passages=9) for seed in range(4)]
    problems += [with_trips(problems[2], 2), random_problem(0, passages=0), random_problem(1, evs=1)]
    lines = []
    for problem in problems:
        for name, options in runs:
            schedule = solve(problem.network, problem.fleet, name, **options)
            replay = verify(problem.network, problem.fleet, schedule, **options)
            risks = stress(problem, schedule, Options(**options), Delays(replays=3), seed=1)
            energy = np.append(replay.residual_kwh, risks.total_residual_kwh).round(8).tolist()
            lines.append(f"{name} {list(map(astuple, schedule))} {energy}")
    city = GridCity(hierarchy.MIN_NODES + 30, 0).build()
    graph = build_graph(len(city.nodes), city.tail, city.head, city.length_km, city.time_h)
    paths = restricted_paths(graph, Queries(np.arange(9), 400 + np.arange(9), np.full(9, 0.08)), Workers())
    return [*lines, str(paths.roads.items.tolist())]


def test_kernels_give_the_same_answers_as_plain_python():
    script = "from tests.base.test_compiled import outcomes; print(*outcomes(), sep='\\n')"
    assert python("-c", script, NUMBA_DISABLE_JIT="1").stdout.splitlines() == outcomes()


def test_a_search_grows_its_workspace_and_stops_at_the_label_limit(monkeypatch):
    # Twelve forks in a row. At each, one road saves as many hours as the other saves km, so none dominates.
    tail = np.repeat(np.arange(12), 2)
    km = 1 + np.tile([0.0, 1.0], 12) * 2.0**tail
    hours = 1 + np.tile([1.0, 0.0], 12) * 2.0**tail
    graph = build_graph(13, tail, tail + 1, km, hours)
    query = Queries(np.array([0]), np.array([12]), np.array([12 + 1365.5]))
    monkeypatch.setattr(workspace, "_FIRST_LABELS", 2)
    assert restricted_paths(graph, query, Workers()).km[0] == 12 + 4095 - 1365
    monkeypatch.setattr(workspace, "_idle", [])
    monkeypatch.setattr(workspace, "MAX_LABELS", 16)
    with pytest.raises(RunError, match=r"passed the limit of .* labels.*larger epsilon"):
        restricted_paths(graph, query, Workers())


def test_a_hierarchy_or_an_epsilon_compiles_no_search_again():
    city = GridCity(hierarchy.MIN_NODES + 30, 0).build()
    roads = (len(city.nodes), city.tail, city.head, city.length_km, city.time_h)
    queries = Queries(np.arange(9), 400 + np.arange(9), np.full(9, 0.08))
    restricted_paths(build_graph(*roads, journeys=1), queries, Workers())
    before = restricted._answer.signatures
    assert build_graph(*roads).hierarchy and not build_graph(*roads, journeys=1).hierarchy
    restricted_paths(build_graph(*roads), queries, Workers(), epsilon=1)
    assert restricted._answer.signatures == before


def test_an_unwritable_cache_is_passed_over(tmp_path):
    script = tmp_path / "one_kernel.py"
    script.write_text(ONE_KERNEL, "utf-8")
    blocked = tmp_path / "busroute"
    blocked.touch()  # not even root can make a folder inside a file
    settings = {"NUMBA_CACHE_DIR": str(blocked), "NUMBA_DISABLE_JIT": "0"}

    nowhere = python(script, XDG_CACHE_HOME=str(blocked), **settings)
    assert nowhere.stdout == "42\n"
    assert "no cache folder is writable, so set NUMBA_CACHE_DIR" in nowhere.stderr

    first = python(script, XDG_CACHE_HOME=str(tmp_path / "user"), **settings)
    assert "later runs reuse it" in first.stderr
    assert list((tmp_path / "user").rglob("*.nbc"))


def test_on_windows_a_deep_install_is_cached_under_a_short_path(tmp_path):
    deep = tmp_path / ("OneDrive - A University" * 4) / "algorithms"
    deep.mkdir(parents=True)
    script = deep / "one_kernel.py"
    as_windows = "import platform; platform.system = lambda: 'Windows'\ndef double"
    script.write_text(ONE_KERNEL.replace("def double", as_windows), "utf-8")
    with TemporaryDirectory() as user:
        python(script, XDG_CACHE_HOME=user, NUMBA_CACHE_DIR="", NUMBA_DISABLE_JIT="0")
        (cached,) = Path(user).rglob("*.nbc")
    assert len(str(cached)) < 230
    assert not list(deep.rglob("*.nbc"))


def test_a_constant_that_a_kernel_imports_is_part_of_its_cache_key(tmp_path):
    shutil.copytree(ROOT / "busroute", tmp_path / "busroute", ignore=shutil.ignore_patterns("__pycache__"))
    script = """
from busroute.base.compiled import cache_key
print(cache_key("busroute.algorithms.steps.pruning"), cache_key("busroute.search.hierarchy"))
"""
    before = python("-P", "-c", script, PYTHONPATH=str(tmp_path)).stdout.split()
    constants = tmp_path / "busroute/algorithms/steps/incumbents.py"
    constants.write_text(constants.read_text().replace("TIE_KWH = 1e-10", "TIE_KWH = 1e-9"))
    after = python("-P", "-c", script, PYTHONPATH=str(tmp_path)).stdout.split()
    assert after[0] != before[0] and after[1] == before[1]


def test_numbas_own_loader_takes_over_when_its_private_parts_change():
    stored = SimpleNamespace(load_overload=lambda signature, context: f"loaded {signature}")
    compiled._load_without_the_compiler(stored)
    assert stored.load_overload("(int64,)", None) == "loaded (int64,)"
