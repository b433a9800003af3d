"""A pattern on the streets: its matched paths, the gaps between them and its stops, in km along it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from busroute.base.arrays import Flags, Floats, Ints
from busroute.city.matching.street_map import StreetMap
from busroute.city.matching.traces import Trace
from busroute.city.matching.viterbi import Submatch, match_trace

MATCHED, UNMATCHED, OFF_MAP, CLOSED = range(4)

_MIN_SUBMATCH_M = 120.0  # less may be a chance fit to some other street
_MAX_SPUR_M = 75.0  # a turn into a shorter road and straight back is taken for noise
# A road counts as driven if no more than this is missing at either end.
_MAX_MISSING_M = 40.0
_MAX_MISSING_SHARE = 1 / 3


class MatchedPath(NamedTuple):
    roads: Ints  # of the network
    junction_km: Floats  # one more than there are roads


class MatchedPattern(NamedTuple):
    """Distance is measured on the roads where the pattern is matched, and on its trace elsewhere."""

    paths: list[MatchedPath]
    stop_km: Floats
    part_km: Floats  # the ends of the parts, each of which has one status
    part_status: Ints  # MATCHED, UNMATCHED, OFF_MAP or CLOSED


def match_pattern(trace: Trace, streets: StreetMap) -> MatchedPattern:
    min_m = min(_MIN_SUBMATCH_M, (trace.along_m[-1] - trace.along_m[0]) / 2)
    submatches = [_without_spurs(submatch, streets) for submatch in match_trace(trace, streets)]
    submatches = [submatch for submatch in submatches if submatch.place_m[-1] - submatch.place_m[0] >= min_m]
    step_m = np.diff(trace.along_m)
    matched = np.zeros(len(step_m), bool)
    for submatch in submatches:
        first, last = submatch.places[[0, -1]]
        driven_m = np.interp(
            trace.along_m[first : last + 1], trace.along_m[submatch.places], submatch.place_m
        )
        step_m[first:last] = np.diff(driven_m)
        matched[first:last] = True
    place_km = np.append(0, np.cumsum(step_m)) / 1000

    paths = []
    closed_km = [np.empty(0)]
    reached_km = 0.0
    for submatch in submatches:
        start_km = place_km[submatch.places[0]] - submatch.place_m[0] / 1000
        driven_m = _driven_m(submatch, streets)
        for roads, junction_m in _whole_roads(submatch.roads, driven_m, streets):
            junction_km = np.clip(start_km + junction_m / 1000, reached_km, place_km[-1])
            paths.append(MatchedPath(roads, junction_km))
            reached_km = junction_km[-1]
        closed = streets.roads.car_road[submatch.roads] < 0
        closed_km.append(start_km + driven_m[np.diff(closed, prepend=False, append=False)] / 1000)
    stop_km = np.interp(trace.stop_m, trace.along_m, place_km)
    parts = _parts(place_km, _statuses(trace, matched, streets), np.concatenate(closed_km))
    return MatchedPattern(paths, stop_km, *parts)


def _without_spurs(submatch: Submatch, streets: StreetMap) -> Submatch:
    tail = streets.roads.tail[submatch.roads]
    head = streets.roads.head[submatch.roads]
    length_m = streets.length_m[submatch.roads]
    kept: list[int] = []
    for step in range(len(submatch.roads)):
        if kept and head[step] == tail[kept[-1]] and length_m[kept[-1] : step + 1].sum() < 2 * _MAX_SPUR_M:
            kept.pop()
        else:
            kept.append(step)
    if len(kept) in (0, len(submatch.roads)):
        return submatch
    kept_m = np.where(np.isin(np.arange(len(length_m)), kept), length_m, 0)
    before_m = np.append(0, np.cumsum(length_m))
    after_m = np.append(0, np.cumsum(kept_m))
    return Submatch(submatch.roads[kept], submatch.places, np.interp(submatch.place_m, before_m, after_m))


def _driven_m(submatch: Submatch, streets: StreetMap) -> Floats:
    """Where the bus enters each road and leaves the last, measured from the first road's tail."""
    junction_m = np.append(0, np.cumsum(streets.length_m[submatch.roads]))
    return np.asarray(np.clip(junction_m, submatch.place_m[0], submatch.place_m[-1]))


def _whole_roads(pieces: Ints, driven_m: Floats, streets: StreetMap) -> Iterator[tuple[Ints, Floats]]:
    """Each run of the network's roads that are driven from end to end, with its junctions' distances."""
    network = streets.network
    car_road = streets.roads.car_road[pieces]
    bounds = np.flatnonzero(np.diff(car_road, prepend=-2, append=-2))
    is_open = car_road[bounds[:-1]] >= 0
    first = bounds[:-1][is_open]
    stop = bounds[1:][is_open]
    roads = car_road[first]
    length_m = 1000 * network.length_km[roads]
    piece_tail_m = np.append(0, np.cumsum(streets.length_m[pieces]))
    tail_m = piece_tail_m[first] - 1000 * streets.roads.offset_km[pieces[first]]
    head_m = tail_m + length_m
    missing_m = np.maximum(driven_m[first] - tail_m, head_m - driven_m[stop])
    whole = np.flatnonzero(missing_m <= np.minimum(_MAX_MISSING_M, _MAX_MISSING_SHARE * length_m))
    before = whole[:-1]
    after = whole[1:]
    joined = (stop[before] == first[after]) & (network.head[roads[before]] == network.tail[roads[after]])
    for run in np.split(whole, np.flatnonzero(~joined) + 1):
        if len(run):
            yield roads[run], np.append(tail_m[run], head_m[run[-1]])


def _parts(place_km: Floats, step_status: Ints, closed_km: Floats) -> tuple[Floats, Ints]:
    """The parts' ends and statuses. `closed_km` has the start and the end of each stretch closed to cars."""
    ends_km = np.union1d(place_km, closed_km)
    middle_km = (ends_km[:-1] + ends_km[1:]) / 2
    status = step_status[np.searchsorted(place_km[1:-1], middle_km)]
    status[np.searchsorted(closed_km, middle_km) % 2 == 1] = CLOSED
    changes = np.flatnonzero(np.diff(status, prepend=-1))
    return np.append(ends_km[changes], ends_km[-1]), status[changes]


def _statuses(trace: Trace, matched: Flags, streets: StreetMap) -> Ints:
    """Whether each step of the trace is MATCHED, UNMATCHED or OFF_MAP."""
    status = np.full(len(matched), MATCHED)
    lost = np.flatnonzero(~matched)
    on_map = streets.covers(trace.xy[lost]) & streets.covers(trace.xy[lost + 1])
    status[lost] = np.where(on_map, UNMATCHED, OFF_MAP)
    return status
