"""The trips of several feeds in one window, named, in order, and without duplicates."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from busroute.base.errors import InputError, log, quoted
from busroute.city.gtfs.calendars import zone_changes
from busroute.city.gtfs.feed import Feed, read_feed
from busroute.city.gtfs.feed_files import FeedFiles, NoBusesError
from busroute.city.gtfs.routes import choose_routes, read_routes
from busroute.city.gtfs.shapes import read_shapes
from busroute.city.gtfs.trips import Departure, Patterns, trips_in
from busroute.city.gtfs.vehicles import Roster
from busroute.city.gtfs.window import choose_window, instances_in
from busroute.city.records import BoundingBox, Request, Timetable, Trip, Window, natural_order
from busroute.tables.tally import KEPT, TRIPS_IN_WINDOW, Fate, Tally, dropped, note
from busroute.tables.times import clock

MAX_TRIPS = 500_000

_SAME_PLACE_DEGREES = 0.0006  # about 60 m, so that four decimals, or the other kerb, still agree
_SAME_TIME_H = 0.5 / 3600
_ROUNDED_TIME_H = 59.5 / 3600  # another feed may leave the seconds off

_REPEATED = dropped("repeats another trip of its line")
_SHARED = dropped("also in another feed")
_TWIN = note("has the stops and times of another line's trip")


def read_timetable(request: Request, box: BoundingBox, tally: Tally) -> Timetable:
    """The bus trips near `box` in a window. A day or a start that is None is chosen."""
    feeds = _read_feeds(request.feeds, box, tally, request.lines)
    window = choose_window(feeds, request.day, request.start_h, request.hours)
    if (count := sum(len(instances_in(feed, window).trip) for feed in feeds)) > MAX_TRIPS:
        raise InputError(
            f"{count:,} trips run in the window, over the limit of {MAX_TRIPS:,}. "
            "Choose fewer hours or fewer lines."
        )
    patterns: Patterns = {}
    roster = Roster(window)
    trips = list(_without_duplicates([_trips(feed, box, patterns, roster) for feed in feeds], tally))
    if not trips:
        raise InputError(
            f"{', '.join(map(str, request.feeds))}: without their misplaced stops, no trip of this "
            "window comes near the map. Choose other hours, or use a larger map."
        )
    trips.sort(key=lambda trip: (natural_order(trip.pattern.line), trip.depart_h[0], trip.arrive_h[-1]))
    tally.add(TRIPS_IN_WINDOW, KEPT, len(trips))
    tally.add(TRIPS_IN_WINDOW, note("no shape"), sum(trip.pattern.shape is None for trip in trips))
    with_blanks = sum(bool(np.isnan(trip.arrive_h).any()) for trip in trips)
    tally.add(TRIPS_IN_WINDOW, note("some times are blank"), with_blanks)
    return Timetable(window, list(_named(trips, window)), roster.vehicles)


def _trips(feed: Feed, box: BoundingBox, patterns: Patterns, roster: Roster) -> list[Trip]:
    """A feed's trips in the window. Their vehicles are found from the whole of each service day."""
    window = roster.window
    service_days = np.unique(instances_in(feed, window).service_day).tolist()
    days = [feed.running(feed.pooled, day, window.day.toordinal()) for day in service_days]
    shapes = read_shapes(
        feed.files, (feed.shape_ids[trip] for day in days for trip in day.trip), feed.shape_ids
    )
    vehicles: dict[Departure, str] = {}
    for day in days:
        vehicles |= roster.add_day(feed, day, shapes)
    return list(trips_in(feed, window, box, patterns, shapes, vehicles))


def _read_feeds(paths: Sequence[Path], box: BoundingBox, tally: Tally, lines: Sequence[str]) -> list[Feed]:
    feed_files = [FeedFiles(path, tally) for path in {path.resolve(): path for path in paths}.values()]
    left_out: list[NoBusesError] = []
    routes = {}
    for files in feed_files:
        try:
            routes[files] = read_routes(files)
        except NoBusesError as error:
            left_out.append(error)
    chosen = choose_routes([route for own in routes.values() for route in own], lines) if routes else set()
    feeds = []
    for files, own in routes.items():
        try:
            feeds.append(read_feed(files, own, chosen, box))
        except NoBusesError as error:
            left_out.append(error)
    if not feeds:
        raise InputError("\n".join(map(str, left_out)))
    for reason in left_out:
        log.warning(f"{reason} This feed is left out.")
        tally.add("feeds", dropped("no scheduled bus near the map"))
    if not any(feed.instances.trip.size for feed in feeds):
        which = f" of {', '.join(map(quoted, lines))}" if lines else ""
        raise InputError(
            f"{', '.join(map(str, paths))}: no usable trip{which} comes near the map. "
            "Choose other lines, or use a larger map."
        )
    changes = zone_changes([feed.files for feed in feeds])
    return [replace(feed, zone_change=change) for feed, change in zip(feeds, changes, strict=True)]


def _named(trips: list[Trip], window: Window) -> Iterator[Trip]:
    """Name each bus by its line and first departure: "B63-08:05", then "B63-08:05#2" if that is taken."""
    seen: Counter[str] = Counter()
    for trip in trips:
        name = f"{trip.pattern.line}-{clock(round(window.start_h + trip.depart_h[0], 6) % 24)}"
        seen[name] += 1
        yield trip._replace(bus=name if seen[name] == 1 else f"{name}#{seen[name]}")


def _without_duplicates(feeds: Sequence[Sequence[Trip]], tally: Tally) -> Iterator[Trip]:
    """A departure that is listed twice, in one feed or in two, is one bus: its first listing."""
    earlier: dict[tuple[int, int], list[tuple[int, Trip]]] = defaultdict(list)
    twins = []
    for feed, trips in enumerate(feeds):
        for trip in trips:
            stops = len(trip.depart_h)
            minute = round(trip.depart_h[0] * 60)
            near = (listed for step in (-1, 0, 1) for listed in earlier[stops, minute + step])
            fates = {_compare(trip, other, same_feed=feed == source) for source, other in near}
            fate = next((fate for fate in (_REPEATED, _SHARED, _TWIN) if fate in fates), None)
            if fate:
                tally.add(TRIPS_IN_WINDOW, fate)
            if fate == _TWIN:
                twins.append(trip.pattern.line)
            if fate in (None, _TWIN):
                earlier[stops, minute].append((feed, trip))
                yield trip
    if twins:
        log.warning(
            f"Trips with the stops and times of another line's trip: {len(twins):,}, the first on line "
            f"{quoted(twins[0])}. Each counts as a bus; if they are one, leave a line out with --line."
        )


def _compare(trip: Trip, other: Trip, same_feed: bool) -> Fate | None:
    within_h = _SAME_TIME_H if same_feed else _ROUNDED_TIME_H
    if abs(trip.arrive_h[-1] - other.arrive_h[-1]) > within_h:
        return None
    if np.abs(trip.pattern.stops - other.pattern.stops).max() > _SAME_PLACE_DEGREES:
        return None
    if (np.abs(trip.depart_h - other.depart_h)[:-1] > within_h).any():  # a blank time agrees with any
        return None
    lines = trip.pattern.line, other.pattern.line
    if same_feed:
        return _REPEATED if _words(lines[0]) == _words(lines[1]) else _TWIN
    numbers = [[word for word in _words(line) if word.isdigit()] for line in lines]
    return _TWIN if all(numbers) and numbers[0] != numbers[1] else _SHARED


def _words(line: str) -> list[str]:
    """Both "B-07" and "b7" give ["b", "7"]."""
    return [word.lstrip("0") or "0" for word in re.findall(r"\d+|[^\d\s._-]+", line.casefold())]
