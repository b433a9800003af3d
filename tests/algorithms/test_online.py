"""Online dispatch, and live dispatch against late buses."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from typer.testing import CliRunner

from busroute import Fleet, Options, Problem, from_networkx, load_fleet, load_network, solve, verify
from busroute.algorithms.online import Dispatcher
from busroute.algorithms.steps import booking
from busroute.cli.app import app
from busroute.model.delays import Delays
from busroute.planning.demo import demo_problem
from busroute.replay.stress import _days, network_arrays, stress
from tests.oracle import Oracle
from tests.random_cases import random_problem


def with_budgets(seed):
    problem = random_problem(seed, evs=12, passages=12)
    passages = replace(problem.network.passages, vehicle=tuple(f"v{p % 3}" for p in range(12)))
    rules = {"bus_kwh": float(150 * np.median(passages.duration_h)), "slots": 1 + seed % 2}
    return replace(problem.network, passages=passages), problem.fleet, rules


def assert_no_earlier_route_changes(network, fleet, rules, counts):
    whole = solve(network, fleet, "online", **rules)
    assert verify(network, fleet, whole, **rules).ok
    order = np.argsort(fleet.depart_h, kind="stable")
    for count in counts:
        earlier = np.sort(order[:count])
        assert list(solve(network, fleet.take(earlier), "online", **rules)) == list(whole.take(earlier))
    return len(whole.charges.items)


def test_removing_later_evs_changes_no_earlier_route(monkeypatch):
    monkeypatch.setattr(booking, "_EVS_AT_ONCE", 5)
    assert sum(assert_no_earlier_route_changes(*with_budgets(seed), (1, 4, 9)) for seed in range(30)) > 60


def test_nor_on_a_grid_full_of_equal_paths():
    city = demo_problem()
    rules = {"bus_kwh": "spare", "slots": 1}
    assert assert_no_earlier_route_changes(city.network, city.fleet, rules, (5, 300, 1200)) > 200


def test_with_no_budgets_each_ev_takes_the_best_that_is_free():
    for seed in range(30):
        problem = random_problem(seed, evs=8, passages=5)
        network, fleet = problem.network, problem.fleet
        schedule = solve(network, fleet, "online")
        left_kwh = verify(network, fleet, schedule, slots=1).residual_kwh
        oracle, taken = Oracle(network, fleet), set()
        for ev in np.argsort(fleet.depart_h, kind="stable"):
            free = [kwh for chain, kwh in oracle.trips(ev).items() if not taken & set(chain)]
            assert left_kwh[ev] == pytest.approx(max(free, default=np.nan), abs=1e-6, nan_ok=True)
            taken |= {charge.passage for charge in schedule[ev].charges}


def street(depart_h, allowed_h):
    """One bus drives a > b at 0.1 h and b > c at 0.2 h, each for 10 kWh. The EVs go from b to c."""
    graph = nx.path_graph("abc", nx.DiGraph)
    nx.set_edge_attributes(graph, 2, "length_km")
    nx.set_edge_attributes(graph, 40, "speed_kmh")
    graph.graph["passages"] = [
        {"bus": "x", "nodes": nodes, "enter_h": enter_h, "speed_kmh": 20}
        for nodes, enter_h in (("ab", 0.1), ("bc", 0.2))
    ]
    fleet = Fleet(("e",), [1], [2], [depart_h], [depart_h + allowed_h], [10], [60], [0.2], [1])
    return Problem(from_networkx(graph), fleet)


@pytest.mark.parametrize(
    ("depart_h", "late_h", "expected_h"),
    [
        (0.3, [0.15, 0.3], [0.15]),  # by the timetable the bus has gone; it is seen as it was on a > b
        (0.3, [0.05, 0.3], []),  # seen so, it has gone, although it has lost more time since
        (0.15, [0.2, 0.0], []),  # it has not set off, and is known to start too late for the deadline
        (0.15, [0.0, 0.2], [0.0]),  # what it will lose later cannot be seen
    ],
)
def test_a_car_is_booked_against_the_lateness_that_it_can_see(depart_h, late_h, expected_h):
    late_h = np.maximum(late_h, [0, late_h[0]])
    schedule, seen_h = Dispatcher(street(depart_h, 0.2), Options()).live(late_h)
    assert seen_h.tolist() == expected_h and schedule.charges.items.tolist() == [1] * len(expected_h)


def test_with_no_lateness_live_dispatch_is_online():
    calm = Delays(replays=2, bus_delay_min=0, road_spread=0, bus_drift=0.12)
    for seed in range(12):
        network, fleet, rules = with_budgets(seed)
        problem, options = Problem(network, fleet), Options(**rules)
        online = verify(network, fleet, solve(network, fleet, "online", **rules), **rules)
        found = stress(problem, Dispatcher(problem, options).live, options, calm, seed=1)
        assert found.per_ev["mean_residual_kwh"] == pytest.approx(online.residual_kwh, nan_ok=True)


def test_a_drifting_delay_keeps_its_mean_and_loses_its_memory():
    network = street(0, 1).network
    delays = Delays(replays=3000, bus_delay_min=6, road_spread=0, bus_drift=0.5)
    days = _days(network_arrays(network), network.passages, delays, seed=1, repeat=1)
    late_min = 60 * np.array([day.enter_h - network.passages.enter_h for day in days])
    assert late_min.mean(axis=0) == pytest.approx([6, 6], rel=0.06)
    assert np.corrcoef(late_min.T)[0, 1] == pytest.approx(0.5**0.6, abs=0.07)  # six minutes apart


def test_stress_books_live_in_place_of_a_routes_file():
    command = ["stress", "data/small", "data/fleet.csv"]
    assert "Booked 3 EVs live, 20 times" in CliRunner().invoke(app, [*command, "--live"]).stdout
    for rest in ([], ["routes.csv", "--live"]):
        result = CliRunner().invoke(app, [*command, *rest])
        assert result.exit_code == 2 and "either ROUTES, or --live" in result.stderr


def test_on_manhattan_prices_beat_first_come_first_served(shared):
    network = load_network(shared / "cases/manhattan-vehicles")
    fleet = load_fleet(shared / "cases/manhattan/fleet_5_min.csv", network)

    def total_kwh(algorithm, **rules):
        return np.nansum(
            verify(network, fleet, solve(network, fleet, algorithm, **rules), **rules).residual_kwh
        )

    uncharged_kwh = total_kwh("opt", max_charges=0)
    assert total_kwh("online", bus_kwh="spare") - uncharged_kwh > 19_565 * 1.02
    assert total_kwh("fopt", bus_kwh="spare") - uncharged_kwh > 20_900
