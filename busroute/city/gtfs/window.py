"""Chooses the day and the hours. If no bus runs then, the error says when buses do run."""

from collections.abc import Sequence
from datetime import date
from statistics import median_low

import numpy as np

from busroute.base.arrays import Floats, Ints
from busroute.base.errors import InputError, counted, log
from busroute.city.gtfs.calendars import WEEKDAYS, describe_dropped
from busroute.city.gtfs.feed import Feed, TripInstances
from busroute.city.records import Window
from busroute.tables.times import DAY_S, HOUR_S, clock_span, date_spans, merge_intervals

_MAX_SPANS_SHOWN = 8
_FEW_DAYS = 3
_MIN_SHARE_OF_PEAK = 0.4  # under a half, as the peak may be two timetables that overlap
_NEARLY = 0.8
_MIDWEEK = (1, 2, 3)
# As month and day. Many feeds do not mark even these.
_HOLIDAYS = {(1, 1), (1, 2), (5, 1), (7, 4), *((12, day) for day in range(24, 32))}
_MAX_DAYS_COMPARED = 400


def choose_window(feeds: Sequence[Feed], day: date | None, start_h: float | None, hours: float) -> Window:
    """A window in which some bus is under way."""
    if day is None:
        trips = _trips_by_day(feeds)
        if not trips.any():
            raise InputError(f"{_paths(feeds)}: {_dates(feeds)} Check calendar.txt and calendar_dates.txt.")
        day = _ordinary_day(feeds, trips)
        log.info(f"Chose an ordinary day, {_day(day)}, with {trips[day.toordinal()]:,} bus trips on the map.")
    if start_h is None:
        if not _hours_served(feeds, day):
            raise InputError(_no_service(feeds, day))
        start_h = float(_bus_seconds(feeds, day, hours).argmax())
        log.info(f"Chose the busiest hours of {day}, {clock_span(start_h, start_h + hours)}.")
    window = Window(day, start_h, hours)
    span = f", {clock_span(start_h, start_h + hours)}"
    idle = [feed for feed in feeds if not instances_in(feed, window).trip.size]
    if len(idle) == len(feeds):
        raise InputError(_no_service(feeds, day, span))
    for feed in idle:
        if feed.instances.trip.size:
            log.warning(_no_service([feed], day, span, remedy=False))
    return window


def instances_in(feed: Feed, window: Window) -> TripInstances:
    return feed.under_way(window.day.toordinal(), window.start_s, window.end_s)


def _ordinary_day(feeds: Sequence[Feed], trips: Ints) -> date:
    """A day with the median trips of a midweek day, or of a far busier day of the week; not a holiday."""
    days = np.flatnonzero(trips)
    peak = np.sort(trips[days])[-_FEW_DAYS - 1 :][0]  # but for a few special days
    days = days[trips[days] >= _MIN_SHARE_OF_PEAK * peak]
    weekday = (days - 1) % 7
    workdays = days[weekday < 5]
    medians = {
        each: median_low(trips[days[weekday == each]].tolist())
        for each in range(7)
        if (weekday == each).sum() >= _FEW_DAYS
    }
    busiest = max(medians.values(), default=median_low(trips[workdays if workdays.size else days].tolist()))
    midweek = max(medians.get(each, 0) for each in _MIDWEEK)
    usual = midweek if midweek >= _NEARLY * busiest else busiest
    exceptions = {day for feed in feeds for day in feed.calendar.exception_day.tolist()}

    def oddness(day: date) -> tuple[bool, ...]:
        return (
            (day.month, day.day) in _HOLIDAYS,
            day.toordinal() in exceptions,
            day.weekday() not in _MIDWEEK,
        )

    return min(map(date.fromordinal, days[trips[days] == usual][:_MAX_DAYS_COMPARED].tolist()), key=oddness)


def _trips_by_day(feeds: Sequence[Feed]) -> Ints:
    last_day = max(feed.calendar.last_day() for feed in feeds)
    trips = np.zeros(last_day + 1, np.int64)
    for feed in feeds:
        trips += feed.calendar.trips_by_day(feed.service[feed.instances.trip], last_day)
    return trips


def _bus_seconds(feeds: Sequence[Feed], day: date, hours: float) -> Floats:
    """For each whole hour of a day, the time that buses drive in a window that starts then."""
    seconds = np.zeros(24)
    length_s = max(1, round(hours * HOUR_S))  # whole, so that equal windows tie exactly
    for feed in feeds:
        instances = feed.under_way(day.toordinal(), 0, DAY_S + length_s)
        for hour in range(24):
            edges_s = hour * HOUR_S, hour * HOUR_S + length_s
            seconds[hour] += (instances.end_s.clip(*edges_s) - instances.start_s.clip(*edges_s)).sum()
    return seconds


def _hours_served(feeds: Sequence[Feed], day: date) -> list[str]:
    """The spans of a day in which some bus is under way, such as "06:00 to 22:30"."""
    instances = [feed.under_way(day.toordinal(), 0, DAY_S) for feed in feeds]
    start_h = np.concatenate([own.start_s for own in instances]).clip(0) / HOUR_S
    end_h = np.concatenate([own.end_s for own in instances]).clip(0, DAY_S) / HOUR_S
    return [clock_span(*span) for span in merge_intervals(start_h, end_h)]


def _no_service(feeds: Sequence[Feed], day: date, span: str = "", remedy: bool = True) -> str:
    said = f"{_paths(feeds)}: no bus runs on the map on {_day(day)}{span}. {_dates(feeds)}"
    trips = _trips_by_day(feeds)
    if not trips.any():
        return said
    which = "On that day"
    if not _hours_served(feeds, day):
        day = date.fromordinal(int(trips.argmax()))
        which = f"On the busiest day, {day},"
    spans = _hours_served(feeds, day)
    said += f" {which} they run {_some(spans)}." if spans else ""
    return f"{said} Choose a date and hours among these." if remedy else said


def _dates(feeds: Sequence[Feed]) -> str:
    days = np.flatnonzero(_trips_by_day(feeds))
    dropped_rows = [row for feed in feeds for row in feed.calendar.dropped_rows]
    dropped = f" {describe_dropped(dropped_rows)}" if dropped_rows else ""
    if not days.size:
        return f"The calendars give its buses no day of service.{dropped}"
    spans = date_spans(days, max_gap=7)
    weekdays = [f"{WEEKDAYS[weekday].title()}s" for weekday in np.unique((days - 1) % 7)]
    only = f" ({', '.join(weekdays)} only)" if len(weekdays) < 7 else ""
    return f"Buses run on {counted(len(days), 'day')}: {_some(spans)}{only}.{dropped}"


def _some(spans: list[str]) -> str:
    if len(spans) > _MAX_SPANS_SHOWN:
        spans = [*spans[: _MAX_SPANS_SHOWN - 1], "...", spans[-1]]
    return ", ".join(spans)


def _paths(feeds: Sequence[Feed]) -> str:
    return ", ".join(str(feed.files.path) for feed in feeds)


def _day(day: date) -> str:
    return f"{WEEKDAYS[day.weekday()].title()} {day}"
