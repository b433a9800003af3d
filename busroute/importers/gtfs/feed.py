"""One feed's usable bus trips, and when they run."""

from collections.abc import Sequence, Set
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from busroute.arrays import Flags, Floats, Ints
from busroute.errors import InputError
from busroute.importers.gtfs.calendars import Calendar, read_calendar
from busroute.importers.gtfs.calls import Calls, read_calls
from busroute.importers.gtfs.frequencies import read_departures
from busroute.importers.gtfs.routes import Route
from busroute.importers.gtfs.source import Source
from busroute.importers.gtfs.stops import Stops, check_overlap, read_stops
from busroute.importers.gtfs.values import DAY_S, Ids, check_unrounded
from busroute.importers.records import Box

_UNIT = "trips in the feed"
_CALLS_AT_ONCE = 500_000


class Runs(NamedTuple):
    """Departures: one for a plain trip, and many for one that repeats at a headway."""

    trip: Ints
    begin_s: Floats
    end_s: Floats


@dataclass(frozen=True)
class Feed:
    source: Source
    stops: Stops
    calendar: Calendar
    calls: Calls
    lines: list[str]  # this and the next two: for each row of trips.txt
    shape_ids: list[str]
    service: Ints
    runs: Runs  # of the usable trips, timed from the midnight that starts their day of service

    def under_way(self, day: int, from_s: float, to_s: float) -> Runs:
        """The runs of any day of service that reach between two times, timed from the midnight of `day`."""
        trip, begin_s, end_s = self.runs
        parts = []
        for days in range(min(0, int((from_s - end_s.max(initial=0)) // DAY_S)), int(to_s // DAY_S) + 1):
            shift_s = days * DAY_S
            running = self.calendar.running(day + days)[self.service[trip]]
            running &= (begin_s + shift_s < to_s) & (end_s + shift_s > from_s)
            parts.append((trip[running], begin_s[running] + shift_s, end_s[running] + shift_s))
        return Runs(*map(np.concatenate, zip(*parts, strict=True)))


class _Sieve:
    """Drops trips, counting each under the first reason that applies."""

    def __init__(self, source: Source, trips: int) -> None:
        self.source = source
        self.kept = np.ones(trips, bool)
        self.counts: dict[str, int] = {}

    def drop(self, reason: str, broken: Flags) -> None:
        self.counts[reason] = int((self.kept & broken).sum())
        self.source.tally.add(_UNIT, f"dropped: {reason}", self.counts[reason])
        self.kept &= ~broken

    def check(self) -> None:
        if not self.kept.any():
            reasons = "; ".join(f"{reason}: {count:,}" for reason, count in self.counts.items() if count)
            rows = "".join(f"Rows dropped from {why}. " for why in dict.fromkeys(self.source.dropped))
            raise InputError(
                f"{self.source.path}: no bus trip can be used ({reasons or 'trips.txt has no rows'}). {rows}"
                "Check that the feed's files are whole and belong together."
            )


def read_feed(source: Source, routes: Sequence[Route], chosen: Set[Route], box: Box) -> Feed:
    names, route_ids, service_ids, shape_ids = _read_trips(source)
    trips, stops, calendar = Ids(names), read_stops(source), read_calendar(source)
    route, service = Ids(route.id for route in routes).find(route_ids), calendar.services.find(service_ids)
    sieve = _Sieve(source, len(names))
    sieve.drop("trip_id is empty or repeated", trips.find(names) != np.arange(len(names)))
    sieve.drop("route not in routes.txt", route < 0)
    sieve.drop("not a bus", ~np.array([route.is_bus for route in routes])[route])
    sieve.check()
    calls = read_calls(source, trips, sieve.kept, stops)
    if len(calls.rows):
        check_overlap(source, stops.points[np.unique(calls.rows["stop"])], box)
    sieve.drop("service in neither calendar", service < 0)
    _drop_broken(sieve, calls)
    sieve.check()
    sieve.drop("line not chosen", ~np.array([route in chosen for route in routes])[route])
    sieve.drop("far from the map", ~_touching(calls, stops, box))
    runs = _runs(source, trips, calls, sieve)
    source.tally.add(_UNIT, "kept", int(sieve.kept.sum()))
    lines = [route.line for route in routes]
    return Feed(source, stops, calendar, calls, [lines[row] for row in route], shape_ids, service, runs)


def _read_trips(source: Source) -> list[list[str]]:
    columns: dict[str, list[str]] = {"trip_id": [], "route_id": [], "service_id": [], "shape_id": []}
    for table in source.chunks("trips.txt", list(columns)[:3], ["shape_id"]):
        check_unrounded(table, "trip_id")
        for name, cells in columns.items():
            cells += table.text(name)
    return list(columns.values())


def _drop_broken(sieve: _Sieve, calls: Calls) -> None:
    short = np.diff(calls.starts) < 2
    sieve.drop("served on demand", short & calls.on_demand)
    sieve.drop("fewer than two stops with a place and a time", short)
    sieve.drop("times go backwards", calls.backwards)
    begin_s, end_s = calls.span_s(np.flatnonzero(~short))
    instant = np.zeros(len(short), bool)
    instant[~short] = end_s <= begin_s
    sieve.drop("takes no time", instant)


def _touching(calls: Calls, stops: Stops, box: Box) -> Flags:
    """The trips that may come near the map between some two stops in a row."""
    touching = np.zeros(len(calls.starts) - 1, bool)
    for first in range(0, len(calls.rows), _CALLS_AT_ONCE):
        rows = calls.rows[first : first + _CALLS_AT_ONCE + 1]
        trip, points = rows["trip"], stops.points[rows["stop"]]
        touching[trip[1:][(trip[1:] == trip[:-1]) & box.may_touch(points[:-1], points[1:])]] = True
    return touching


def _runs(source: Source, trips: Ids, calls: Calls, sieve: _Sieve) -> Runs:
    named, repeated, leave_s = read_departures(source, trips, sieve.kept)
    every = np.arange(len(sieve.kept))
    sieve.drop("no usable row in frequencies.txt", np.isin(every, np.setdiff1d(named, repeated)))
    source.tally.add(_UNIT, "note: repeats at a headway", len(np.unique(repeated)))
    plain = np.setdiff1d(every[sieve.kept], named)
    trip = np.concatenate([plain, repeated])
    first_s, last_s = calls.span_s(trip)
    begin_s = np.concatenate([first_s[: len(plain)], leave_s])
    return Runs(trip, begin_s, begin_s + last_s - first_s)
