"""Who runs each trip, and its day. From A to C is 1.43 km, and an empty run back takes 5.6 minutes."""

from datetime import date, timedelta

import numpy as np
import pytest

from busroute.city.records import BoundingBox, ImportOptions
from busroute.city.vehicles import PLANNED, Tasks, chain, vehicles_of
from tests.city.feeds import MONDAY, STOPS, calls, feed, in_two_places, read

KM = 1.4296
ROUTES = ["1,1,,3", "2,2,,3"]
THURSDAY = date(2016, 3, 10)


def timetable(path, *trips, **tables):
    """Each trip is a line, stops, a departure, an arrival and perhaps a block."""
    rows = [[*trip.split(), ""] for trip in trips]
    return feed(
        path,
        routes=ROUTES,
        stops=[*STOPS, "Y,50,10.2", "Z,50,10.22"],
        trips=[f"{row[0]},week,t{n},,{row[4]}" for n, row in enumerate(rows)],
        stop_times=[call for n, row in enumerate(rows) for call in calls(f"t{n}", *row[2:4], stops=row[1])],
        **tables,
    )


def vehicles(*paths, **window):
    return [trip.vehicle.removeprefix("bus-") for trip in read(*paths, **window)[0].trips]


@pytest.mark.parametrize(
    ("trips", "expected"),
    [
        (["1 AC 08:00 08:20", "1 CA 08:23 08:40"], ["1-1", "1-1"]),
        (["1 AC 08:00 08:20", "1 CA 08:22 08:40"], ["1-1", "1-2"]),  # no time for the layover
        (["1 AC 08:00 08:20", "1 AC 08:29 08:40"], ["1-1", "1-1"]),
        (["1 AC 08:00 08:20", "1 AC 08:28 08:40"], ["1-1", "1-2"]),  # nor for the empty run
        (["1 AC 08:00 08:20", "2 CA 08:30 08:40"], ["1-1", "2-1"]),
        (["1 AC 08:00 08:20 x", "2 AC 08:20 08:40 x"], ["1-1", "1-1"]),
        (["1 AC 08:00 08:20 x", "1 CA 08:10 08:40 x"], ["1-1", "1-2"]),  # a block that cannot be run
        (["1 AC 08:00 08:10 x", "1 CA 08:30 08:40 y"], ["1-1", "1-1"]),
        (["1 AC 08:00 08:10 x", "1 CA 08:20 08:30", "1 CA 08:40 08:50 x"], ["1-1", "1-2", "1-1"]),
        (["1 AC 08:00 08:10 x", "1 CA 08:20 08:30"], ["1-1", "1-1"]),
        (["1 AC 07:00 07:20", "1 AC 07:00 07:20", "1 CA 08:00 08:20", "1 AC 08:30 08:50"], ["1-1", "1-1"]),
    ],
)
def test_who_runs_each_trip(tmp_path, trips, expected):
    assert vehicles(timetable(tmp_path, *trips)) == expected


def test_the_day_has_what_is_off_the_map_or_not_chosen_and_the_empty_runs(tmp_path):
    path = timetable(tmp_path, "1 AC 06:00 06:30 x", "1 AC 08:00 08:30 x", "2 YZ 15:00 16:00 x")
    options = ImportOptions(bus_battery_kwh=100, bus_kwh_per_km=2, bus_heating_kw=3)
    found = vehicles_of(read(path, lines=["1"], hours=2)[0], options)
    km = 3 * KM + 1.3 * (KM + 9 * KM)
    assert found.vehicle == ("bus-1-1",)
    assert [*found.day_km, *found.day_h] == pytest.approx([km, 10], rel=1e-3)
    assert found.spare_kwh == pytest.approx((100 - 2 * km - 30) * 2 / 10, rel=1e-3)


@pytest.mark.parametrize(("last_lon", "km"), [(10.02, KM + 2 * 1.112), (10.05, KM)])
def test_a_trip_is_as_long_as_a_shape_that_ends_where_it_does(tmp_path, last_lon, km):
    points = [(50, 10), (50.01, 10), (50.01, 10.02), (50, 10.02), (50, last_lon)]
    shapes = [f"s,{lat},{lon},{n}" for n, (lat, lon) in enumerate(points)]
    stop_times = calls("t", "08:00", "08:30", stops="AC")
    found, _ = read(feed(tmp_path, trips=["r,week,t,s"], shapes=shapes, stop_times=stop_times))
    assert found.vehicles["bus-1-1"].km == pytest.approx(km, rel=1e-3)


@pytest.mark.parametrize("block", ["", "x"])
def test_a_headway_takes_as_many_vehicles_as_fit_in_a_round_trip(tmp_path, block):
    headways = ["t0,06:00:00,10:00:00,600", "t1,06:30:00,10:30:00,600"]
    path = timetable(tmp_path, f"1 AC 06:00 06:25 {block}", f"1 CA 06:00 06:25 {block}", frequencies=headways)
    found, _ = read(path)
    assert len(found.vehicles) == 6 and not in_two_places(found)


def test_feeds_share_no_vehicle_and_a_repeated_feed_adds_none(tmp_path):
    first = timetable(tmp_path / "a", "1 AC 08:00 08:20 x")
    assert vehicles(first, timetable(tmp_path / "b", "1 CA 08:30 08:50 x")) == ["1-1", "1-2"]
    twice, _ = read(first, timetable(tmp_path / "c", "1 AC 08:00 08:20 x"))
    assert vehicles_of(twice, ImportOptions()).vehicle == ("bus-1-1",)


def test_a_window_takes_its_share_of_each_service_day(tmp_path):
    """The day runs from 18:00 to 02:00, and has 80 kWh to spare."""
    path = timetable(tmp_path, "1 AC 18:00 19:00", "1 CA 23:30 26:00")
    options = ImportOptions(bus_battery_kwh=80, bus_kwh_per_km=0, bus_heating_kw=0)

    def spare_kwh(start_h, hours):
        found = vehicles_of(read(path, day=MONDAY + timedelta(1), start_h=start_h, hours=hours)[0], options)
        return dict(zip(found.vehicle, found.spare_kwh, strict=True))

    assert spare_kwh(0, 24) == {"bus-1-1@2024-01-08": 20, "bus-1-1": 60}
    assert spare_kwh(12, 24) == {"bus-1-1": 80}
    assert spare_kwh(12, 31) == {"bus-1-1": 80, "bus-1-1@2024-01-10": 10}


@pytest.mark.parametrize("seed", range(5))
def test_at_one_terminus_the_chains_are_as_few_as_the_tasks_at_once(seed):
    random = np.random.default_rng(seed)
    start_h = random.uniform(0, 10, 200)
    end_h = start_h + random.uniform(0.1, 2, 200)
    place = np.zeros((200, 2))
    _, chains = chain(Tasks(start_h, end_h, place, place, np.ones(200)), np.zeros(200, int), PLANNED)
    assert len(chains.km) == max(((start_h <= h) & (h < end_h + 0.05)).sum() for h in start_h)
    assert chains.km.sum() == 200


def new_york(shared, name, hours):
    found, _ = read(
        shared / "new-york" / name, box=BoundingBox(-75, 40, -73, 41.5), day=THURSDAY, hours=hours
    )
    assert not in_two_places(found)
    return found


def test_manhattan_has_about_as_many_vehicles_as_the_mta_runs(shared):
    found = new_york(shared, "google_transit_manhattan.zip", 3)
    assert 520 <= len(vehicles_of(found, ImportOptions())) <= 750


def test_a_block_is_not_a_vehicle_s_day(shared):
    """The feed has 2,051 blocks that day, and at most 936 of them are out at once."""
    assert 936 <= len(new_york(shared, "GTFS_MTABC.zip", 1).vehicles) <= 1200
