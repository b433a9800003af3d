"""Places are given in km east and north of a point on the equator, and times in minutes."""

import numpy as np
import pytest

from busroute.city import outliers
from tests.city.feeds import calls, feed, read

NAN = np.nan
EVERY_STOP = [0, 2, 4, 6, 8, 10, 12]  # 18 km/h
ENDS_ONLY = [0, NAN, NAN, NAN, NAN, NAN, 12]


def street(points=7, north=None):
    """3.6 km eastward, with some points moved north."""
    km = np.column_stack([np.linspace(0, 3.6, points), np.zeros(points)])
    for point, by_km in (north or {}).items():
        km[point, 1] = by_km
    return km / 111.2


def wrong_stops(north, minutes, shape=None):
    misplaced = outliers.misplaced_stops(street(north=north), 60.0 * np.array(minutes), shape)
    return np.flatnonzero(misplaced).tolist()


@pytest.mark.parametrize("shape", [None, street(49)], ids=["no shape", "shape"])
@pytest.mark.parametrize("minutes", [EVERY_STOP, ENDS_ONLY], ids=["timed", "untimed"])
@pytest.mark.parametrize("km", [3, 40, 5000])
@pytest.mark.parametrize("wrong", [[0], [1], [3], [6], [0, 1], [2, 3], [5, 6]], ids=str)
def test_misplaced_stops_are_found(wrong, km, minutes, shape):
    north = dict.fromkeys(wrong, km)
    if km == 3 and minutes is ENDS_ONLY and shape is None and {0, 6} & set(wrong):  # it could be a real hop
        assert wrong_stops(north, minutes) == []
        assert outliers.doubtful_stops(street(north=north), 60 * np.array(minutes))[wrong].all()
    else:
        assert wrong_stops(north, minutes, shape) == wrong


@pytest.mark.parametrize(
    ("north", "minutes"),
    [
        ({3: 3}, [0, 2, 4, 12, 20, 22, 24]),
        ({3: 10}, [0, 2, 4, 13, 22, 24, 26]),
        ({3: 3}, [0, NAN, NAN, NAN, NAN, NAN, 26]),
        ({6: 80}, [0, 2, 4, 6, 8, 10, 60]),
        ({0: 10, 1: 10}, [0, 2, 10, 12, 14, 16, 18]),
        ({0: 3}, [0, 0, 0, 0, 14, 14, 18]),
    ],
    ids=["spur", "fast spur", "untimed spur", "coach", "express", "repeated times"],
)
def test_real_long_hops_stay(north, minutes):
    along = np.linspace(0, 6, 61)
    drawn = np.column_stack([np.interp(along, range(7), axis) for axis in street(north=north).T])
    assert wrong_stops(north, minutes) == []
    assert wrong_stops(north, minutes, drawn) == []


@pytest.mark.parametrize(
    ("north", "minutes"), [({3: 10}, [0, 2, 4, 13, 22, 24, 26]), ({6: 80}, [0, 2, 4, 6, 8, 10, 60])]
)
def test_a_timed_hop_that_the_shape_omits_stays(north, minutes):
    assert wrong_stops(north, minutes, street(49)[:-8]) == []


@pytest.mark.parametrize("wrong", [[0], [20], [24], [48], [20, 21], [0, 1], [10, 30]], ids=str)
def test_a_spike_in_a_shape_is_found(wrong):
    spikes = outliers.misplaced_shape_points(street(49, dict.fromkeys(wrong, 3)), street(), 0.2)
    assert np.flatnonzero(spikes).tolist() == wrong


def test_a_spike_that_serves_a_stop_stays():
    assert not outliers.misplaced_shape_points(street(49, {24: 3}), street(north={3: 3}), 0.4).any()


@pytest.mark.parametrize("wrong", [[], [0], [7], [7, 8], [19]], ids=str)
def test_a_jump_in_a_log_is_found(wrong):
    jumps = outliers.misplaced_reports(street(20, dict.fromkeys(wrong, 2)), 30.0 * np.arange(20))
    assert np.flatnonzero(jumps).tolist() == wrong


def test_a_misplaced_first_stop_is_named_and_hands_on_its_time(tmp_path, caplog):
    stops = ["X,51,10", "A,50,10", "B,50,10.01", "C,50,10.02"]
    times = calls("t", "08:00", "", "", "08:09", stops="XABC")
    (trip,) = read(feed(tmp_path, stops=stops, stop_times=times))[0].trips
    np.testing.assert_allclose(trip.depart_h * 60, [3, NAN, 9])
    assert 'left out: stop "X"' in caplog.text


def test_a_misplaced_stop_does_not_bring_a_trip_to_the_map(tmp_path):
    stops = ["A,50,10", "B,50,10.01", "E,52,13", "F,52.01,13", "X,0.5,0.13", "G,52.03,13"]
    times = calls("t", "08:00", "08:05") + calls("u", "08:00", "08:10", "08:20", "08:30", stops="EFXG")
    timetable, amounts = read(feed(tmp_path, trips=["r,week,t", "r,week,u"], stops=stops, stop_times=times))
    assert len(timetable.trips) == 1
    assert amounts["trips in the window"]["dropped: far from the map"] == 1
