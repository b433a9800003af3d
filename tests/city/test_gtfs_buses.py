"""Which listed trips are real buses, and when they run."""

from datetime import date

import pytest

from busroute.base.errors import InputError
from busroute.city.gtfs import feed_files
from tests.city.feeds import buses, calls, feed, read

TWO_TRIPS = calls("t", "08:00", "08:30") + calls("u", "08:10", "08:40")


@pytest.mark.parametrize(
    ("route_type", "pickups", "drop_offs", "runs"),
    [
        (715, "000", "000", False),
        (3, "222", "222", False),
        (3, "220", "000", False),
        (3, "211", "112", False),
        (3, "020", "020", True),
        (3, "333", "333", True),
        (3, "001", "100", True),
    ],
)
def test_a_trip_that_must_be_booked_is_no_bus(tmp_path, route_type, pickups, drop_offs, runs):
    rows = zip(calls("u", "08:10", "08:20", "08:30"), pickups, drop_offs, strict=True)
    times = calls("t", "08:00", "08:30") + [f"{row},,,{on},{off}" for row, on, off in rows]
    routes = ["r,1,,3", f"d,Dial,,{route_type}"]
    timetable, amounts = read(feed(tmp_path, routes=routes, trips=["r,week,t", "d,week,u"], stop_times=times))
    assert len(timetable.trips) == 1 + runs
    assert ("dropped: served on demand" in amounts["trips in the feed"]) != runs


@pytest.mark.parametrize(("line", "count"), [("1", 1), ("01", 1), ("Line 1", 1), ("High St", 1), ("2", 2)])
def test_another_feeds_copy_counts_once(tmp_path, caplog, line, count):
    stops = ["x,50.0001,10", "y,50,10.0101", "z,50,10.02"]
    times = calls("t", "08:00", "", "08:30", stops="xyz")
    copy = feed(tmp_path / "b", routes=[f"r,{line},,3"], stops=stops, stop_times=times)
    assert len(buses(feed(tmp_path / "a"), copy)) == count
    assert ("another line's trip" in caplog.text) == (count == 2)


def test_headways_listed_twice_count_once(tmp_path, caplog):
    times = calls("t", "08:00", "08:30") + calls("u", "09:00", "09:30")
    rows = ["t,08:00:00,08:40:00,1200", "t,08:20:00,09:00:00,1200", "u,08:00:00,09:00:00,1200"]
    path = feed(tmp_path, trips=["r,week,t", "r,week,u"], stop_times=times, frequencies=rows)
    assert buses(path) == ["1-08:00", "1-08:20", "1-08:40"]
    assert "overlap" in caplog.text


def test_services_01_and_1_are_two_if_trips_use_both(tmp_path):
    tables = {"calendar": ["01,1,1,1,1,1,0,0,20240101,20240131"], "calendar_dates": ["1,20240106,1"]}
    both = feed(tmp_path / "a", trips=["r,01,t", "r,1,u"], stop_times=TWO_TRIPS, **tables)
    assert buses(both) == ["1-08:00"]
    assert buses(both, day=date(2024, 1, 6)) == ["1-08:10"]
    assert buses(feed(tmp_path / "b", trips=["r,01,t"], **tables), day=date(2024, 1, 6)) == ["1-08:00"]


def test_the_stop_times_of_trip_1_do_not_join_trip_01(tmp_path, monkeypatch):
    monkeypatch.setattr(feed_files, "CHUNK_ROWS", 2)
    times = calls("1", "08:40", "08:50") + calls("01", "08:00", "08:30")
    (trip,) = read(feed(tmp_path, trips=["r,week,01"], stop_times=times))[0].trips
    assert trip.arrive_h.tolist() == [0, 0.5]


@pytest.mark.parametrize(("day", "bus"), [(date(2024, 1, 8), "X-09:00"), (date(2024, 7, 8), "X-10:00")])
def test_times_are_converted_to_the_local_zone(tmp_path, day, bus):
    year = ["week,1,1,1,1,1,0,0,20240101,20241231"]
    utc = feed(tmp_path / "a", agency=["A,UTC"], routes=["r,X,,3"], calendar=year)
    local = feed(tmp_path / "b", agency=["B,Europe/Berlin"], calendar=year)
    assert buses(utc, local, day=day, hours=3) == ["1-08:00", bus]


def test_an_unknown_zone_is_a_warning(tmp_path, caplog):
    other = feed(tmp_path / "b", agency=["B,../Mars"], stop_times=calls("t", "08:10", "08:40"))
    assert buses(feed(tmp_path / "a", agency=["A,Europe/Berlin"]), other) == ["1-08:00", "1-08:10"]
    assert "no time is converted" in caplog.text


@pytest.mark.parametrize(
    "tables", [{"routes": ["r,S,,2"]}, {"routes": ["r,D,,715"]}, {"stops": ["A,51,10", "B,51,10.01"]}]
)
def test_a_feed_with_no_bus_here_is_refused_only_when_alone(tmp_path, caplog, tables):
    other = feed(tmp_path / "other", **tables)
    assert buses(other, feed(tmp_path / "good")) == ["1-08:00"]
    assert str(other) in caplog.text
    with pytest.raises(InputError, match="other"):
        read(other)


def test_a_later_calendar_row_is_used_and_an_overlapping_one_is_named(tmp_path):
    rows = ["week,1,1,1,1,1,0,0,20240101,20240229", "week,1,1,1,1,1,0,0,20240301,20241231"]
    path = feed(tmp_path, calendar=[*rows, "week,0,0,0,0,0,1,0,20240101,20241231"])
    assert buses(path, day=date(2024, 3, 5)) == ["1-08:00"]
    with pytest.raises(InputError, match=r'calendar\.txt, line 4: the row of service_id "week"'):
        read(path, day=date(2024, 3, 9))


@pytest.mark.parametrize(
    ("old", "new", "day"),
    [
        ("20240101,20240331", "20240401,20240630", date(2024, 1, 3)),
        ("20240108,20240116", "20240108,20240630", date(2024, 1, 17)),
        ("20240108,20240109", "20240109,20240112", date(2024, 1, 10)),
    ],
    ids=["New Year", "overlap", "one week"],
)
def test_the_default_day_is_ordinary(tmp_path, old, new, day):
    calendar = [f"old,1,1,1,1,1,0,0,{old}", f"new,1,1,1,1,1,0,0,{new}"]
    path = feed(tmp_path, calendar=calendar, trips=["r,old,t", "r,new,u"], stop_times=TWO_TRIPS)
    assert read(path, day=None)[0].window.day == day
