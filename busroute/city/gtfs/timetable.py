"""The trips of several feeds in one window, named and in order."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from busroute.base.errors import InputError, log, quoted
from busroute.city.gtfs.duplicates import without_duplicates
from busroute.city.gtfs.feed import Feed, read_feed
from busroute.city.gtfs.feed_files import FeedFiles, NoBusesError
from busroute.city.gtfs.routes import choose_routes, read_routes
from busroute.city.gtfs.shapes import read_shapes
from busroute.city.gtfs.time_zones import zone_changes
from busroute.city.gtfs.trips import Departure, Patterns, trips_in
from busroute.city.gtfs.vehicles import Roster
from busroute.city.gtfs.window import choose_window, instances_in
from busroute.city.names import natural_order
from busroute.city.records import BoundingBox, Timetable, Trip, Window
from busroute.city.request import Request
from busroute.tables.tally import KEPT, TRIPS_IN_WINDOW, Tally, dropped, note
from busroute.tables.times import clock

MAX_TRIPS = 500_000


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
    trips = list(without_duplicates([_trips(feed, box, patterns, roster) for feed in feeds], tally))
    if not trips:
        raise InputError(
            f"{', '.join(map(str, request.feeds))}: without their misplaced stops, no trip of this "
            "window comes near the map. Choose other hours, or use a larger map."
        )
    trips.sort(key=lambda trip: (natural_order(trip.pattern.line), trip.depart_h[0], trip.arrive_h[-1]))
    tally.add(TRIPS_IN_WINDOW, KEPT, len(trips))
    tally.add(TRIPS_IN_WINDOW, note("no shape"), sum(trip.pattern.shape is None for trip in trips))
    tally.add(
        TRIPS_IN_WINDOW,
        note("some times are blank"),
        sum(bool(np.isnan(trip.arrive_h).any()) for trip in trips),
    )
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
        with _collecting(left_out):
            routes[files] = read_routes(files)
    chosen = choose_routes([route for own in routes.values() for route in own], lines) if routes else set()
    feeds = []
    for files, own in routes.items():
        with _collecting(left_out):
            feeds.append(read_feed(files, own, chosen, box))
    if not feeds:
        raise InputError("\n".join(map(str, left_out)))
    for error in left_out:
        log.warning(f"{error} This feed is left out.")
        tally.add("feeds", dropped("no scheduled bus near the map"))
    if not any(feed.instances.trip.size for feed in feeds):
        which = f" of {', '.join(map(quoted, lines))}" if lines else ""
        raise InputError(
            f"{', '.join(map(str, paths))}: no usable trip{which} comes near the map. "
            "Choose other lines, or use a larger map."
        )
    changes = zone_changes([feed.files for feed in feeds])
    return [replace(feed, zone_change=change) for feed, change in zip(feeds, changes, strict=True)]


@contextmanager
def _collecting(errors: list[NoBusesError]) -> Iterator[None]:
    try:
        yield
    except NoBusesError as error:
        errors.append(error)


def _named(trips: list[Trip], window: Window) -> Iterator[Trip]:
    """Name each bus by its line and first departure: "B63-08:05", then "B63-08:05#2" if that is taken."""
    seen: Counter[str] = Counter()
    for trip in trips:
        name = f"{trip.pattern.line}-{clock(round(window.start_h + trip.depart_h[0], 6) % 24)}"
        seen[name] += 1
        yield trip._replace(bus=name if seen[name] == 1 else f"{name}#{seen[name]}")
