import math
import pickle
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
    docs = (Path(__file__).parents[2] / "docs/algorithms.md").read_text()
    for name in busroute.__all__:
        assert getattr(busroute, name).__name__ == name and f"`{name}" in docs
