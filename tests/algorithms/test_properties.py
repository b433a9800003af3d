import numpy as np
import pytest

from busroute import solve, verify
from busroute.algorithms.registry import NAMES, find
from tests.oracle import Oracle, best_packing
from tests.random_cases import random_problem

SEEDS = range(120)


def residuals(problem, algorithm, **options):
    schedule = solve(problem.network, problem.fleet, algorithm, **options)
    slots = options.get("slots", 1 if find(algorithm).conflict_free else None)
    replay = verify(problem.network, problem.fleet, schedule, **options | {"slots": slots})
    assert replay.ok, replay.violations
    return replay.residual_kwh


@pytest.mark.parametrize("max_charges", [0, 1])
def test_opt_is_exact(max_charges):
    for problem in map(random_problem, SEEDS):
        expected = Oracle(problem.network, problem.fleet).opt(max_charges)
        found = residuals(problem, "opt", max_charges=max_charges)
        assert found == pytest.approx(expected, abs=1e-8, nan_ok=True)


def test_opt_and_fopt_are_exact_for_fewer_evs_than_bus_stops():
    for seed in range(200):
        problem = random_problem(seed, evs=3, nodes=9, roads=26, passages=25)
        oracle = Oracle(problem.network, problem.fleet)
        assert residuals(problem, "opt") == pytest.approx(oracle.opt(), abs=1e-8, nan_ok=True)
        assert np.nansum(residuals(problem, "fopt")) == pytest.approx(oracle.fopt(), abs=1e-7)


@pytest.mark.parametrize("serve_first", [False, True])
@pytest.mark.parametrize("slots", [1, 2])
def test_fopt_is_exact(slots, serve_first):
    for problem in map(random_problem, SEEDS):
        oracle = Oracle(problem.network, problem.fleet)
        routed, total = best_packing([oracle.trips(ev) for ev in range(6)], slots, serve_first)
        found = residuals(problem, "fopt", slots=slots, serve_first=serve_first)
        assert np.nansum(found) == pytest.approx(total, abs=1e-7)
        assert not serve_first or np.isfinite(found).sum() == routed


@pytest.mark.parametrize("slots", [1, 3])
def test_fopt_is_exact_for_crowds(slots):
    for seed in range(12):
        problem = random_problem(seed, evs=60, nodes=8, roads=26, passages=25)
        expected = Oracle(problem.network, problem.fleet).fopt(slots)
        assert np.nansum(residuals(problem, "fopt", slots=slots)) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("serve_first", [False, True])
@pytest.mark.parametrize("k", [1, 3])
def test_frsa_is_the_best_matching_over_the_k_paths(k, serve_first):
    for problem in map(random_problem, SEEDS[::2]):  # with tied lengths the K paths are not unique
        oracle = Oracle(problem.network, problem.fleet)
        _, total = best_packing([oracle.trips_on_k_paths(ev, k) for ev in range(6)], 1, serve_first)
        found = residuals(problem, "frsa", k=k, epsilon=1e-9, serve_first=serve_first)
        assert np.nansum(found) == pytest.approx(total, abs=1e-7)


@pytest.mark.parametrize("epsilon", [0.1, 0.5, 10])
def test_the_algorithms_are_in_order_of_total_energy(epsilon):
    gaps = []
    for problem in map(random_problem, SEEDS):
        sea, rsa, frsa, opt, fopt = (
            np.nansum(residuals(problem, name, epsilon=epsilon)) for name in NAMES[:5]
        )
        gaps.append([frsa - sea, fopt - frsa, opt - fopt, rsa - sea, opt - rsa])
    assert np.min(gaps) >= -1e-7
    assert (np.max(gaps, axis=0)[:4] > 0.1).all(), "the cases should tell the algorithms apart"


def test_rsa_becomes_opt_as_epsilon_nears_zero():
    for problem in map(random_problem, SEEDS):
        found = residuals(problem, "rsa", epsilon=1e-9)
        assert found == pytest.approx(residuals(problem, "opt"), abs=1e-7, nan_ok=True)


def test_the_reason_for_no_route_is_the_true_one():
    seen = set()
    for problem in map(random_problem, SEEDS):
        fleet, oracle = problem.fleet, Oracle(problem.network, problem.fleet)
        for ev, status in enumerate(solve(problem.network, fleet, "fopt").status):
            ends, limit_h = (
                (fleet.source[ev], fleet.destination[ev]),
                fleet.deadline_h[ev] - fleet.depart_h[ev],
            )
            reasons = {
                "no_slot": oracle.trips(ev),
                "no_energy": oracle.on_time(*ends, limit_h, fleet.speed_factor[ev]),
                "too_late": oracle.on_time(*ends, np.inf),
                "no_path": True,
            }
            assert status in ("ok", next(reason for reason, holds in reasons.items() if holds))
            seen.add(status)
    assert len(seen) == 5


@pytest.mark.parametrize("algorithm", NAMES)
def test_an_empty_fleet_and_a_network_without_buses(algorithm):
    problem = random_problem(2, passages=0)
    expected = Oracle(problem.network, problem.fleet).opt()
    assert residuals(problem, algorithm, epsilon=1e-9) == pytest.approx(expected, nan_ok=True)
    problem = random_problem(2, evs=0)
    assert len(solve(problem.network, problem.fleet, algorithm)) == 0
