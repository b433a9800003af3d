"""Several charges, efficiency and margins, against listing every journey."""

from dataclasses import replace

import numpy as np
import pytest

from busroute import InputError, solve, verify
from busroute.algorithms.chains import Chains, finder, leg_cache
from busroute.algorithms.packing import generation
from busroute.algorithms.packing.master import Master
from busroute.algorithms.packing.resources import Resources
from busroute.algorithms.registry import NAMES, find
from busroute.algorithms.steps import candidates
from busroute.base.arrays import Ragged
from tests.oracle import Oracle, best_packing, best_total
from tests.random_cases import random_problem, with_trips


def problems(count, **sizes):
    for seed in range(count):
        problem = random_problem(seed, **sizes)
        yield with_trips(problem, seed) if seed % 4 > 1 else problem


def replayed(problem, algorithm, **options):
    options.setdefault("slots", 1 if find(algorithm).conflict_free else None)
    schedule = solve(problem.network, problem.fleet, algorithm, **options)
    replay = verify(problem.network, problem.fleet, schedule, **options)
    assert replay.ok, replay.violations
    return replay


@pytest.mark.parametrize("margin_min", [0, 6])
@pytest.mark.parametrize(("max_charges", "most"), [(1, 1), (2, 2), (3, 3), ("any", 99)])
def test_opt_is_exact(max_charges, most, margin_min):
    longest = 0
    for problem in problems(160, passages=9):
        expected = Oracle(problem.network, problem.fleet, 30, margin_min / 60).opt(most)
        found = replayed(problem, "opt", max_charges=max_charges, margin_min=margin_min, efficiency=0.3)
        assert found.residual_kwh == pytest.approx(expected, abs=1e-8, nan_ok=True)
        longest = max(longest, found.schedule.charges.sizes().max())
    assert longest >= min(most, 4)


@pytest.mark.parametrize("serve_first", [False, True])
@pytest.mark.parametrize(("max_charges", "slots", "margin_min"), [(2, 1, 0), (3, 2, 0), ("any", 1, 3)])
def test_fopt_is_exact_and_proves_it(max_charges, slots, margin_min, serve_first):
    for problem in problems(60):
        oracle = Oracle(problem.network, problem.fleet, margin_h=margin_min / 60)
        trips = [oracle.trips(ev, 99 if max_charges == "any" else max_charges) for ev in range(6)]
        routed, total = best_packing(trips, slots, serve_first)
        options = {"max_charges": max_charges, "slots": slots, "margin_min": margin_min}
        found = replayed(problem, "fopt", serve_first=serve_first, **options)
        assert np.nansum(found.residual_kwh) == pytest.approx(total, abs=1e-6)
        assert found.schedule.optimal and found.schedule.bound_kwh == pytest.approx(total, abs=2e-6)
        assert not serve_first or found.routed.sum() == routed
        assert [status == "no_slot" for status in found.schedule.status] == [
            bool(own) and not has_route for own, has_route in zip(trips, found.routed, strict=True)
        ]


@pytest.fixture(scope="module")
def crowded():
    """Problems where a fractional packing often beats every whole one, each with its optimum."""
    found = []
    for seed in range(60):
        problem = random_problem(seed, evs=8, nodes=5, roads=16, passages=20)
        roomy = replace(
            problem.fleet, capacity_kwh=np.full(8, 99.0), deadline_h=problem.fleet.deadline_h + 0.5
        )
        oracle = Oracle(problem.network, roomy)
        found.append((replace(problem, fleet=roomy), best_total([oracle.trips(ev, 3) for ev in range(8)])))
    return found


def test_fopt_closes_the_gap_that_fractions_leave(crowded, monkeypatch):
    gaps, close_gap = [], generation._Packing.close_gap
    monkeypatch.setattr(
        generation._Packing, "close_gap", lambda self: (gaps.append(self.gap), close_gap(self))
    )
    for problem, total in crowded:
        found = replayed(problem, "fopt", max_charges=3)
        assert found.schedule.optimal and np.nansum(found.residual_kwh) == pytest.approx(total, abs=1e-6)
    assert np.count_nonzero(np.array(gaps) > 0.01) >= 5


@pytest.mark.parametrize(("readings", "labels"), [(0, 1000), (2, 1000), (6, 1000), (1000, 1)])
def test_a_search_that_is_cut_short_keeps_its_promises(crowded, monkeypatch, readings, labels):
    monkeypatch.setattr(finder, "_PRICED_LABELS", labels)
    unproved = 0
    for problem, total in crowded[:20]:
        ticks = iter(range(readings))
        monkeypatch.setattr(
            generation.Clock, "left_s", lambda *_, ticks=ticks: 60 * (next(ticks, None) is not None)
        )
        found = replayed(problem, "fopt", max_charges=3)
        found_kwh, single_kwh = (
            np.nansum(found.residual_kwh),
            np.nansum(replayed(problem, "fopt").residual_kwh),
        )
        assert single_kwh - 1e-6 <= found_kwh <= total + 1e-6 <= found.schedule.bound_kwh + 2e-6
        assert not found.schedule.optimal or found_kwh == pytest.approx(total, abs=1e-6)
        unproved += not found.schedule.optimal
    assert unproved


@pytest.mark.parametrize("algorithm", NAMES)
def test_every_algorithm_keeps_a_margin_and_scales_by_efficiency(algorithm):
    for problem in map(random_problem, range(0, 60, 2)):
        found = replayed(problem, algorithm, margin_min=6, efficiency=0.5)
        assert (found.arrive_h[found.routed] <= problem.fleet.deadline_h[found.routed] - 0.1 + 1e-9).all()
        assert (found.wait_h[found.charged] >= 0.1 - 1e-9).all()
        halved = replayed(problem, algorithm, margin_min=6, power_kw=50)
        assert found.residual_kwh == pytest.approx(halved.residual_kwh, nan_ok=True)


@pytest.mark.parametrize("algorithm", ["opt", "fopt"])
def test_threads_and_batches_do_not_change_the_energy(monkeypatch, algorithm):
    problem = random_problem(4, evs=40, nodes=20, roads=80, passages=30)
    whole = replayed(problem, algorithm, max_charges=3, jobs=1)
    assert list(replayed(problem, algorithm, max_charges=3, jobs=3).schedule) == list(whole.schedule)
    monkeypatch.setattr(candidates, "_PAIRS_IN_A_BATCH", 300)
    parted = replayed(problem, algorithm, max_charges=3)
    assert np.nansum(parted.residual_kwh) == pytest.approx(np.nansum(whole.residual_kwh))


@pytest.mark.parametrize("algorithm", ["opt", "fopt"])
@pytest.mark.parametrize("sizes", [{"evs": 0}, {"passages": 0}])
def test_no_evs_and_no_buses(algorithm, sizes):
    problem = random_problem(2, **sizes)
    expected = Oracle(problem.network, problem.fleet).opt()
    assert replayed(problem, algorithm, max_charges="any").residual_kwh == pytest.approx(
        expected, nan_ok=True
    )


def test_too_big_a_table_is_refused(monkeypatch):
    monkeypatch.setattr(leg_cache, "MAX_CELLS", 3)
    with pytest.raises(InputError, match="past the limit of 3 pairs"):
        replayed(random_problem(2), "opt", max_charges=2)


def test_a_limit_that_passes_before_the_search_starts_leaves_the_one_charge_optimum(monkeypatch):
    monkeypatch.setattr("busroute.search.workers._ARCS_IN_A_PART", 1)  # so that the clock is looked at
    problem = random_problem(2, passages=9)
    totals = {}
    for name, options in {
        "one": {},
        "hurried": {"max_charges": 3, "time_limit": 1e-9},
        "best": {"max_charges": 3},
    }.items():
        schedule = solve(problem.network, problem.fleet, "fopt", **options)
        replay = verify(problem.network, problem.fleet, schedule, max_charges=3, slots=1)
        totals[name] = (replay.metrics()["total_residual_kwh"], schedule.bound_kwh, schedule.optimal)
    total_kwh, bound_kwh, optimal = totals["hurried"]
    assert total_kwh == totals["one"][0] and bound_kwh >= totals["best"][0] and optimal is False


def test_highs_is_not_started_with_too_little_time_to_set_up(monkeypatch):
    monkeypatch.setattr(
        "scipy.optimize.linprog", lambda *_, **__: pytest.fail("it would run without a limit")
    )
    chains = Chains(np.arange(1000), Ragged(np.arange(1001), np.arange(1000)))
    slots = Resources(np.arange(1000)[:, None], np.ones((1000, 1)), np.ones(1000), np.ones(1000))
    assert Master(1000, slots).relax(chains, np.ones(1000), seconds=1e-4) is None
