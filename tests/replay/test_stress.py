import math
from statistics import NormalDist

import numpy as np
import pytest

from busroute import Charge, Fleet, Network, Options, Problem, Route, Schedule, solve, verify
from busroute.base.arrays import Ragged
from busroute.model.delays import Delays
from busroute.replay.stress import share_of, stress
from tests.random_cases import random_problem, with_trips


def street(charges, deadline_h=2.0, initial_kwh=10.0, depart_h=0.0, evs=1, bus_h=0.25):
    """a > b > c > d, each road 10 km and 0.2 h. One bus drives the last two, from 0.25 h, at 40 km/h."""
    network = Network(tuple("abcd"), np.arange(3), np.arange(1, 4), np.full(3, 10.0), np.full(3, 0.2))
    network = network.with_passages(
        "xx", "xx", np.array([bus_h, bus_h + 0.25]), np.full(2, 40.0), Ragged.of([[1], [2]])
    )
    columns = [np.full(evs, value) for value in (0, 3, depart_h, deadline_h, initial_kwh, 99.0, 0.1, 1.0)]
    route = Route([0, 1, 2], [Charge(passage, passage + 1) for passage in charges])
    return Problem(network, Fleet(tuple(map(str, range(evs))), *columns)), Schedule.from_routes([route] * evs)


def stressed(case, seed=1, **delays):
    return stress(*case, Options(), Delays(**{"replays": 4000, "road_spread": 0} | delays), seed)


def assert_near(share, expected):
    assert share.mean == pytest.approx(expected, abs=3.5 * math.sqrt(expected * (1 - expected) / 4000))


def test_with_no_delay_the_plan_comes_true():
    calm = Delays(replays=1, bus_delay_min=0, road_spread=0, max_wait_min=0)
    for seed in range(60):
        problem = with_trips(random_problem(seed), seed) if seed % 3 else random_problem(seed)
        options = {"max_charges": "any", "efficiency": 0.8}
        schedule = solve(problem.network, problem.fleet, **options)
        plan = verify(problem.network, problem.fleet, schedule, **options)
        found = stress(problem, schedule, Options(**options), calm, seed)
        np.testing.assert_array_equal(found.per_ev["mean_residual_kwh"], plan.residual_kwh)
        np.testing.assert_array_equal(found.per_ev["mean_arrive_h"], plan.arrive_h)
        assert not any(share.mean > 0 for share in found.shares.values())


def test_an_ev_gives_up_on_a_bus_as_often_as_the_exponential_says():
    found = stressed(street([0]), bus_delay_min=4, max_wait_min=5)
    assert_near(found.shares["missed_ratio"], math.exp(-5 / 4))
    assert found.total_residual_kwh == pytest.approx(7 + 25 * (1 - found.shares["missed_ratio"].mean))


def test_lateness_carries_along_the_trip():
    assert_near(stressed(street([1]), bus_delay_min=4).shares["missed_ratio"], math.exp(-5 / 4))


def test_an_ev_stays_with_a_bus_however_late_that_becomes():
    delays = {"bus_delay_min": 0, "road_spread": 0.3, "max_wait_min": 0}
    second, both = (stressed(street(charges, bus_h=99.0), **delays) for charges in ([1], [0, 1]))
    assert second.shares["missed_ratio"].mean > 0.3 and both.shares["missed_ratio"].mean == 0


def test_an_ev_that_missed_one_charge_tries_the_next():
    problem, schedule = street([0, 1])
    network = problem.network
    two_buses = network.with_passages(
        "xy", "xy", np.array([0.25, 0.75]), np.full(2, 40.0), Ragged.of([[1], [2]])
    )
    found = stressed((Problem(two_buses, problem.fleet), schedule), bus_delay_min=4)
    assert_near(found.shares["missed_ratio"], math.exp(-5 / 4))


def test_slow_roads_make_an_ev_miss_a_punctual_bus_as_often_as_the_lognormal_says():
    found = stressed(street([0]), bus_delay_min=0, road_spread=0.3)
    assert_near(found.shares["missed_ratio"], 1 - NormalDist(-(0.3**2) / 2, 0.3).cdf(math.log(0.25 / 0.2)))


def test_a_late_bus_makes_its_ev_late():
    found = stressed(street([0], deadline_h=0.75), bus_delay_min=4, max_wait_min=600)
    assert_near(found.shares["late_ratio"], math.exp(-3 / 4))  # the plan has 3 min to spare


def test_an_ev_that_needed_its_charge_runs_flat_and_is_not_also_late():
    found = stressed(street([0], initial_kwh=1.5, deadline_h=0.7 + 5 / 60), bus_delay_min=4)
    assert found.shares["flat_ratio"] == found.shares["missed_ratio"] and found.shares["flat_ratio"].mean > 0
    assert found.shares["late_ratio"].mean == 0


def test_the_seed_chooses_the_days():
    first, again, other = (stressed(street([0]), seed, replays=300).shares for seed in (1, 1, 2))
    assert first == again != other


def test_evs_that_share_one_fate_do_not_narrow_the_interval():
    one, fifty = (stressed(street([0], evs=evs), replays=500).shares["missed_ratio"] for evs in (1, 50))
    assert fifty == pytest.approx(one)


def test_the_interval_is_wilsons():
    assert share_of(np.arange(100.0) < 20, 1) == pytest.approx((0.2, 0.1334, 0.2888), abs=1e-4)
    assert share_of(np.zeros(100), 7) == pytest.approx((0, 0, 0.0370), abs=1e-4)


@pytest.mark.parametrize(("replays", "bad_days"), [(20, 0.05), (1000, 0.002), (1000, 0.3)])
def test_the_interval_covers_rare_and_clustered_faults(replays, bad_days):
    rng, truth = np.random.default_rng(1), 0.002 + 0.4 * bad_days
    covered = 0
    for _ in range(400):
        share = share_of(rng.binomial(200, 0.002 + 0.4 * (rng.random(replays) < bad_days)) * 1.0, 200)
        covered += share.low <= truth <= share.high
    assert covered >= 0.93 * 400


def test_a_slow_ride_stops_charging_when_the_budget_is_spent():
    # Two EVs plan to draw 25 kWh each, and are left with 7 kWh without it.
    problem, schedule = street([0], evs=2, bus_h=5, deadline_h=99)
    delays = Delays(replays=2000, bus_delay_min=0, road_spread=0.3)
    found = stress(problem, schedule, Options(bus_kwh=50, efficiency=0.5), delays, 1)
    share = 2 * NormalDist().cdf(-0.3 / 2)  # the mean of min(1, a lognormal factor with mean 1)
    assert found.per_ev["mean_residual_kwh"] == pytest.approx([7 + 12.5 * share] * 2, abs=0.15)


def test_the_vehicles_later_passage_goes_short_whatever_the_fleets_order():
    problem, _ = street([0], evs=2, bus_h=5, deadline_h=99)
    schedule = Schedule.from_routes(Route([0, 1, 2], [Charge(passage, passage + 1)]) for passage in (1, 0))
    delays = Delays(replays=1, bus_delay_min=0, road_spread=0.2, max_wait_min=999)
    slow_days = 0
    for seed in range(20):
        free, held = (
            stress(problem, schedule, Options(bus_kwh=budget), delays, seed).per_ev["mean_residual_kwh"] - 7
            for budget in ("any", 50)
        )
        assert held == pytest.approx([min(free[0], 50 - free[1]), free[1]])
        slow_days += free.sum() > 50
    assert 0 < slow_days < 20
