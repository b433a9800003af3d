"""The trips of several feeds in one window, named and in order."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from busroute.errors import InputError, quoted
from busroute.importers.gtfs.feed import Feed, read_feed
from busroute.importers.gtfs.feed_files import FeedFiles
from busroute.importers.gtfs.routes import choose_routes, read_routes
from busroute.importers.gtfs.shapes import Shape, read_shapes
from busroute.importers.gtfs.stop_times import ARRIVAL, DEPARTURE
from busroute.importers.gtfs.window import choose_window, instances_in
from busroute.importers.names import natural_order
from busroute.importers.records import BoundingBox, Pattern, Timetable, Trip, Window
from busroute.importers.request import Request
from busroute.importers.tally import KEPT, Tally, dropped, note
from busroute.importers.when import HOUR_S, clock

MAX_TRIPS = 500_000

_UNIT = "trips in the window"
_Patterns = dict[tuple[str, bytes, bytes], Pattern]


def read_timetable(request: Request, box: BoundingBox, tally: Tally) -> Timetable:
    """The bus trips near `box` in a window. A day or a start that is None becomes the busiest."""
    feeds = _read_feeds(request.feeds, box, tally, request.lines)
    window = choose_window(feeds, request.day, request.start_h, request.hours)
    if (count := sum(len(instances_in(feed, window).trip) for feed in feeds)) > MAX_TRIPS:
        raise InputError(
            f"{count:,} trips run in the window, over the limit of {MAX_TRIPS:,}. "
            "Choose fewer hours or fewer lines."
        )
    patterns: _Patterns = {}
    trips = _merge([list(_trips(feed, window, patterns)) for feed in feeds], tally)
    trips.sort(key=lambda trip: (natural_order(trip.pattern.line), trip.depart_h[0], trip.arrive_h[-1]))
    tally.add(_UNIT, KEPT, len(trips))
    tally.add(_UNIT, note("no shape"), sum(trip.pattern.shape is None for trip in trips))
    tally.add(_UNIT, note("some times are blank"), sum(bool(np.isnan(trip.arrive_h).any()) for trip in trips))
    return Timetable(window, list(_named(trips, window)))


def _read_feeds(paths: Sequence[Path], box: BoundingBox, tally: Tally, lines: Sequence[str]) -> list[Feed]:
    feed_files = [FeedFiles(path, tally) for path in {path.resolve(): path for path in paths}.values()]
    routes = [read_routes(files) for files in feed_files]
    chosen = choose_routes([route for own in routes for route in own], lines)
    feeds = [read_feed(files, own, chosen, box) for files, own in zip(feed_files, routes, strict=True)]
    if not any(feed.instances.trip.size for feed in feeds):
        which = f" of {', '.join(map(quoted, lines))}" if lines else ""
        raise InputError(
            f"{', '.join(map(str, paths))}: no usable trip{which} comes near the map. "
            "Choose other lines, or use a larger map."
        )
    return feeds


def _trips(feed: Feed, window: Window, patterns: _Patterns) -> Iterator[Trip]:
    """A feed's trips in the window, as yet unnamed."""
    instances = instances_in(feed, window)
    shapes = read_shapes(feed.files, (feed.shape_ids[trip] for trip in instances.trip))
    unknown = sum(feed.shape_ids[trip] not in shapes for trip in instances.trip if feed.shape_ids[trip])
    feed.files.tally.add(_UNIT, note("shape_id not in shapes.txt"), unknown)
    for trip, start_s in zip(instances.trip.tolist(), instances.start_s.tolist(), strict=True):
        times_s = feed.stop_times.of(trip)["times_s"].astype(np.float64)
        times_h = (times_s - times_s[0, DEPARTURE] + start_s - round(window.start_h * HOUR_S, 3)) / HOUR_S
        pattern = _pattern(feed, trip, shapes.get(feed.shape_ids[trip]), patterns)
        yield Trip("", pattern, times_h[:, ARRIVAL].copy(), times_h[:, DEPARTURE].copy())


def _pattern(feed: Feed, trip: int, shape: Shape | None, patterns: _Patterns) -> Pattern:
    stop_times = feed.stop_times.of(trip)
    line = feed.lines[trip]
    stops = feed.stops.points[stop_times["stop"]]
    key = line, stops.tobytes(), shape.points.tobytes() if shape else b""
    if key not in patterns:
        stop_km = shape.stop_km(stops, stop_times["distance"].astype(np.float64)) if shape else None
        patterns[key] = Pattern(line, stops, shape.points if shape else None, stop_km)
    return patterns[key]


def _merge(feeds: list[list[Trip]], tally: Tally) -> list[Trip]:
    """Drop the trips that an earlier feed has too. Identical trips within one feed are separate buses."""
    merged = []
    earlier: Counter[tuple[str, bytes, bytes]] = Counter()
    for trips in feeds:
        own: Counter[tuple[str, bytes, bytes]] = Counter()
        for trip in trips:
            key = trip.pattern.line, trip.pattern.stops.tobytes(), np.nan_to_num(trip.depart_h).tobytes()
            own[key] += 1
            if own[key] > earlier[key]:
                merged.append(trip)
            else:
                tally.add(_UNIT, dropped("also in another feed"))
        earlier |= own
    return merged


def _named(trips: list[Trip], window: Window) -> Iterator[Trip]:
    """Name each bus by its line and first departure: "B63-08:05", then "B63-08:05#2" if that is taken."""
    seen: Counter[str] = Counter()
    for trip in trips:
        name = f"{trip.pattern.line}-{clock(round(window.start_h + trip.depart_h[0], 6) % 24)}"
        seen[name] += 1
        yield trip._replace(bus=name if seen[name] == 1 else f"{name}#{seen[name]}")
