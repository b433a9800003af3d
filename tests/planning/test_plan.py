"""A plan's figures, on a street where they can be worked out by hand."""

import pickle
from dataclasses import replace
from threading import Event

import networkx as nx
import numpy as np
import pytest

from busroute import Fleet, InputError, Options, Problem, from_networkx
from busroute.algorithms import registry
from busroute.algorithms.running import solve_and_replay
from busroute.algorithms.steps.baseline import direct_routes
from busroute.experiments.grid_city import GridCity
from busroute.experiments.inputs import DRAWN_DEFAULTS, journey_ends, make_fleet
from busroute.experiments.scenario import Point
from busroute.model import Vehicles
from busroute.model.delays import Delays
from busroute.model.quantity import Span
from busroute.planning import plan as planning
from busroute.planning.assumptions import Assumptions
from busroute.planning.batteries import cold_day_kwh
from busroute.planning.demo import with_vehicles
from busroute.planning.outlook import risks
from busroute.planning.plan import choose, make_plan
from busroute.planning.records import LineSet
from busroute.planning.sensitivity import without_charging
from busroute.replay.stress import stress


def street(deadline_h=1.0):
    """a > b > c > d, each road 2 km and 3 min. Line S drives the last two, and the quicker Q one."""
    graph = nx.path_graph("abcd", nx.DiGraph)
    nx.set_edge_attributes(graph, 2, "length_km")
    nx.set_edge_attributes(graph, 40, "speed_kmh")
    graph.graph["passages"] = [
        {"bus": "s", "line": "S", "nodes": "bc", "enter_h": 0.1, "speed_kmh": 20},
        {"bus": "s", "line": "S", "nodes": "cd", "enter_h": 0.2, "speed_kmh": 25},
        {"bus": "q", "line": "Q", "nodes": "bc", "enter_h": 0.1, "speed_kmh": 40},
    ]
    return Problem(from_networkx(graph), Fleet(("e",), [0], [3], [0], [deadline_h], [10], [60], [0.2], [1]))


def plan_of(problem, options, lines):
    return make_plan(problem, options, lines, None, Assumptions(), Event())


def test_one_journey():
    plan = plan_of(street(), Options(efficiency=0.5), None)
    assert (plan.chosen.lines, plan.reason) == (("S",), "covers_driving")
    assert [plan.chosen.gain_kwh, plan.driving_kwh] == pytest.approx([5, 1.2])
    assert [value for (value,) in plan.detours] == pytest.approx([6, 0, 3, 5])
    ((line, *use),) = plan.lines
    assert line == "S" and use == pytest.approx([1, 1, 0.18, 4, 1, 10])
    assert plan.sensitivity.by_power_kw == pytest.approx({20: 1, 50: 2.5, 100: 5})
    assert plan.sensitivity.staying_kwh == pytest.approx(9)
    assert [plan.by_uptake[share] for share in (0.01, 0.1)] == pytest.approx([0.05, 0.5])


def test_patience_scales_the_spare_time_alone():
    """The fastest journey is 9 min; behind Q it is 12, and behind S 15."""
    plan = plan_of(street(deadline_h=13 / 60), Options(), 2)
    assert plan.sensitivity.by_patience == pytest.approx({0.5: 0, 1: 5, 2: 10})
    assert plan.sensitivity.staying_kwh == pytest.approx(5) and plan.buses_at_once == 2


def with_spare(*columns):
    """The street, with these columns for the vehicles s and q. s sends 10 kWh and then 8; q sends 5."""
    problem = street()
    vehicles = Vehicles(("s", "q"), *(np.array(column, float) for column in columns))
    return replace(problem, network=problem.network.but(vehicles=vehicles))


@pytest.mark.parametrize(
    ("spare_kwh", "gain_kwh", "staying_kwh"), [(8, 8, 8), (9.9, 8, 8), (17.9, 10, 10), (18, 10, 18)]
)
def test_no_figure_gives_more_than_the_vehicles_can_spare(spare_kwh, gain_kwh, staying_kwh):
    plan = plan_of(with_spare([spare_kwh, 4.9]), Options(bus_kwh="spare"), 2)
    other = plan.sensitivity
    assert [plan.chosen.gain_kwh, other.staying_kwh] == pytest.approx([gain_kwh, staying_kwh])
    assert max(*other.by_power_kw.values(), *other.by_patience.values()) == pytest.approx(gain_kwh)
    assert plan.risks.delayed_gain_kwh <= spare_kwh + 1e-6
    assert plan.batteries.unlimited_gain_kwh == pytest.approx(10) and plan.batteries.overdrawn == 0


def test_the_risks_are_those_of_driving_every_car_on_every_day():
    network = with_vehicles(GridCity(400, 2).build())
    point = Point.of(DRAWN_DEFAULTS | {"evs": 60, "initial_kwh": 10, "extra_min": 6, "depart_h": Span(0, 2)})
    problem = Problem(network, make_fleet(network, journey_ends(network), point, seed=1, repeat=1))
    options, delays = Options(bus_kwh=10), Delays(replays=10)
    replays = solve_and_replay(problem, registry.find("fopt"), options), without_charging(problem, options)
    assert 0 < replays[0].charged.sum() < 60
    planned, direct = (stress(problem, one.schedule, options, delays, seed=1) for one in replays)
    shares = [share.mean for share in [*planned.shares.values(), *direct.shares.values()]]
    expected = [*shares[:3], *shares[4:], planned.total_residual_kwh - direct.total_residual_kwh]
    assert risks(problem, options, *replays, delays) == pytest.approx(expected) and all(shares[:2])


def test_two_cars_that_stay_share_one_budget():
    problem = with_spare([28, 0])
    fleet = Fleet(("e", "f"), [0] * 2, [3] * 2, [0] * 2, [1] * 2, [10] * 2, [60] * 2, [0.2] * 2, [1] * 2)
    plan = plan_of(replace(problem, fleet=fleet), Options(bus_kwh="spare", slots=2), 1)
    assert [plan.chosen.gain_kwh, plan.sensitivity.staying_kwh] == pytest.approx([20, 28])


def test_a_cold_day_comes_off_the_days_spare_and_the_window_keeps_its_share():
    problem = with_spare([20, 6], [0, 0], [10, 10], [200, 60])  # 120 kWh more leave s 80 of 200, and q none
    assert cold_day_kwh(problem.network) == pytest.approx([8, 0])
    batteries = plan_of(problem, Options(bus_kwh="spare"), 2).batteries
    assert [*batteries.today, *batteries.cold] == pytest.approx([13, 10, 4, 8])
    assert [gain_kwh for _, gain_kwh in batteries.curve[:3]] == pytest.approx([0, 10, 10])
    assert cold_day_kwh(with_spare([20, 6], [0, 0], [10, np.nan], [200, 60]).network) is None


def test_the_schedules_own_gain_is_reported_and_decides_the_choice(monkeypatch):
    found = [LineSet(("Q",), 4.0, 11.0), LineSet(("S", "Q"), 9.0, 11.0)]
    monkeypatch.setattr(planning, "best_line_sets", lambda *_: found)
    plan = plan_of(with_spare([10, 0]), Options(bus_kwh="spare"), None)
    assert [one.gain_kwh for one in plan.line_sets] == pytest.approx([0, 10])
    assert plan.chosen == plan.line_sets[1] and plan.chosen.bound_kwh == 11


def test_the_demos_vehicles_are_in_one_place_at_a_time_and_spare_what_their_day_leaves():
    network = with_vehicles(GridCity(junctions=400, lines=2).build())
    passages = network.passages
    assert len(passages.vehicles) < len(set(passages.bus)) / 2
    for vehicle, spare_kwh in enumerate(network.budget_kwh("spare")):
        rows = np.flatnonzero(passages.vehicle_number == vehicle)
        rows = rows[np.argsort(passages.enter_h[rows])]
        assert (passages.exit_h[rows[:-1]] <= passages.enter_h[rows[1:]]).all()
        before_empty_runs_kwh = 400 / 4 - 6 * 3 - 1.2 * passages.length_km[rows].sum()
        assert before_empty_runs_kwh - 15 < spare_kwh <= before_empty_runs_kwh + 1e-9


def test_with_nothing_to_gain_no_line_is_chosen():
    plan = plan_of(street(deadline_h=0.16), Options(), None)
    assert (plan.chosen.lines, plan.reason, plan.lines, plan.buses_at_once) == ((), "no_gain", [], 0)
    with pytest.raises(InputError, match="--lines is 3; it must be at most 2"):
        plan_of(street(), Options(), 3)


@pytest.mark.parametrize(
    ("driving_kwh", "gain_kwh", "reason"),
    [(50, 50, "covers_driving"), (95, 100, "covers_driving"), (101, 80, "most_of_the_gain")],
)
def test_the_default_number_of_lines(driving_kwh, gain_kwh, reason):
    sets = [LineSet((), kwh, kwh) for kwh in (50, 79, 80, 100)]
    assert choose(sets, None, driving_kwh) == (LineSet((), gain_kwh, gain_kwh), reason)


def test_a_problem_keeps_its_direct_routes_for_fewer_lines_but_not_for_a_copy_in_another_process():
    problem = street()
    direct = direct_routes(problem, Options())
    assert direct_routes(problem.with_lines(["S"]), Options(power_kw=5)) is direct
    assert direct_routes(problem, Options(margin_min=1)) is not direct
    sent = pickle.loads(pickle.dumps(problem))
    assert problem.network.prepared and not sent.prepared and not sent.network.prepared
