from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from busroute import load_fleet, load_network, solve, verify
from busroute.algorithms.registry import NAMES
from busroute.algorithms.steps import candidates
from busroute.search import hierarchy, workers
from tests.oracle import Oracle
from tests.random_cases import random_problem


@pytest.fixture(scope="module")
def brooklyn(shared):
    folder = shared / "cases" / "brooklyn"
    network = load_network(folder)
    return folder, network, load_fleet(folder / "fleet.csv", network)


def residuals(network, fleet, algorithm, **options):
    replay = verify(network, fleet, solve(network, fleet, algorithm, **options), **options)
    assert replay.ok, replay.violations
    return replay.residual_kwh


@pytest.mark.parametrize(("column", "max_charges"), [("no_charge_kwh", 0), ("opt_kwh", 1)])
def test_opt_on_brooklyn(brooklyn, column, max_charges):
    folder, network, fleet = brooklyn
    expected = pd.read_csv(folder / "expected_per_ev.csv")[column].to_numpy()
    found = residuals(network, fleet, "opt", max_charges=max_charges)
    assert found == pytest.approx(expected, abs=1e-6, nan_ok=True)


@pytest.mark.parametrize("max_charges", [2, "any"])
def test_opt_with_several_charges_on_brooklyn(brooklyn, max_charges):
    folder, network, fleet = brooklyn
    expected = pd.read_csv(folder / "expected_first_40_evs.csv")[f"opt_{max_charges}_charges_kwh"].to_numpy()
    found = residuals(network, fleet.take(np.arange(40)), "opt", max_charges=max_charges)
    assert found == pytest.approx(expected, abs=1e-6, nan_ok=True)


def test_fopt_on_brooklyn(brooklyn):
    folder, network, fleet = brooklyn
    expected = pd.read_csv(folder / "expected_totals.csv")["fopt_kwh"][0]
    assert np.nansum(residuals(network, fleet, "fopt", slots=1)) == pytest.approx(expected, abs=1e-6)


def test_the_paper_s_algorithms_on_brooklyn_lie_between_the_optima(brooklyn):
    folder, network, fleet = brooklyn
    fleet, expected = fleet.take(np.arange(200)), pd.read_csv(folder / "expected_per_ev.csv")[:200].fillna(-1)
    sea, rsa = (np.nan_to_num(residuals(network, fleet, name), nan=-1) for name in ("sea", "rsa"))
    frsa = np.nan_to_num(residuals(network, fleet, "frsa", k=5, slots=1), nan=-1)
    assert (sea <= expected["no_charge_kwh"] + 1e-6).all()
    for found in (rsa, frsa):
        assert (sea <= found + 1e-9).all() and (found <= expected["opt_kwh"] + 1e-6).all()


@pytest.mark.parametrize("min_nodes", [0, 500])
@pytest.mark.parametrize("algorithm", NAMES)
def test_threads_do_not_change_the_routes(monkeypatch, algorithm, min_nodes):
    monkeypatch.setattr(hierarchy, "MIN_NODES", min_nodes)
    monkeypatch.setattr(workers, "_SEARCHES_ON_A_HIERARCHY", 3)
    monkeypatch.setattr(workers, "_ARCS_IN_A_PART", 1)
    monkeypatch.setattr(candidates, "_PAIRS_IN_A_PART", 1)
    problem = random_problem(3, evs=80, nodes=30, roads=120, passages=40)
    one, three = (list(solve(problem.network, problem.fleet, algorithm, jobs=jobs)) for jobs in (1, 3))
    assert one == three


@pytest.mark.parametrize("algorithm", ["opt", "fopt"])
def test_a_fleet_in_several_batches_gets_the_same_energy(monkeypatch, algorithm):
    problem = random_problem(4, evs=80, nodes=30, roads=120, passages=40)
    whole = residuals(problem.network, problem.fleet, algorithm)
    monkeypatch.setattr(candidates, "_PAIRS_IN_A_BATCH", 300)
    assert np.nansum(residuals(problem.network, problem.fleet, algorithm)) == pytest.approx(np.nansum(whole))


@pytest.mark.parametrize("spread_h", [0, 0.3])
def test_fopt_is_exact_for_evs_that_are_all_alike(spread_h):
    for seed in range(10):
        problem = random_problem(seed, nodes=8, roads=26, passages=25)
        fleet = problem.fleet.take(np.zeros(100, int))
        fleet = replace(fleet, deadline_h=fleet.deadline_h + np.linspace(0, spread_h, 100))
        total = np.nansum(residuals(problem.network, fleet, "fopt", slots=1))
        assert total == pytest.approx(Oracle(problem.network, fleet).fopt(), abs=1e-6)
