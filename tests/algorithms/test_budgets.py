"""Vehicles' budgets, against an integer program over every journey."""

from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from busroute import solve, verify
from busroute.algorithms.chains import finder
from busroute.algorithms.packing import generation, pool
from busroute.algorithms.steps import budgeting
from tests.oracle import Oracle, best_total
from tests.random_cases import random_problem, with_trips, with_vehicles

ROUTE_KWH = 1000  # more than any of these fleets holds, so that the integer program serves most EVs first


class Case:
    """A seeded problem. Every third has one budget for all: 0, just one passage's draw, or 15 kWh."""

    def __init__(self, seed, **options):
        problem = random_problem(seed, nodes=5, roads=16, passages=9)
        problem = with_vehicles(with_trips(problem, seed) if seed % 4 > 1 else problem, seed)
        self.network, passages = problem.network, problem.network.passages
        self.fleet = replace(problem.fleet, deadline_h=problem.fleet.deadline_h + 0.3)
        self.draws = list(zip(passages.vehicle, 100 * passages.length_km / passages.speed_kmh, strict=True))
        vehicles = self.network.vehicles
        self.budgets = dict(zip(vehicles.vehicle, vehicles.spare_kwh, strict=True))
        self.options = {"slots": 1, "max_charges": 1, "efficiency": 1, "bus_kwh": "spare", **options}
        if seed % 3 == 0:
            self.options["bus_kwh"] = [float(self.draws[0][1]), 15.0, 0.0][seed // 3 % 3]
            self.budgets = dict.fromkeys(self.budgets, self.options["bus_kwh"])
        self.route_kwh = ROUTE_KWH * options.get("serve_first", False)
        oracle = Oracle(self.network, self.fleet, 100 * self.options["efficiency"])
        most = 99 if self.options["max_charges"] == "any" else self.options["max_charges"]
        self.trips = [oracle.trips(ev, most) for ev in range(len(self.fleet))]

    def best(self, budgets=True):
        limits = self.budgets if budgets else None
        return best_total(self.trips, self.options["slots"], self.draws, limits, self.route_kwh)

    def drawn(self, passages):
        kwh = Counter()
        for vehicle, draw_kwh in (self.draws[passage] for passage in passages):
            kwh[vehicle] += draw_kwh
        return kwh

    def fits(self, passages):
        return all(kwh <= self.budgets[vehicle] + 1e-9 for vehicle, kwh in self.drawn(passages).items())

    def solve(self, algorithm, **options):
        """A schedule that keeps every rule, its energy, and its worth as `best` counts it."""
        schedule = solve(self.network, self.fleet, algorithm, **self.options, **options)
        replay = verify(self.network, self.fleet, schedule, **self.options)
        assert replay.ok, replay.violations
        assert self.fits(schedule.charges.items)
        kwh = np.nansum(replay.residual_kwh)
        return schedule, kwh, kwh + self.route_kwh * replay.routed.sum()


@pytest.mark.parametrize("max_charges", [1, 2, "any"])
def test_fopt_is_exact_and_proves_it(max_charges):
    seen = Counter()
    settings = list(product([1, 2], [1, 0.4], [False, True], range(12)))
    for seed, (slots, efficiency, serve_first, _) in enumerate(settings):
        case = Case(
            seed, max_charges=max_charges, slots=slots, efficiency=efficiency, serve_first=serve_first
        )
        schedule, kwh, worth = case.solve("fopt")
        best = case.best()
        assert worth == pytest.approx(best, abs=1e-5), seed
        assert schedule.optimal and schedule.bound_kwh == pytest.approx(kwh, abs=1e-5), seed
        drawn = case.drawn(schedule.charges.items)
        seen["binds"] += best < case.best(budgets=False) - 0.01
        seen["met exactly"] += any(
            0 < kwh == pytest.approx(case.budgets[name]) for name, kwh in drawn.items()
        )
        seen["too big alone"] += any(
            not case.fits(chain) and all(case.fits([passage]) for passage in chain)
            for own in case.trips
            for chain in own
        )
    assert seen["binds"] >= len(settings) / 2 and seen["met exactly"] >= 10
    assert max_charges == 1 or seen["too big alone"] >= 10


@pytest.mark.parametrize("serve_first", [False, True])
@pytest.mark.parametrize("slots", [1, 2])
def test_frsa_keeps_the_budgets_and_never_beats_fopt(slots, serve_first):
    charges = 0
    for seed in range(24):
        case = Case(seed, slots=slots, serve_first=serve_first, efficiency=0.8)
        schedule, _, worth = case.solve("frsa", k=5)
        assert worth <= case.solve("fopt")[2] + 1e-6
        charges += len(schedule.charges.items)
    assert charges >= 12


def test_frsa_runs_to_its_end_whatever_the_time_limit():
    case = Case(85)  # which only the integer program settles
    assert case.solve("frsa", k=5, time_limit=1e-9)[1] == pytest.approx(case.solve("frsa", k=5)[1])


@pytest.mark.parametrize(("readings", "labels"), [(0, 1000), (3, 1000), (12, 1)])
def test_a_search_that_is_cut_short_keeps_the_budgets_and_a_valid_bound(monkeypatch, readings, labels):
    monkeypatch.setattr(finder, "_PRICED_LABELS", labels)
    unproved = 0
    for seed in range(18):
        ticks = iter(range(readings))
        monkeypatch.setattr(
            generation.Clock, "left_s", lambda *_, ticks=ticks: 60 * (next(ticks, None) is not None)
        )
        case = Case(seed, max_charges=3, efficiency=0.6)
        schedule, kwh, _ = case.solve("fopt")
        best = case.best()
        assert kwh <= best + 1e-6 <= schedule.bound_kwh + 1e-5
        assert not schedule.optimal or kwh == pytest.approx(best, abs=1e-5)
        unproved += not schedule.optimal
    assert unproved


@pytest.mark.parametrize(
    ("module", "threshold", "max_charges"),
    [
        (budgeting, "_EXACT_PAIRS", 1),
        (generation, "_MAX_LISTED", 3),
        (generation, "_MANY_CHAINS", 3),
        (pool, "_CHAINS_FOR_AN_EV", 3),
    ],
)
def test_past_a_size_threshold_the_bound_still_holds(monkeypatch, module, threshold, max_charges):
    monkeypatch.setattr(module, threshold, 1 if module is pool else 0)
    reached = 0
    for seed in range(18):
        case = Case(seed, max_charges=max_charges, slots=1 + seed % 2)
        schedule, kwh, _ = case.solve("fopt")
        best = case.best()
        assert kwh <= best + 1e-6 <= schedule.bound_kwh + 1e-5
        assert not schedule.optimal or kwh == pytest.approx(best, abs=1e-5)
        reached += kwh > best - 1e-5
    assert reached >= 15
