"""Choosing the day and the hours, and saying when buses do run if none runs then."""

import logging
from collections.abc import Sequence
from datetime import date

import numpy as np

from busroute.arrays import Floats, Ints
from busroute.errors import InputError
from busroute.importers.gtfs.feed import Feed, Runs
from busroute.importers.gtfs.values import DAY_S, HOUR_S
from busroute.importers.records import Window

_MAX_SPANS_SHOWN = 8
_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")

log = logging.getLogger("busroute")


def choose_window(feeds: Sequence[Feed], day: date | None, start_h: float | None, hours: float) -> Window:
    """A window in which some bus is under way."""
    if day is None:
        trips = _trips_by_day(feeds)
        if not trips.any():
            raise InputError(f"{_paths(feeds)}: {_dates(feeds)} Check calendar.txt and calendar_dates.txt.")
        day = date.fromordinal(int(trips.argmax()))
        log.info(f"Chose the busiest day, {_day(day)}, with {trips.max():,} bus trips on the map.")
    if start_h is None:
        if not _hours_served(feeds, day).size:
            raise InputError(_no_service(feeds, day))
        start_h = float(_bus_seconds(feeds, day, hours).argmax())
        log.info(f"Chose the busiest hours of {day}, {_span(start_h, start_h + hours)}.")
    window = Window(day, start_h, hours)
    idle = [feed for feed in feeds if not runs_in(feed, window).trip.size]
    if len(idle) == len(feeds):
        raise InputError(_no_service(feeds, day, f", {_span(start_h, start_h + hours)}"))
    for feed in idle:
        if feed.runs.trip.size:
            log.warning(_no_service([feed], day, f", {_span(start_h, start_h + hours)}", remedy=False))
    return window


def runs_in(feed: Feed, window: Window) -> Runs:
    # Rounded, so that a trip that ends on the stroke of the start is not let in by 8.1 h × 3600.
    from_s, to_s = (round(h * HOUR_S, 3) for h in (window.start_h, window.start_h + window.hours))
    return feed.under_way(window.day.toordinal(), from_s, to_s)


def clock(hours: float) -> str:
    minutes = round(hours * HOUR_S) // 60
    return f"{minutes // 60:02}:{minutes % 60:02}"


def _trips_by_day(feeds: Sequence[Feed]) -> Ints:
    last_day = max(feed.calendar.last_day() for feed in feeds)
    trips = np.zeros(last_day + 1, np.int64)
    for feed in feeds:
        trips += feed.calendar.trips_by_day(feed.service[feed.runs.trip], last_day)
    return trips


def _bus_seconds(feeds: Sequence[Feed], day: date, hours: float) -> Floats:
    """The time that buses drive in the window from each whole hour of a day."""
    seconds = np.zeros(24)
    length_s = max(1, round(hours * HOUR_S))  # whole, so that equal windows tie exactly
    for feed in feeds:
        _, begin_s, end_s = feed.under_way(day.toordinal(), 0, DAY_S + length_s)
        for hour in range(24):
            edges_s = hour * HOUR_S, hour * HOUR_S + length_s
            seconds[hour] += (end_s.clip(*edges_s) - begin_s.clip(*edges_s)).sum()
    return seconds


def _hours_served(feeds: Sequence[Feed], day: date) -> Floats:
    """Rows of start and end: the stretches of a day in which some bus is under way."""
    runs = [feed.under_way(day.toordinal(), 0, DAY_S) for feed in feeds]
    begin_s = np.sort(np.concatenate([run.begin_s for run in runs]))
    end_s = np.sort(np.concatenate([run.end_s for run in runs]))
    return _join(begin_s.clip(0) / HOUR_S, end_s.clip(0, DAY_S) / HOUR_S, 0)


def _join(begins: Floats, ends: Floats, most_gap: float) -> Floats:
    """Rows of begin and end, for intervals joined across small gaps. Each argument is sorted."""
    gaps = np.flatnonzero(begins[1:] - ends[:-1] > most_gap)
    return np.column_stack([np.append(begins[:1], begins[gaps + 1]), np.append(ends[gaps], ends[-1:])])


def _no_service(feeds: Sequence[Feed], day: date, span: str = "", remedy: bool = True) -> str:
    said = f"{_paths(feeds)}: no bus runs on the map on {_day(day)}{span}. {_dates(feeds)}"
    trips = _trips_by_day(feeds)
    if not trips.any():
        return said
    which = "On that day"
    if not _hours_served(feeds, day).size:
        day = date.fromordinal(int(trips.argmax()))
        which = f"On the busiest day, {day},"
    spans = [_span(begin_h, end_h) for begin_h, end_h in _hours_served(feeds, day).tolist()]
    said += f" {which} they run {_some(spans)}." if spans else ""
    return f"{said} Choose a date and hours among these." if remedy else said


def _dates(feeds: Sequence[Feed]) -> str:
    days = np.flatnonzero(_trips_by_day(feeds))
    if not days.size:
        return "The calendars give its buses no day of service."
    spans = [
        " to ".join(str(date.fromordinal(int(day))) for day in dict.fromkeys(span))
        for span in _join(days.astype(np.float64), days.astype(np.float64), 7).tolist()
    ]
    weekdays = [f"{_WEEKDAYS[weekday]}s" for weekday in np.unique((days - 1) % 7)]
    only = f" ({', '.join(weekdays)} only)" if len(weekdays) < 7 else ""
    return f"Buses run on {len(days):,} {'day' if len(days) == 1 else 'days'}: {_some(spans)}{only}."


def _some(spans: list[str]) -> str:
    if len(spans) > _MAX_SPANS_SHOWN:
        spans = [*spans[: _MAX_SPANS_SHOWN - 1], "...", spans[-1]]
    return ", ".join(spans)


def _paths(feeds: Sequence[Feed]) -> str:
    return ", ".join(str(feed.source.path) for feed in feeds)


def _day(day: date) -> str:
    return f"{_WEEKDAYS[day.weekday()]} {day}"


def _span(begin_h: float, end_h: float) -> str:
    return f"{clock(begin_h)} to {clock(end_h)}"
