"""A pattern on the streets: its matched paths, the gaps between them and its stops, in km along it."""

from typing import NamedTuple

import numpy as np

from busroute.arrays import Flags, Floats, Ints
from busroute.importers.matching.street_map import StreetMap
from busroute.importers.matching.traces import Trace, trace_of
from busroute.importers.matching.viterbi import Submatch, match_trace
from busroute.importers.records import Pattern

MATCHED, UNMATCHED, OFF_MAP = range(3)

_MIN_SUBMATCH_M = 120.0  # less may be a chance fit to some other street
_MAX_SPUR_M = 75.0  # a turn into a shorter road and straight back is taken for noise
# A submatch's first or last road counts as driven if no more than this is missing.
_MAX_MISSING_M = 40.0
_MAX_MISSING_SHARE = 1 / 3


class MatchedPath(NamedTuple):
    roads: Ints
    junction_km: Floats  # one more than there are roads


class MatchedPattern(NamedTuple):
    """Distance is measured on the roads where the pattern is matched, and on its trace elsewhere."""

    paths: list[MatchedPath]
    stop_km: Floats
    part_km: Floats  # the ends of the parts, each of which has one status
    part_status: Ints  # MATCHED, UNMATCHED or OFF_MAP


def match_pattern(pattern: Pattern, streets: StreetMap) -> MatchedPattern:
    trace = trace_of(pattern, streets)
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
    reached_km = 0.0
    for submatch in submatches:
        roads, junction_m = _whole_roads(submatch, streets)
        if len(roads):
            junction_km = np.clip(place_km[submatch.places[0]] + junction_m / 1000, reached_km, place_km[-1])
            paths.append(MatchedPath(roads, junction_km))
            reached_km = junction_km[-1]
    status = _statuses(trace, matched, streets)
    changes = np.flatnonzero(np.diff(status, prepend=-1))
    stop_km = np.interp(trace.stop_m, trace.along_m, place_km)
    return MatchedPattern(paths, stop_km, np.append(place_km[changes], place_km[-1]), status[changes])


def _without_spurs(submatch: Submatch, streets: StreetMap) -> Submatch:
    tail = streets.network.tail[submatch.roads]
    head = streets.network.head[submatch.roads]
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


def _whole_roads(submatch: Submatch, streets: StreetMap) -> tuple[Ints, Floats]:
    """The roads driven from end to end, and their junctions' distances from the submatch's first place."""
    length_m = streets.length_m[submatch.roads]
    junction_m = np.append(0, np.cumsum(length_m))
    spare_m = np.minimum(_MAX_MISSING_M, _MAX_MISSING_SHARE * length_m)
    first = int(submatch.place_m[0] > spare_m[0])
    stop = len(submatch.roads) - int(junction_m[-1] - submatch.place_m[-1] > spare_m[-1])
    return submatch.roads[first:stop], junction_m[first : stop + 1] - submatch.place_m[0]


def _statuses(trace: Trace, matched: Flags, streets: StreetMap) -> Ints:
    """Whether each step of the trace is MATCHED, UNMATCHED or OFF_MAP."""
    status = np.full(len(matched), MATCHED)
    lost = np.flatnonzero(~matched)
    on_map = streets.covers(trace.xy[lost]) & streets.covers(trace.xy[lost + 1])
    status[lost] = np.where(on_map, UNMATCHED, OFF_MAP)
    return status
