import math
from dataclasses import replace

import numpy as np
import pytest

from busroute import InputError, Route, Schedule, verify
from busroute.base.arrays import Ragged
from busroute.model.metrics import REQUIRED_METRICS
from busroute.replay import NUMBERS
from tests.replay.town import town

DIRECT = [0, 2, 3, 5]
X, Y = (0, 1), (1, 3)


def drive(problem, *routes, **options):
    return verify(problem.network, problem.fleet, Schedule.from_routes(routes), **options)


@pytest.mark.parametrize(
    ("ev", "charges", "expected"),
    [
        ({}, [], (4, 6, 0.5, 0, 0.5, 0)),
        ({}, [X], (24, 6, 0.5, 0.3, 0.8, 20)),
        ({}, [X, Y], (34, 6, 0.5, 0.6, 1.1, 30)),
        ({"capacity_kwh": 12}, [X], (10, 6, 0.5, 0.3, 0.8, 6)),
        ({"capacity_kwh": 12}, [X, Y], (12, 6, 0.5, 0.6, 1.1, 8)),
        ({"speed_factor": 2}, [X], (24, 6, 0.35, 0.4, 0.75, 20)),
        ({"depart_h": 0.3, "deadline_h": 0.8, "initial_kwh": 2}, [X], (16, 6, 0.5, 0, 0.8, 20)),
    ],
    ids=["direct", "one", "chain", "full", "full twice", "fast car", "nothing to spare"],
)
def test_numbers(tmp_path, ev, charges, expected):
    result = drive(town(tmp_path, ev), Route(DIRECT, charges), max_charges="any")
    assert result.violations == ()
    assert [getattr(result, name)[0] for name in NUMBERS] == pytest.approx(expected)


def test_table_one_gives_two_kwh(tmp_path):
    roads, buses = "from,to,length_km,speed_kmh\na,e,0.5,50\n", "bus,from,to,enter_h,speed_kmh\nx,a,e,0,25\n"
    result = drive(town(tmp_path, {"kwh_per_km": 0.2}, roads=roads, buses=buses), Route([0], [(0, 0)]))
    assert result.charged_kwh[0] == pytest.approx(2)
    assert result.residual_kwh[0] == pytest.approx(10 - 0.1 + 2)


def test_traces(tmp_path):
    result = drive(town(tmp_path), Route(DIRECT, [X]))
    assert result.step_start_h == pytest.approx([0, 0.5, 0.6, 0.7])
    assert result.step_end_h == pytest.approx([0.2, 0.6, 0.7, 0.8])
    assert result.step_kwh == pytest.approx([8, 17, 26, 24])
    assert result.step_passage.tolist() == [-1, 0, 0, -1]


@pytest.mark.parametrize(
    ("ev", "route", "rule", "words"),
    [
        ({}, Route([2, 3, 5]), "continuity", 'starts at "b"'),
        ({}, Route([0, 3, 5]), "continuity", 'reaches "b"'),
        ({}, Route([0, 2, 3]), "continuity", 'ends at "d"'),
        ({}, Route([]), "continuity", 'ends at "a"'),
        ({}, Route([0, 6]), "continuity", "road 6"),
        ({}, Route([0, 2, 3, -1]), "continuity", "road -1"),
        ({}, Route(DIRECT, [(2, 1)]), "meeting", "passage 2"),
        ({}, Route(DIRECT, [(-1, 3)]), "meeting", "passage -1"),
        *(({}, Route(DIRECT, [(0, step)]), "meeting", "bus's roads") for step in (-3, 0, 3, 2**63 - 1)),
        ({}, Route([0, 2, 4, 2, 3, 5], [X]), "meeting", "bus's roads"),
        ({}, Route(DIRECT, [Y, X]), "meeting", 'bus "x"'),
        ({"depart_h": 0.300001}, Route(DIRECT, [X]), "meeting", "0.500001"),
        ({"initial_kwh": 5.999999}, Route(DIRECT), "battery", '"d" and "e"'),
        ({"initial_kwh": 1.9}, Route(DIRECT, [X]), "battery", '"a" and "b"'),
        ({"deadline_h": 0.799999}, Route(DIRECT, [X]), "deadline", "0.8 h"),
        ({"destination": "a", "depart_h": 3}, Route([]), "deadline", "3 h"),
        ({}, Route(DIRECT, [X, X]), "charges", "twice"),
    ],
)
def test_a_broken_rule_is_named(tmp_path, ev, route, rule, words):
    (violation,) = drive(town(tmp_path, ev), route, max_charges=2).violations
    assert (violation.ev, violation.rule) == ("e1", rule)
    assert words in violation.sentence


@pytest.mark.parametrize(("charges", "options"), [([X, Y], {}), ([X], {"max_charges": 0})])
def test_too_many_charges(tmp_path, charges, options):
    assert [v.rule for v in drive(town(tmp_path), Route(DIRECT, charges), **options).violations] == [
        "charges"
    ]


@pytest.mark.parametrize(("slots", "surplus"), [(None, []), (1, ["e3", "e4"]), (2, ["e4"]), (3, [])])
def test_slots(tmp_path, slots, surplus):
    routes = [Route(DIRECT, [charge]) for charge in (X, Y, X, X)]
    result = drive(town(tmp_path, {}, {}, {}, {}), *routes, slots=slots)
    assert [(v.ev, v.rule) for v in result.violations] == [(ev, "slots") for ev in surplus]


def test_means_are_over_routed_evs_and_ratios_over_all(tmp_path):
    none = Route(DIRECT, [X], status="too_late")
    result = drive(town(tmp_path, {}, {}, {}, {}), Route(DIRECT), none, Route(DIRECT, [X]), none, slots=1)
    assert result.ok
    assert result.metrics() == pytest.approx(
        dict(zip(REQUIRED_METRICS, [14, 28, 0.5, 0.15, 0.5, 0.25], strict=True))
        | {"mean_distance_km": 6, "total_charged_kwh": 20, "mean_journey_h": 0.65}
    )
    assert math.isnan(result.residual_kwh[1])


def test_metrics_without_any_route(tmp_path):
    metrics = drive(town(tmp_path), Route(status="no_path")).metrics()
    assert list(metrics.values()) == pytest.approx(
        [math.nan, 0, math.nan, math.nan, 0, 0, math.nan, 0, math.nan], nan_ok=True
    )


@pytest.mark.parametrize(
    "spoil",
    [
        list,
        lambda good: Schedule.stack([good, good]),
        lambda good: replace(good, roads=Ragged(np.array([0, 99]), good.roads.items)),
        lambda good: replace(good, roads=Ragged(good.roads.starts, good.roads.items + 0.5)),
        lambda good: replace(good, charge_steps=np.zeros(0, int)),
    ],
)
def test_a_malformed_schedule_is_refused(tmp_path, spoil):
    problem = town(tmp_path)
    with pytest.raises(InputError, match="from_routes"):
        verify(problem.network, problem.fleet, spoil(Schedule.from_routes([Route(DIRECT, [X])])))


def test_an_unknown_option_gets_a_suggestion(tmp_path):
    with pytest.raises(InputError, match='Did you mean "power_kw"'):
        drive(town(tmp_path), Route(DIRECT), power=5)
