"""The trips of several feeds in one window, named and in order."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path

import numpy as np

from busroute.errors import InputError, quoted
from busroute.importers.gtfs.feed import Feed, read_feed
from busroute.importers.gtfs.routes import choose_routes, read_routes
from busroute.importers.gtfs.shapes import Shape, read_shapes
from busroute.importers.gtfs.source import Source
from busroute.importers.gtfs.values import HOUR_S
from busroute.importers.gtfs.window import choose_window, clock, runs_in
from busroute.importers.names import natural_order
from busroute.importers.records import Box, Pattern, Tally, Timetable, Trip, Window

MAX_HOURS = 168
MAX_TRIPS = 500_000

_UNIT = "trips in the window"
_Patterns = dict[tuple[str, bytes, bytes], Pattern]


def read_timetable(
    paths: Sequence[Path],
    box: Box,
    tally: Tally,
    *,
    day: date | None,
    start_h: float | None,
    hours: float,
    lines: Sequence[str] = (),
) -> Timetable:
    """The bus trips near `box` in a window. A day or a start that is None becomes the busiest."""
    if not 0 < hours <= MAX_HOURS:
        raise InputError(f"The window is {hours:g} hours long; make it above 0 and at most {MAX_HOURS}.")
    if start_h is not None and not 0 <= start_h < 48:
        raise InputError(f"The window starts at hour {start_h:g}; start it from 00:00 to 47:59.")
    feeds = _read_feeds(paths, box, tally, lines)
    window = choose_window(feeds, day, start_h, hours)
    if (count := sum(len(runs_in(feed, window).trip) for feed in feeds)) > MAX_TRIPS:
        raise InputError(
            f"{count:,} trips run in the window, over the limit of {MAX_TRIPS:,}. "
            "Choose fewer hours or fewer lines."
        )
    patterns: _Patterns = {}
    trips = _merge([list(_trips(feed, window, patterns)) for feed in feeds], tally)
    trips.sort(key=lambda trip: (natural_order(trip.pattern.line), trip.depart_h[0], trip.arrive_h[-1]))
    tally.add(_UNIT, "kept", len(trips))
    tally.add(_UNIT, "note: no shape", sum(trip.pattern.shape is None for trip in trips))
    tally.add(_UNIT, "note: some times are blank", sum(bool(np.isnan(trip.arrive_h).any()) for trip in trips))
    return Timetable(window, list(_named(trips, window)))


def _read_feeds(paths: Sequence[Path], box: Box, tally: Tally, lines: Sequence[str]) -> list[Feed]:
    sources = [Source(path, tally) for path in {path.resolve(): path for path in paths}.values()]
    routes = [read_routes(source) for source in sources]
    chosen = choose_routes([route for own in routes for route in own], lines)
    feeds = [read_feed(source, own, chosen, box) for source, own in zip(sources, routes, strict=True)]
    if not any(feed.runs.trip.size for feed in feeds):
        which = f" of {', '.join(map(quoted, lines))}" if lines else ""
        raise InputError(
            f"{', '.join(map(str, paths))}: no usable trip{which} comes near the map. "
            "Choose other lines, or use a larger map."
        )
    return feeds


def _trips(feed: Feed, window: Window, patterns: _Patterns) -> Iterator[Trip]:
    """A feed's trips in the window, as yet unnamed."""
    runs = runs_in(feed, window)
    shapes = read_shapes(feed.source, (feed.shape_ids[trip] for trip in runs.trip))
    unknown = sum(feed.shape_ids[trip] not in shapes for trip in runs.trip if feed.shape_ids[trip])
    feed.source.tally.add(_UNIT, "note: shape_id not in shapes.txt", unknown)
    for trip, begin_s in zip(runs.trip.tolist(), runs.begin_s.tolist(), strict=True):
        times_s = feed.calls.of(trip)["times_s"].astype(np.float64)
        times_h = (times_s - times_s[0, 1] + begin_s - round(window.start_h * HOUR_S, 3)) / HOUR_S
        pattern = _pattern(feed, trip, shapes.get(feed.shape_ids[trip]), patterns)
        yield Trip("", pattern, times_h[:, 0].copy(), times_h[:, 1].copy())


def _pattern(feed: Feed, trip: int, shape: Shape | None, patterns: _Patterns) -> Pattern:
    calls, line = feed.calls.of(trip), feed.lines[trip]
    stops = feed.stops.points[calls["stop"]]
    key = line, stops.tobytes(), shape.points.tobytes() if shape else b""
    if key not in patterns:
        stop_km = shape.stop_km(stops, calls["distance"].astype(np.float64)) if shape else None
        patterns[key] = Pattern(line, stops, shape.points if shape else None, stop_km)
    return patterns[key]


def _merge(feeds: list[list[Trip]], tally: Tally) -> list[Trip]:
    """Twins within one feed are two buses; a twin in another feed is the same bus again."""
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
                tally.add(_UNIT, "dropped: also in another feed")
        earlier |= own
    return merged


def _named(trips: list[Trip], window: Window) -> Iterator[Trip]:
    """By line and first departure: "B63-08:05", and "B63-08:05#2" for the next in that minute."""
    seen: Counter[str] = Counter()
    for trip in trips:
        name = f"{trip.pattern.line}-{clock(round(window.start_h + trip.depart_h[0], 6) % 24)}"
        seen[name] += 1
        yield trip._replace(bus=name if seen[name] == 1 else f"{name}#{seen[name]}")
