"""One feed's usable bus trips, and when they run."""

from collections.abc import Sequence, Set
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from busroute.base.arrays import Flags, Floats, Ints
from busroute.base.errors import InputError
from busroute.city.gtfs.calendars import Calendar, ZoneChange, read_calendar
from busroute.city.gtfs.feed_files import FeedFiles, NoBusesError
from busroute.city.gtfs.frequencies import read_departures
from busroute.city.gtfs.routes import GtfsRoute
from busroute.city.gtfs.stop_times import Stops, StopTimes, check_overlap, read_stop_times, read_stops
from busroute.city.gtfs.values import IdIndex, check_unrounded
from busroute.city.records import BoundingBox
from busroute.tables.tally import KEPT, dropped, note
from busroute.tables.times import DAY_S

_UNIT = "trips in the feed"
_ON_DEMAND = "served on demand"
_NOT_A_BUS = "not a bus"
_ROWS_AT_ONCE = 500_000


class TripInstances(NamedTuple):
    """A plain trip has one instance; a trip in frequencies.txt has one for each departure."""

    trip: Ints
    start_s: Floats
    end_s: Floats
    service_day: Ints  # an ordinal, or 0 while the instance is on no day in particular

    def where(self, rows: Flags | Ints) -> "TripInstances":
        return TripInstances(self.trip[rows], self.start_s[rows], self.end_s[rows], self.service_day[rows])


@dataclass(frozen=True)
class Feed:
    files: FeedFiles
    stops: Stops
    calendar: Calendar
    stop_times: StopTimes
    lines: list[str]  # this and the next four: for each row of trips.txt
    shape_ids: list[str]
    service: Ints
    block: Ints  # -1 for a trip with no block_id
    pool: Ints  # the same for lines that share vehicles
    instances: TripInstances  # of the usable trips, timed from the midnight that starts their service day
    pooled: TripInstances  # those, and their pools' trips that are off the map or on lines not chosen
    zone_change: ZoneChange | None = None

    def under_way(self, day: int, from_s: float, to_s: float) -> TripInstances:
        """The instances of any service day that overlap a span. Times count from `day`'s midnight."""
        parts = []
        spare = 2 if self.zone_change else 0  # zones are up to 26 h apart
        first = min(0, int((from_s - self.instances.end_s.max(initial=0)) // DAY_S))
        for days in range(first - spare, int(to_s // DAY_S) + 1 + spare):
            running = self.running(self.instances, day + days, day)
            parts.append(running.where((running.start_s < to_s) & (running.end_s > from_s)))
        return TripInstances(*map(np.concatenate, zip(*parts, strict=True)))

    def running(self, instances: TripInstances, service_day: int, day: int) -> TripInstances:
        """Those that run on a service day. Times count from `day`'s midnight."""
        shift_s = (service_day - day) * DAY_S + (
            self.zone_change.shift_s(service_day) if self.zone_change else 0
        )
        runs = self.calendar.running(service_day)[self.service[instances.trip]]
        trip, start_s, end_s, _ = instances.where(runs)
        return TripInstances(trip, start_s + shift_s, end_s + shift_s, np.full(len(trip), service_day))


class _TripFilter:
    """Drops trips, counting each under the first reason that applies."""

    def __init__(self, files: FeedFiles, trips: int) -> None:
        self.files = files
        self.kept = np.ones(trips, bool)
        self.counts: dict[str, int] = {}

    def drop(self, reason: str, broken: Flags) -> None:
        self.counts[reason] = int((self.kept & broken).sum())
        self.files.tally.add(_UNIT, dropped(reason), self.counts[reason])
        self.kept &= ~broken

    def check(self) -> None:
        if not self.kept.any():
            reasons = "; ".join(f"{reason}: {count:,}" for reason, count in self.counts.items() if count)
            rows = "".join(f"Rows dropped from {why}. " for why in dict.fromkeys(self.files.drop_reasons))
            is_sound = {reason for reason, count in self.counts.items() if count} <= {_ON_DEMAND, _NOT_A_BUS}
            raise (NoBusesError if is_sound else InputError)(
                f"{self.files.path}: no bus trip can be used ({reasons or 'trips.txt has no rows'}). {rows}"
                "Check that the feed's files are whole and belong together."
            )


def read_feed(
    files: FeedFiles, routes: Sequence[GtfsRoute], chosen: Set[GtfsRoute], box: BoundingBox
) -> Feed:
    columns = _read_trips(files)
    names = columns["trip_id"]
    trips = IdIndex(names)
    stops = read_stops(files)
    calendar = read_calendar(files, columns["service_id"])
    route = IdIndex(route.id for route in routes).find(columns["route_id"])
    service = calendar.services.find(columns["service_id"])
    usable = _TripFilter(files, len(names))
    usable.drop("trip_id is empty or repeated", trips.find(names) != np.arange(len(names)))
    usable.drop("route not in routes.txt", route < 0)
    usable.drop(_NOT_A_BUS, ~np.array([route.is_bus for route in routes])[route])
    usable.check()
    stop_times = read_stop_times(files, trips, usable.kept, stops)
    if len(stop_times.rows):
        check_overlap(files, stops.points[np.unique(stop_times.rows["stop"])], box)
    usable.drop(_ON_DEMAND, np.array([route.on_demand for route in routes])[route] | stop_times.on_demand)
    usable.drop("service in neither calendar", service < 0)
    _drop_broken(usable, stop_times)
    usable.check()
    sound = usable.kept.copy()
    usable.drop("line not chosen", ~np.array([route in chosen for route in routes])[route])
    usable.drop("far from the map", ~_touching(stop_times, stops, box))
    lines = np.array([route.line for route in routes], object)[route].tolist()
    block = np.where(sound, _numbered(columns["block_id"]), -1)
    pool = _pools(_numbered(lines), block)
    pooled = _instances(files, trips, stop_times, usable, sound & np.isin(pool, pool[usable.kept]))
    files.tally.add(_UNIT, KEPT, int(usable.kept.sum()))
    instances = pooled.where(usable.kept[pooled.trip])
    shape_ids = columns["shape_id"]
    return Feed(files, stops, calendar, stop_times, lines, shape_ids, service, block, pool, instances, pooled)


def _read_trips(files: FeedFiles) -> dict[str, list[str]]:
    required = ["trip_id", "route_id", "service_id"]
    optional = ["shape_id", "block_id"]
    columns: dict[str, list[str]] = {name: [] for name in required + optional}
    for table in files.chunks("trips.txt", required, optional):
        check_unrounded(table, "trip_id")
        for name, cells in columns.items():
            cells += table.text(name)
    return columns


def _numbered(names: Sequence[str]) -> Ints:
    """Equal names get equal numbers, and a blank gets -1."""
    numbers = {"": -1}
    return np.array([numbers.setdefault(name, len(numbers) - 1) for name in names], np.int64)


def _pools(line: Ints, block: Ints) -> Ints:
    """For each trip, a number that its line shares with every line that blocks link it to."""
    blocked = block >= 0
    size = 2 * len(line)  # a node for each line, and then one for each block
    links = coo_array((np.ones(blocked.sum()), (line[blocked], len(line) + block[blocked])), (size, size))
    return np.asarray(connected_components(links, directed=False)[1][line], np.int64)


def _drop_broken(usable: _TripFilter, stop_times: StopTimes) -> None:
    short = np.diff(stop_times.starts) < 2
    usable.drop("fewer than two stops with a place and a time", short)
    usable.drop("times go backwards", stop_times.backwards)
    start_s, end_s = stop_times.span_s(np.flatnonzero(~short))
    instant = np.zeros(len(short), bool)
    instant[~short] = end_s <= start_s
    usable.drop("takes no time", instant)


def _touching(stop_times: StopTimes, stops: Stops, box: BoundingBox) -> Flags:
    """The trips that may come near the map between some two stops in a row."""
    touching = np.zeros(len(stop_times.starts) - 1, bool)
    for first in range(0, len(stop_times.rows), _ROWS_AT_ONCE):
        rows = stop_times.rows[first : first + _ROWS_AT_ONCE + 1]
        trip = rows["trip"]
        points = stops.points[rows["stop"]]
        touching[trip[1:][(trip[1:] == trip[:-1]) & box.may_touch(points[:-1], points[1:])]] = True
    return touching


def _instances(
    files: FeedFiles, trips: IdIndex, stop_times: StopTimes, usable: _TripFilter, wanted: Flags
) -> TripInstances:
    named, repeated, leave_s = read_departures(files, trips, wanted)
    every = np.arange(len(usable.kept))
    usable.drop("no usable row in frequencies.txt", np.isin(every, np.setdiff1d(named, repeated)))
    files.tally.add(_UNIT, note("repeats at a headway"), int(usable.kept[np.unique(repeated)].sum()))
    plain = np.setdiff1d(every[wanted], named)
    trip = np.concatenate([plain, repeated])
    first_s, last_s = stop_times.span_s(trip)
    start_s = np.concatenate([first_s[: len(plain)], leave_s])
    return TripInstances(trip, start_s, start_s + last_s - first_s, np.zeros_like(trip))
