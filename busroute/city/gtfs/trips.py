"""One feed's trips in the window, without their misplaced stops and shape points."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from busroute.base.arrays import Flags, Floats
from busroute.base.errors import log, quoted
from busroute.city.gtfs.feed import Feed
from busroute.city.gtfs.shapes import Shape
from busroute.city.gtfs.stop_times import ARRIVAL, DEPARTURE
from busroute.city.gtfs.window import instances_in
from busroute.city.outliers import doubtful_stops, misplaced_shape_points, misplaced_stops
from busroute.city.records import BoundingBox, Pattern, Trip, Window
from busroute.tables.tally import TRIPS_IN_WINDOW, dropped, note
from busroute.tables.times import HOUR_S

Patterns = dict[tuple[str, bytes, bytes], Pattern]
Departure = tuple[int, float]  # a trip, and the `start_s` of one of its instances

_MAX_NAMED = 10


class _Finding(NamedTuple):
    file: str
    what: str


_STOP = _Finding("stops.txt", "misplaced stops were left out")
_DOUBT = _Finding("stops.txt", "stops far from the rest of their trip were kept, but may be misplaced")
_POINT = _Finding("shapes.txt", "misplaced points were left out")
_Findings = dict[_Finding, list[str]]  # the names of the stops or points


class _Course(NamedTuple):
    """What trips with the same line, stops, running times and shape have in common."""

    pattern: Pattern
    times_s: Floats  # arrivals and departures, after the first departure that the feed gives
    findings: _Findings


def trips_in(
    feed: Feed,
    window: Window,
    box: BoundingBox,
    patterns: Patterns,
    shapes: Mapping[str, Shape],
    vehicles: Mapping[Departure, str],
) -> Iterator[Trip]:
    """The trips are as yet unnamed."""
    tally = feed.files.tally
    instances = instances_in(feed, window)
    unknown = sum(feed.shape_ids[trip] not in shapes for trip in instances.trip if feed.shape_ids[trip])
    tally.add(TRIPS_IN_WINDOW, note("shape_id not in shapes.txt"), unknown)
    courses: dict[tuple[str, str, bytes, bytes], _Course] = {}
    for trip, start_s in zip(instances.trip.tolist(), instances.start_s.tolist(), strict=True):
        rows = feed.stop_times.of(trip)
        times_s = _running_times_s(feed, trip)
        key = feed.lines[trip], feed.shape_ids[trip], rows["stop"].tobytes(), times_s.tobytes()
        if key not in courses:
            courses[key] = _course(feed, trip, times_s, shapes.get(feed.shape_ids[trip]), patterns)
        pattern, times_s, findings = courses[key]
        if not box.may_touch(pattern.stops[:-1], pattern.stops[1:]).any():
            tally.add(TRIPS_IN_WINDOW, dropped("far from the map"))
            continue
        for finding, names in findings.items():
            tally.add(TRIPS_IN_WINDOW, note(f"{finding.what} ({finding.file})"), bool(names))
        times_h = (times_s + start_s - window.start_s) / HOUR_S
        yield Trip(
            "", pattern, times_h[:, ARRIVAL].copy(), times_h[:, DEPARTURE].copy(), vehicles[trip, start_s]
        )
    for finding in (_STOP, _DOUBT, _POINT):
        _warn(feed, finding, [name for one in courses.values() for name in one.findings.get(finding, [])])


def pattern_of(feed: Feed, trip: int, shapes: Mapping[str, Shape]) -> Pattern:
    return _course(feed, trip, _running_times_s(feed, trip), shapes.get(feed.shape_ids[trip]), {}).pattern


def _running_times_s(feed: Feed, trip: int) -> Floats:
    times_s: Floats = feed.stop_times.of(trip)["times_s"].astype(np.float64)
    return times_s - float(times_s[0, DEPARTURE])


def _course(feed: Feed, trip: int, times_s: Floats, shape: Shape | None, patterns: Patterns) -> _Course:
    rows = feed.stop_times.of(trip)
    stops = feed.stops.points[rows["stop"]]
    misplaced = misplaced_stops(stops, times_s[:, DEPARTURE], shape.points if shape else None)
    findings = {_STOP: [f"stop {quoted(feed.stops.names[stop])}" for stop in rows["stop"][misplaced]]}
    times_s = _times_without(times_s, misplaced)
    rows = rows[~misplaced]
    stops = stops[~misplaced]
    if shape:
        spikes = misplaced_shape_points(shape.points, stops, times_s[-1, ARRIVAL] / HOUR_S)
        name = quoted(feed.shape_ids[trip])
        findings[_POINT] = [f"point {number:.0f} of shape {name}" for number in shape.sequence[spikes]]
        shape = Shape(*(values[~spikes] for values in shape))
    else:
        doubtful = rows["stop"][doubtful_stops(stops, times_s[:, DEPARTURE])]
        findings[_DOUBT] = [f"stop {quoted(feed.stops.names[stop])}" for stop in doubtful]
    line = feed.lines[trip]
    key = line, stops.tobytes(), shape.points.tobytes() if shape else b""
    if key not in patterns:
        stop_km = shape.stop_km(stops, rows["distance"].astype(np.float64)) if shape else None
        patterns[key] = Pattern(line, stops, shape.points if shape else None, stop_km)
    return _Course(patterns[key], times_s, findings)


def _times_without(times_s: Floats, misplaced: Flags) -> Floats:
    """A stop that becomes the first or the last needs a time, which assumes that hops take equally long."""
    timed = np.flatnonzero(~np.isnan(times_s[:, ARRIVAL]))
    filled_s = times_s.copy()
    for end in np.setdiff1d(np.flatnonzero(~misplaced)[[0, -1]], timed):
        filled_s[end] = np.interp(end, np.repeat(timed, 2), times_s[timed].ravel())
    return filled_s[~misplaced]


def _warn(feed: Feed, finding: _Finding, names: list[str]) -> None:
    if names := list(dict.fromkeys(names)):
        more = f" and {len(names) - _MAX_NAMED:,} more" if len(names) > _MAX_NAMED else ""
        log.warning(
            f"{feed.files.place(finding.file)}: {finding.what}: {', '.join(names[:_MAX_NAMED])}{more}. "
            "Check their coordinates."
        )
