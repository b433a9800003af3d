"""Finds the misplaced points of a trip: stops, points of a shape, or position reports.

Geometry only makes a point a suspect, since buses do drive spurs and long hops. Times or a shape decide.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np
import shapely

from busroute.base.arrays import Flags, Floats, Ints
from busroute.city.records import MAX_KMH, TOWN_KMH
from busroute.model.sphere import KM_PER_DEGREE
from busroute.tables.times import HOUR_S

_MAX_RUN = 3  # misplaced points in a row
_MIN_JUMP_KM = 0.5
_FAR_KM = 2.0
_MIN_DETOUR = 2.0  # the way through a suspect, over the way past it
_LONG_HOP = 3.0  # over the median hop
_ON_SHAPE_KM = 0.15
_ROUNDING_H = 1 / 60  # of a timetable's times
_WALK_KMH = 5.0
_USUAL_KMH = 20.0
_BRISK_KMH = 30.0

# Is a run misplaced? Takes the indices of the points still kept, and the run as a slice of these.
_Judge = Callable[[Ints, slice], bool]


def misplaced_stops(stops: Floats, times_s: Floats, shape: Floats | None) -> Flags:
    """`times_s` has one time for each stop, NaN where it is blank."""
    xy = _in_km(stops, stops)
    time_h = _telling_times_h(times_s)

    def judge(kept: Ints, run: slice) -> bool:
        too_fast = _too_fast(xy[kept], time_h[kept], run, _ROUNDING_H)
        if shape is None:
            return too_fast
        line = _in_km(shape, stops)
        on_shape = _off_line_km(xy[kept], line) <= _ON_SHAPE_KM
        if on_shape[run].any():  # which proves nothing if the shape just joins the stops
            return too_fast and len(shape) <= 2 * len(stops)
        if not np.delete(on_shape, run).mean() > 0.5:
            return too_fast
        return too_fast or _shape_disagrees(xy[kept], time_h[kept], run, line)

    return _outliers(xy, judge)


def doubtful_stops(stops: Floats, times_s: Floats) -> Flags:
    """Suspects that make a trip much faster, but that too few times surround to prove them wrong."""
    xy = _in_km(stops, stops)
    time_h = _telling_times_h(times_s)
    doubtful = np.zeros(len(xy), bool)
    for run in _suspects(xy):
        span = _timed_span(time_h, run)
        around = _around(run)
        km = _hops_km(xy[span]).sum()
        usual_km = (_pace_kmh(xy, time_h, span) or _USUAL_KMH) * _hours(time_h[span])
        is_far = _hops_km(xy[around]).max() > _FAR_KM
        if (
            is_far
            and np.isnan(times_s[around]).any()
            and km > 1.5 * max(usual_km, _km_without(xy, span, run))
        ):
            doubtful[run] = True
            break
    return doubtful


def misplaced_shape_points(shape: Floats, stops: Floats, hours: float) -> Flags:
    """Spikes that serve no stop of a trip that takes `hours`."""
    xy = _in_km(shape, stops)
    stops_xy = _in_km(stops, stops)

    def judge(kept: Ints, run: slice) -> bool:
        rest = np.delete(xy[kept], run, axis=0)
        hops_km = _hops_km(rest)
        min_km = _FAR_KM if _is_at_an_end(run, len(kept)) else _FAR_KM / 2
        is_sharp = _hops_km(xy[kept][_around(run)]).max() > max(min_km, _LONG_HOP * np.median(hops_km))
        if not is_sharp or hops_km.sum() < _WALK_KMH * hours:
            return False
        served = _off_line_km(stops_xy, xy[kept]) <= _ON_SHAPE_KM
        return not (served & (_off_line_km(stops_xy, rest) > 2 * _ON_SHAPE_KM)).any()

    return _outliers(xy, judge)


def misplaced_reports(places: Floats, times_s: Floats) -> Flags:
    """The jumps among one vehicle's successive position reports."""
    xy = _in_km(places, places)
    return _outliers(xy, lambda kept, run: _too_fast(xy[kept], times_s[kept] / HOUR_S, run, rounding_h=0))


def _outliers(xy: Floats, judge: _Judge) -> Flags:
    kept = np.arange(len(xy))
    while run := next((run for run in _suspects(xy[kept]) if judge(kept, run)), None):
        kept = np.delete(kept, run)
    return np.isin(np.arange(len(xy)), kept, invert=True)


def _suspects(xy: Floats) -> Iterator[slice]:
    """Short runs that a line jumps to and back from, or that lie a long hop from its start or end."""
    hops_km = _hops_km(xy)
    if hops_km.max(initial=0) <= _MIN_JUMP_KM:
        return
    for size in range(1, min(_MAX_RUN, (len(xy) - 1) // 2) + 1):
        out_km = hops_km[:-size]
        back_km = hops_km[size:]
        past_km = np.hypot(*(xy[size + 1 :] - xy[: -size - 1]).T)
        both_long = np.minimum(out_km, back_km) > np.maximum(_MIN_JUMP_KM, np.maximum(out_km, back_km) / 4)
        jumps = both_long & (out_km + back_km > _MIN_DETOUR * past_km)
        for before in np.flatnonzero(jumps).tolist():
            yield slice(before + 1, before + 1 + size)
        if hops_km[size - 1] > max(_MIN_JUMP_KM, _LONG_HOP * np.median(hops_km[size:])):
            yield slice(0, size)
        if hops_km[-size] > max(_MIN_JUMP_KM, _LONG_HOP * np.median(hops_km[:-size])):
            yield slice(len(xy) - size, len(xy))


def _too_fast(xy: Floats, time_h: Floats, run: slice, rounding_h: float) -> bool:
    """Whether the times leave no room for the way through a run, and fit the trip better without it."""
    span = _timed_span(time_h, run)
    hours = max(_hours(time_h[span]) + rounding_h, 1e-9)
    with_kmh = _hops_km(xy[span]).sum() / hours
    without_kmh = _km_without(xy, span, run) / hours
    if with_kmh > MAX_KMH:
        return bool(with_kmh > _MIN_DETOUR * without_kmh)
    pace_kmh = _pace_kmh(xy, time_h, span)
    if _is_at_an_end(run, len(xy)):
        # An express hop is fast too, but a timetable gives it longer than the other hops. A log does not.
        hop = run.stop - 1 if run.start == 0 else run.start - 1
        hop_h = time_h[hop + 1] - time_h[hop]  # NaN if either is blank
        is_brief = rounding_h and hop_h <= 1.5 * _hours(time_h) / (len(xy) - 1)
        return bool(is_brief and _hops_km(xy)[hop] / (hop_h + rounding_h) > max(TOWN_KMH, 2.5 * pace_kmh))
    fits_better = with_kmh * without_kmh > (pace_kmh or _USUAL_KMH) ** 2
    return bool(fits_better and with_kmh > max(_BRISK_KMH, 2 * (pace_kmh or without_kmh)))


def _shape_disagrees(xy: Floats, time_h: Floats, run: slice, line: Floats) -> bool:
    """Whether stops that lie off the shape are wrong, rather than a spur or an end that the shape omits."""
    if _is_at_an_end(run, len(xy)):
        gap = line[0] - xy[run.stop] if run.start == 0 else line[-1] - xy[run.start - 1]
        if math.hypot(*gap) <= _ON_SHAPE_KM:
            return False
    span = _timed_span(time_h, run)
    pace_kmh = _pace_kmh(xy, time_h, span)
    if np.isnan(time_h[span]).any() or not pace_kmh:
        return True
    usual_km = pace_kmh * _hours(time_h[span])
    with_km = _hops_km(xy[span]).sum()
    if _is_at_an_end(run, len(xy)):
        return bool(with_km > 1.5 * (usual_km + pace_kmh * _ROUNDING_H))
    return bool(with_km * _km_without(xy, span, run) > usual_km**2)


def _telling_times_h(times_s: Floats) -> Floats:
    """Many feeds repeat a stop's time until the next timed stop. Such a time says no more than a blank."""
    repeated = np.diff(times_s, prepend=np.nan) == 0
    repeated[-1] = False
    return np.where(repeated, np.nan, times_s / HOUR_S)


def _around(run: slice) -> slice:
    return slice(max(0, run.start - 1), run.stop + 1)


def _is_at_an_end(run: slice, points: int) -> bool:
    return bool(run.start == 0 or run.stop == points)


def _timed_span(time_h: Floats, run: slice) -> slice:
    """From the last timed point before a run to the first after it, or else to the trip's end."""
    timed = np.flatnonzero(~np.isnan(time_h))
    first = timed[timed < run.start].max(initial=0)
    last = timed[timed >= run.stop].min(initial=len(time_h) - 1)
    return slice(first, last + 1)


def _pace_kmh(xy: Floats, time_h: Floats, span: slice) -> float:
    """The median speed between the timed points outside a span; 0 if there are none."""
    timed = np.flatnonzero(~np.isnan(time_h))
    timed = timed[np.diff(time_h[timed], prepend=-np.inf) > 0]
    along_km = np.append(0, _hops_km(xy).cumsum())
    kmh = np.diff(along_km[timed]) / np.diff(time_h[timed])
    outside = (timed[1:] <= span.start) | (timed[:-1] >= span.stop - 1)
    return float(np.median(kmh[outside])) if outside.any() else 0.0


def _km_without(xy: Floats, span: slice, run: slice) -> float:
    return float(_hops_km(np.vstack([xy[span.start : run.start], xy[run.stop : span.stop]])).sum())


def _hours(time_h: Floats) -> float:
    given_h = time_h[~np.isnan(time_h)]
    return float(given_h[-1] - given_h[0]) if len(given_h) else 0.0


def _hops_km(xy: Floats) -> Floats:
    return np.asarray(np.hypot(*np.diff(xy, axis=0).T))


def _off_line_km(xy: Floats, line: Floats) -> Floats:
    return np.asarray(shapely.distance(shapely.points(xy), shapely.LineString(line)))


def _in_km(places: Floats, around: Floats) -> Floats:
    """Longitudes and latitudes on a plane that is true to scale near most of `around`."""
    east = (places[:, 0] - around[0, 0] + 180) % 360 - 180
    return KM_PER_DEGREE * np.column_stack([east * np.cos(np.radians(np.median(around[:, 1]))), places[:, 1]])
