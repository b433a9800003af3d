from datetime import datetime

import numpy as np
import pytest

from busroute.base.errors import InputError
from busroute.city.journeys.generate import generate_journeys
from busroute.city.journeys.profile import departures_h, share_of_day
from busroute.city.journeys.window import Window
from busroute.model import Network

MORNING = Window(datetime(2024, 3, 7, 8), 3)


def grid(side, step_km, degrees=False):
    """A square of two-way streets, and one more junction from which no road leads back."""
    node = np.arange(side**2).reshape(side, side)
    one = np.append(node[:-1], node[:, :-1])
    other = np.append(node[1:], node[:, 1:])
    tail = np.concatenate([one, other, [0]])
    head = np.concatenate([other, one, [side**2]])
    xy_km = step_km * np.column_stack(np.divmod(np.arange(side**2 + 1), side))
    xy = xy_km / [55.6, 111.2] + [10, 60] if degrees else xy_km
    ones = np.ones(len(tail))
    names = tuple(map(str, range(len(xy))))
    return Network(names, tail, head, step_km * ones, ones / 60, xy=xy, geographic=degrees), xy_km


@pytest.mark.parametrize("degrees", [False, True])
def test_lengths_are_log_normal_on_a_large_map(degrees):
    network, xy_km = grid(150, 0.2, degrees)
    source, destination, _, account = generate_journeys(network, MORNING, 5000, 2, 1)
    logs = np.log(np.hypot(*(xy_km[source] - xy_km[destination]).T))
    assert np.exp(np.median(logs)) == pytest.approx(2, rel=0.05)
    assert logs.std() == pytest.approx(0.7, rel=0.07)
    assert "does not allow" not in account


def test_a_small_map_gives_journeys_between_junctions_that_reach_each_other_and_says_that_they_are_short():
    source, destination, _, account = generate_journeys(grid(3, 0.1)[0], MORNING, 500, 3, 1)
    assert set(source) == set(destination) == set(range(9))
    assert (source != destination).all()
    assert "the map does not allow --median-km 3" in account


def test_the_seed_alone_decides_the_journeys():
    network, _ = grid(10, 0.5)
    first, again, other = (generate_journeys(network, MORNING, 50, 3, seed)[:3] for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not any(map(np.array_equal, first, other))


def test_departures_follow_the_weekday_past_midnight():
    depart_h = generate_journeys(grid(3, 1.0)[0], Window(datetime(2024, 3, 7, 17), 24), 20_000, 1, 1)[2]
    shares = np.bincount(depart_h.astype(int)) / len(depart_h)
    assert len(shares) == 24
    assert shares[[0, 10, 14]] == pytest.approx([0.086, 0.003, 0.074], abs=0.005)


def test_parts_of_hours_count_in_proportion():
    assert share_of_day(5.25, 24) == pytest.approx(1)
    assert share_of_day(23.5, 1) == pytest.approx((1.6 + 0.8) / 2 / 100.1)
    assert departures_h(23.5, 1, np.array([0, 1 / 3, 2 / 3, 5 / 6])) == pytest.approx([0, 0.25, 0.5, 0.75])


def test_a_network_without_places_is_refused():
    with pytest.raises(InputError, match="Add a nodes"):
        generate_journeys(grid(3, 1.0)[0].but(xy=None), MORNING, 5, 3, 1)
