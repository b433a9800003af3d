import inspect
import math
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import busroute
from busroute import InputError, Options, Route, Schedule
from busroute.model import energy_after
from tests.replay.town import town


@pytest.mark.parametrize(
    ("before", "km", "received", "after"),
    [
        (10, 4, 0, 8),
        (10, 4, 3, 11),
        (19, 4, 5, 20),
        (0, 4, 2, 0),
        (1, 4, 0, -math.inf),
        (-1, 0, 9, -math.inf),
    ],
)
def test_energy_rule(before, km, received, after):
    assert energy_after(before, km, 0.5, received, 20) == after


@pytest.mark.parametrize(
    "option",
    [{"k": 0}, {"k": 1.5}, {"epsilon": 0}, {"power_kw": math.nan}, {"max_charges": "all"}, {"slots": True}],
)
def test_bad_options(option):
    with pytest.raises(InputError, match=f"^{next(iter(option))} is"):
        Options(**option)


@pytest.mark.parametrize(
    ("column", "value", "remedy"),
    [
        ("kwh_per_km", -0.1, "at least 0"),
        ("deadline_h", math.nan, "finite"),
        ("speed_factor", 0, "above 0"),
        ("initial_kwh", 1000, "at most capacity_kwh"),
        ("source", -1, "at least 0"),
        ("source", 0.5, "whole number"),
        ("source", 99, "the network has"),
        ("destination", 99, "the network has"),
    ],
)
def test_a_fleet_made_in_python_is_checked_as_a_file_is(tmp_path, column, value, remedy):
    problem = town(tmp_path)
    values = [*getattr(problem.fleet, column)[:-1], value]
    with pytest.raises(InputError, match=f"^{column} of EV {len(values) - 1} is .*{remedy}"):
        busroute.solve(problem.network, replace(problem.fleet, **{column: values}))


def test_columns_must_fit_together(tmp_path):
    problem = town(tmp_path)
    network, passages = problem.network, problem.network.passages
    for message, record, change in [
        ("one for each EV", problem.fleet, {"depart_h": np.zeros(99)}),
        ("one for each EV", problem.fleet, {"source": problem.fleet.ev}),
        ("time_h of road 0", network, {"time_h": -network.time_h}),
        ("head of road 0", network, {"head": network.head + 99}),
        ("speed_kmh of passage 0", passages, {"speed_kmh": 0 * passages.speed_kmh}),
        ("a line and a row of roads", passages, {"line": ()}),
    ]:
        with pytest.raises(InputError, match=message):
            replace(record, **change)
    astray = replace(passages, roads=passages.roads._replace(items=passages.roads.items + 99))
    with pytest.raises(InputError, match="Passage 0 has the roads"):
        replace(network, passages=astray)


@pytest.mark.parametrize("function", [busroute.solve, busroute.verify])
def test_an_editor_sees_the_options(function):
    assert inspect.signature(function).parameters["power_kw"].default == 100


def test_a_schedule_keeps_its_routes():
    routes = [Route((4, 5), ((7, 1),)), Route(status="no_path"), Route((6,), ((8, 0),))]
    schedule = Schedule.from_routes(routes)
    assert list(schedule) == routes
    assert list(Schedule.stack([schedule.take(np.array([2])), schedule])) == [routes[2], *routes]


def test_records_stay_read_only_in_another_process(tmp_path):
    network = pickle.loads(pickle.dumps(town(tmp_path).network))
    with pytest.raises(ValueError, match="read-only"):
        network.length_km[0] = 0


def test_every_public_name_is_exported_and_documented():
    docs = (Path(__file__).parents[2] / "docs/python.md").read_text()
    for name in busroute.__all__:
        assert getattr(busroute, name).__name__ == name and f"`{name}" in docs
