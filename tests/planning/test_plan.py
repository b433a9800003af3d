"""A plan's figures, on a street where they can be worked out by hand."""

import networkx as nx
import pytest

from busroute import Fleet, InputError, Options, Problem, from_networkx
from busroute.planning.plan import choose, make_plan
from busroute.planning.records import LineSet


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


def test_one_journey():
    plan = make_plan(street(), Options(efficiency=0.5), None, None, 100)
    assert (plan.chosen.lines, plan.reason) == (("S",), "covers_driving")
    assert [plan.chosen.gain_kwh, plan.driving_kwh] == pytest.approx([5, 1.2])
    assert [value for (value,) in plan.detours] == pytest.approx([6, 0, 3, 5])
    ((line, *use),) = plan.lines
    assert line == "S" and use == pytest.approx([1, 1, 0.18, 4, 1, 10])
    assert plan.sensitivity.by_power_kw == pytest.approx({20: 1, 50: 2.5, 100: 5})
    assert plan.sensitivity.staying_kwh == pytest.approx(9)


def test_patience_scales_the_spare_time_alone():
    """The fastest journey is 9 min; behind Q it is 12, and behind S 15."""
    plan = make_plan(street(deadline_h=13 / 60), Options(), 2, None, 100)
    assert plan.sensitivity.by_patience == pytest.approx({0.5: 0, 1: 5, 2: 10})
    assert plan.sensitivity.staying_kwh == pytest.approx(5) and plan.buses_at_once == 2


def test_with_nothing_to_gain_no_line_is_chosen():
    plan = make_plan(street(deadline_h=0.16), Options(), None, None, 100)
    assert (plan.chosen.lines, plan.reason, plan.lines, plan.buses_at_once) == ((), "no_gain", [], 0)
    with pytest.raises(InputError, match="--lines is 3; it must be at most 2"):
        make_plan(street(), Options(), 3, None, 100)


@pytest.mark.parametrize(
    ("driving_kwh", "gain_kwh", "reason"),
    [(50, 50, "covers_driving"), (95, 100, "covers_driving"), (101, 80, "most_of_the_gain")],
)
def test_the_default_number_of_lines(driving_kwh, gain_kwh, reason):
    sets = [LineSet((), kwh, kwh) for kwh in (50, 79, 80, 100)]
    assert choose(sets, None, driving_kwh) == (LineSet((), gain_kwh, gain_kwh), reason)
