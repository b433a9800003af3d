"""Which vehicle runs each trip of a feed, over whole service days."""

from collections import Counter
from collections.abc import Mapping
from datetime import date

import numpy as np

from busroute.base.arrays import Floats, Ints
from busroute.city.gtfs.feed import Feed, TripInstances
from busroute.city.gtfs.shapes import Shape
from busroute.city.gtfs.trips import Departure, pattern_of
from busroute.city.records import Found, Pattern, VehicleDay, Window, straight_km
from busroute.city.vehicles import PLANNED, POSSIBLE, Tasks, chain
from busroute.tables.times import HOUR_S

_AT_TERMINUS_KM = 0.5


class Roster:
    """The vehicles of every feed. One is a bus for one service day, which it starts with a full battery."""

    def __init__(self, window: Window) -> None:
        self.window = window
        self.vehicles: dict[str, VehicleDay] = {}
        self._named: Counter[tuple[str, date]] = Counter()

    def add_day(
        self, feed: Feed, instances: TripInstances, shapes: Mapping[str, Shape]
    ) -> dict[Departure, str]:
        """Find the vehicles for the trips of one service day. Returns the vehicle of each departure."""
        distinct, listing = _distinct(feed, instances)
        trip, start_s, end_s, service_day = instances.where(distinct)
        start_h = start_s / HOUR_S - self.window.start_h
        end_h = end_s / HOUR_S - self.window.start_h
        has_block = feed.block[trip] >= 0
        own_block = np.where(has_block, feed.block[trip], -1 - np.arange(len(trip)))
        block, blocks = chain(Tasks(start_h, end_h, *_paths(feed, trip, shapes)), own_block, POSSIBLE)
        pool = np.empty(len(blocks.km), np.int64)
        pool[block] = feed.pool[trip]
        vehicle_of_block, days = chain(blocks, pool, PLANNED)
        vehicle = vehicle_of_block[block]

        from_blocks = np.bincount(vehicle, has_block) > 0
        window_h = days.end_h.clip(0, self.window.hours) - days.start_h.clip(0, self.window.hours)
        day = date.fromordinal(service_day[0])
        names: dict[int, str] = {}
        for row in np.argsort(start_h, kind="stable").tolist():
            if (own := int(vehicle[row])) not in names:
                names[own] = self._name(feed.lines[trip[row]], day)
                self.vehicles[names[own]] = VehicleDay(
                    found=Found.BLOCKS if from_blocks[own] else Found.CHAINED,
                    day=day,
                    km=days.km[own],
                    hours=days.end_h[own] - days.start_h[own],
                    window_h=window_h[own],
                )
        departures = zip(instances.trip.tolist(), instances.start_s.tolist(), strict=True)
        return dict(zip(departures, (names[own] for own in vehicle[listing].tolist()), strict=True))

    def _name(self, line: str, day: date) -> str:
        """The third vehicle to start its day on line B63 is "bus-B63-3". Other dates follow an "@"."""
        self._named[line, day] += 1
        name = f"bus-{line}-{self._named[line, day]}"
        return name if day == self.window.day else f"{name}@{day}"


def _distinct(feed: Feed, instances: TripInstances) -> tuple[Ints, Ints]:
    """The first listing of each departure, and for each instance its place among those."""
    courses: dict[tuple[str, bytes, bytes], int] = {}
    course = np.zeros(len(feed.lines))
    for trip in np.unique(instances.trip).tolist():
        rows = feed.stop_times.of(trip)
        key = feed.lines[trip], rows["stop"].tobytes(), (rows["times_s"] - rows["times_s"][0]).tobytes()
        course[trip] = courses.setdefault(key, len(courses))
    departures = np.column_stack([instances.start_s, course[instances.trip]])
    _, distinct, listing = np.unique(departures, axis=0, return_index=True, return_inverse=True)
    return distinct, listing.ravel()


def _paths(feed: Feed, trips: Ints, shapes: Mapping[str, Shape]) -> tuple[Floats, Floats, Floats]:
    """Each trip's first stop, last stop and length."""
    known: dict[tuple[str, bytes], tuple[Floats, Floats, float]] = {}
    paths = []
    for trip in trips.tolist():
        key = feed.shape_ids[trip], feed.stop_times.of(trip)["stop"].tobytes()
        if key not in known:
            pattern = pattern_of(feed, trip, shapes)
            known[key] = pattern.stops[0], pattern.stops[-1], _length_km(pattern)
        paths.append(known[key])
    origin, destination, km = map(np.array, zip(*paths, strict=True))
    return origin, destination, km


def _length_km(pattern: Pattern) -> float:
    """Along the shape, unless that is of a longer or a shorter trip; or else from stop to stop."""
    if pattern.stop_km is not None:
        return float(pattern.stop_km[-1] - pattern.stop_km[0])
    path = pattern.stops
    if pattern.shape is not None:
        ends = pattern.shape[[0, -1]]
        if min(straight_km(path[[0, -1]], way).max() for way in (ends, ends[::-1])) <= _AT_TERMINUS_KM:
            path = pattern.shape
    return float(straight_km(path[:-1], path[1:]).sum())
