import numpy as np
import pytest

from busroute.base.errors import InputError
from busroute.city.records import BoundingBox
from tests.city.feeds import STOPS, buses, calls, feed, read

NAN = float("nan")


def feed_of_routes(path, routes):
    ids = [route.split(",")[0] for route in routes]
    times = [row for name in ids for row in calls(name, "08:00", "08:30")]
    return feed(path, routes=routes, trips=[f"{name},week,{name}" for name in ids], stop_times=times)


def test_only_buses_are_kept_in_natural_order(tmp_path):
    kinds = [800, 0, 2, 3, 4, 11, 109, 200, 400, 700, 716, 900]
    timetable, amounts = read(feed_of_routes(tmp_path, [f"r{kind},B{kind},,{kind}" for kind in kinds]))
    assert [trip.pattern.line for trip in timetable.trips] == ["B3", "B11", "B200", "B700", "B716", "B800"]
    assert amounts["trips in the feed"] == {"dropped: not a bus": 6, "kept": 6}


def test_lines_are_named_and_chosen(tmp_path):
    path = feed_of_routes(tmp_path, ["a,X|1\t2,,3", "b,,Harbour,3", "c,,,3", "d,a,Airport,3", "e,M,,1"])
    assert buses(path) == ["a-08:00", "c-08:00", "Harbour-08:00", "X/1 2-08:00"]
    assert buses(path, lines=["airport", "b"]) == ["a-08:00", "Harbour-08:00"]
    assert buses(path, lines=["a"]) == ["a-08:00"]
    with pytest.raises(InputError, match='Did you mean "Harbour"'):
        read(path, lines=["Harbor"])
    with pytest.raises(InputError, match="not a bus line"):
        read(path, lines=["M"])


@pytest.mark.parametrize(
    ("rows", "arrive_min", "depart_min"),
    [
        (calls("t", "8:00", "", "8:30"), [0, NAN, 30], None),
        (calls("t", "08:00", "08:00", "08:30"), [0, 0, 30], None),
        (calls("t", "08:10", "08:09", "08:30"), [10, 10, 30], None),
        (calls("t", "08:00", "soon", "08:30"), [0, NAN, 30], None),
        (calls("t", "", "08:10", "08:30", "", stops="ABCA"), [10, 30], None),
        (calls("t", "08:00", "08:10", "08:30", stops="AXC"), [0, 30], None),
        (calls("t", "08:00", "08:30") * 2, [0, 30], None),
        (["t,,08:00:00,A,1", "t,08:10:00,08:12:00,B,2", "t,08:30:00,,C,3"], [0, 10, 30], [0, 12, 30]),
        (["t,08:30:00,,C,100", "t,08:00:00,,A,9", "t,08:10:00,,B,10"], [0, 10, 30], None),
    ],
)
def test_times(tmp_path, rows, arrive_min, depart_min):
    (trip,) = read(feed(tmp_path, stop_times=rows))[0].trips
    np.testing.assert_allclose(trip.arrive_h * 60, arrive_min)
    np.testing.assert_allclose(trip.depart_h * 60, depart_min or arrive_min)
    assert len(trip.pattern.stops) == len(arrive_min)


@pytest.mark.parametrize(
    ("trip", "rows", "reason"),
    [
        ("r,week,u", calls("u", "08:00", "08:40", "08:20"), "times go backwards"),
        ("r,week,u", calls("u", "08:10", "08:10"), "takes no time"),
        ("r,week,u", calls("u", "08:00"), "fewer than two stops with a place and a time"),
        ("r,week,u", ["u,,,,1,,zone", "u,,,,2,,zone"], "served on demand"),
        ("r,never,u", calls("u", "08:00", "08:30"), "service in neither calendar"),
        ("x,week,u", calls("u", "08:00", "08:30"), "route not in routes.txt"),
        ("r,week,t", [], "trip_id is empty or repeated"),
        ("r,week,u", calls("u", "08:00", "08:30", stops="EF"), "far from the map"),
    ],
)
def test_a_trip_is_dropped_with_its_reason(tmp_path, trip, rows, reason):
    stops = [*STOPS, "E,50,11", "F,50,12"]
    times = calls("t", "08:00", "08:30") + rows
    timetable, amounts = read(feed(tmp_path, trips=["r,week,t", trip], stops=stops, stop_times=times))
    assert len(timetable.trips) == 1
    assert amounts["trips in the feed"] == {f"dropped: {reason}": 1, "kept": 1}


def test_broken_rows_are_counted(tmp_path):
    rows = [*calls("t", "08:00", "08:10", "08:20", "08:30", stops="AZPC"), "u,,,A,1", "t,,,A", "t,,,,,,,,,,x"]
    _, amounts = read(feed(tmp_path, stops=[*STOPS, "Z,0,0", "P,95,10"], stop_times=rows))
    assert amounts["rows of stop_times.txt"] == {
        "dropped: trip not in trips.txt": 1,
        "dropped: no stop_sequence": 1,
        "dropped: stop has no place": 2,
        "dropped: more cells than the header": 1,
    }


def test_a_stop_with_no_place_takes_its_stations(tmp_path):
    (trip,) = read(feed(tmp_path, stops=["A,50,10", "B,,,S", "C,50,10.02", "S,50.001,10.011"]))[0].trips
    assert trip.pattern.stops[1].tolist() == [10.011, 50.001]


@pytest.mark.parametrize(
    ("stops", "lons"),
    [("ABA", [10, 10.01, 10]), ("AEC", [10, 11, 10.02]), ("WEF", [9, 11, 12])],
    ids=["out and back", "leaves and returns", "only crosses"],
)
def test_a_trip_that_touches_the_map_is_kept_whole(tmp_path, stops, lons):
    times = calls("t", "08:00", "08:30") + calls("u", "08:10", "08:20", "09:30", stops=stops)
    places = [*STOPS, "W,50,9", "E,50,11", "F,50,12"]
    timetable, _ = read(feed(tmp_path, trips=["r,week,t", "r,week,u"], stops=places, stop_times=times))
    assert timetable.trips[1].pattern.stops[:, 0].tolist() == lons


def test_the_wrong_map_is_named_before_the_wrong_date(tmp_path):
    with pytest.raises(InputError, match=r"don't overlap.*10\.000 to 10\.020.*20\.000 to 21\.000"):
        read(feed(tmp_path / "a", calendar=[]), box=BoundingBox(20, 50, 21, 51))
    with pytest.raises(InputError, match=r"don't overlap.*swapped"):
        read(
            feed(tmp_path / "b", stops=["A,120,50", "B,120.01,50"]), box=BoundingBox(119.9, 49.9, 120.1, 50.1)
        )


def test_like_trips_share_a_pattern(tmp_path):
    trips = ["r,week,a,s", "r,week,b,s", "r,week,c,absent", "r,week,d"]
    times = [row for n, trip in enumerate("abcd") for row in calls(trip, f"08:0{n}", "08:30")]
    timetable, amounts = read(
        feed(tmp_path, trips=trips, stop_times=times, shapes=["s,50,10,1", "s,50,11,2"])
    )
    a, b, c, d = (trip.pattern for trip in timetable.trips)
    assert a is b and c is d and a is not c
    assert c.shape is None
    assert amounts["trips in the window"]["note: shape_id not in shapes.txt"] == 1


@pytest.mark.parametrize(
    ("at_stops", "on_shape", "stop_km"),
    [
        ((0, 717, 1434), (0, 1434), [0, 0.717, 1.434]),
        ((0, 0.445, 0.89), (0, 0.89), [0, 0.717, 1.434]),
        ((0, 0.717, 1.434), (0, 1434), None),
        ((0, "", 1434), (0, 1434), None),
        ((0, 717, 1434), ("", ""), None),
    ],
    ids=["metres", "miles", "two units", "a blank", "none on the shape"],
)
def test_distances_become_km_through_the_shape(tmp_path, at_stops, on_shape, stop_km):
    times = [f"{row},{at}" for row, at in zip(calls("t", "08:00", "", "08:30"), at_stops, strict=True)]
    shapes = [f"s,50,10.02,10,{on_shape[1]}", f"s,50,10,9,{on_shape[0]}"]
    (trip,) = read(feed(tmp_path, trips=["r,week,t,s"], stop_times=times, shapes=shapes))[0].trips
    assert trip.pattern.shape.tolist() == [[10, 50], [10.02, 50]]
    assert trip.pattern.stop_km == (stop_km and pytest.approx(stop_km, abs=0.001))
