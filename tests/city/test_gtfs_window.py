import logging
from datetime import date

import pytest

from busroute.base.errors import InputError
from tests.city.feeds import MONDAY, buses, calls, feed, read

SATURDAY = date(2024, 1, 6)
SUNDAY = date(2024, 1, 7)


def days_served(path):
    days = []
    for day in range(1, 11):
        try:
            read(path, day=date(2024, 1, day))
            days.append(day)
        except InputError as error:
            assert "no bus runs" in str(error)
    return days


@pytest.mark.parametrize(
    ("tables", "days"),
    [
        ({"calendar": ["week,1,1,1,1,1,0,0,20240102,20240109"]}, [2, 3, 4, 5, 8, 9]),
        ({"calendar": None, "calendar_dates": ["week,20240106,1", "week,20240107,2"]}, [6]),
        ({"calendar_dates": ["week,20240101,2", "week,20240107,1"]}, [2, 3, 4, 5, 7, 8, 9, 10]),
    ],
)
def test_either_calendar_or_both(tmp_path, tables, days):
    assert days_served(feed(tmp_path, **tables)) == days


@pytest.mark.parametrize(
    ("times", "day"),
    [(("23:30", "24:30"), SATURDAY), (("23:30", "00:30"), SATURDAY), (("47:30", "48:30"), SUNDAY)],
)
def test_fridays_trip_is_still_running(tmp_path, times, day):
    (trip,) = read(feed(tmp_path, stop_times=calls("t", *times)), day=day, start_h=0)[0].trips
    assert (trip.bus, trip.arrive_h.tolist()) == ("1-23:30", [-0.5, 0.5])


def test_a_window_crosses_into_the_next_day_of_service(tmp_path):
    path = feed(tmp_path, stop_times=calls("t", "00:15", "00:45"))
    (trip,) = read(path, day=SUNDAY, start_h=23, hours=2)[0].trips
    assert trip.arrive_h.tolist() == [1.25, 1.75]


def test_frequencies_replace_the_trips_own_times_and_exclude_their_end(tmp_path):
    rows = ["t,07:00:00,08:00:00,900", "t,08:00:00,08:40:00,1200", "t,08:40:00,09:00:00,0"]
    timetable, _ = read(feed(tmp_path, stop_times=calls("t", "08:50", "09:20"), frequencies=rows))
    assert [trip.bus for trip in timetable.trips] == ["1-07:45", "1-08:00", "1-08:20"]
    assert timetable.bus_hours == pytest.approx(1.25)


def test_the_busiest_day_and_hours_are_chosen_aloud(tmp_path, caplog):
    path = feed(
        tmp_path,
        calendar=["week,1,1,1,1,1,0,0,20240101,20991231", "end,0,0,0,0,0,1,0,20240101,20991231"],
        calendar_dates=["end,20240106,2", "week,20240102,1"],
        trips=["r,week,t", "r,week,u", "r,end,v"],
        stop_times=[row for trip in "tuv" for row in calls(trip, "08:00", "08:30")],
        frequencies=["v,06:00:00,06:01:00,600", "v,17:00:00,17:20:00,600"],
    )
    with caplog.at_level(logging.INFO, "busroute"):
        timetable, _ = read(path, day=None, start_h=None, hours=2)
    assert timetable.window == (date(2024, 1, 13), 16, 2)
    assert "Saturday 2024-01-13, with 3 bus trips" in caplog.text
    assert "16:00 to 18:00" in caplog.text


@pytest.mark.parametrize(("day", "start_h"), [(SATURDAY, 8), (SUNDAY, None), (MONDAY, 8.5), (date.max, 8)])
def test_no_service_is_answered_with_the_dates_and_hours_that_have_some(tmp_path, day, start_h):
    with pytest.raises(InputError, match=r"23 days: 2024-01-01 to 2024-01-31 \(Mondays.*run 08:00 to 08:30"):
        read(feed(tmp_path), day=day, start_h=start_h, hours=12)


def test_one_idle_feed_among_several_is_a_warning(tmp_path, caplog):
    old = feed(tmp_path / "old", calendar=["week,1,1,1,1,1,1,1,20200101,20200131"])
    assert buses(feed(tmp_path / "new"), old) == ["1-08:00"]
    assert "old: no bus runs" in caplog.text
    assert "2020-01-01 to 2020-01-31" in caplog.text
