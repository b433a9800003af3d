"""A pattern on the streets: its matched stretches, the gaps between them and its stops, in km along it."""

from typing import NamedTuple

import numpy as np

from busroute.arrays import Flags, Floats, Ints
from busroute.importers.matching.street_map import StreetMap
from busroute.importers.matching.traces import Trace, trace_of
from busroute.importers.matching.viterbi import Run, match
from busroute.importers.records import Pattern

MATCHED, UNMATCHED, OFF_MAP = range(3)

_SHORTEST_RUN_M = 120.0  # less may be a chance fit to some other street
_LONGEST_SPUR_M = 75.0  # to turn into a shorter road and straight back comes of scatter
# A run's first or last road counts as driven if no more than this is missing.
_MAX_MISSING_M = 40.0
_MAX_MISSING_SHARE = 1 / 3


class Stretch(NamedTuple):
    roads: Ints
    junction_km: Floats  # one more than there are roads


class Course(NamedTuple):
    """Distance is measured on the roads where the pattern is matched, and on its trace elsewhere."""

    stretches: list[Stretch]
    stop_km: Floats
    part_km: Floats  # the ends of the parts, each of which has one fate
    part_fate: Ints


def course_of(pattern: Pattern, streets: StreetMap) -> Course:
    trace = trace_of(pattern, streets)
    shortest_m = min(_SHORTEST_RUN_M, (trace.along_m[-1] - trace.along_m[0]) / 2)
    runs = [_without_spurs(run, streets) for run in match(trace, streets)]
    runs = [run for run in runs if run.place_m[-1] - run.place_m[0] >= shortest_m]
    step_m = np.diff(trace.along_m)
    matched = np.zeros(len(step_m), bool)
    for run in runs:
        first, last = run.places[[0, -1]]
        driven_m = np.interp(trace.along_m[first : last + 1], trace.along_m[run.places], run.place_m)
        step_m[first:last], matched[first:last] = np.diff(driven_m), True
    place_km = np.append(0, np.cumsum(step_m)) / 1000

    stretches, reached_km = [], 0.0
    for run in runs:
        roads, junction_m = _whole_roads(run, streets)
        if len(roads):
            junction_km = np.clip(place_km[run.places[0]] + junction_m / 1000, reached_km, place_km[-1])
            stretches.append(Stretch(roads, junction_km))
            reached_km = junction_km[-1]
    fate = _fates(trace, matched, streets)
    changes = np.flatnonzero(np.diff(fate, prepend=-1))
    stop_km = np.interp(trace.stop_m, trace.along_m, place_km)
    return Course(stretches, stop_km, np.append(place_km[changes], place_km[-1]), fate[changes])


def _without_spurs(run: Run, streets: StreetMap) -> Run:
    tail, head, length_m = (
        streets.network.tail[run.roads],
        streets.network.head[run.roads],
        streets.length_m[run.roads],
    )
    kept: list[int] = []
    for step in range(len(run.roads)):
        if (
            kept
            and head[step] == tail[kept[-1]]
            and length_m[kept[-1] : step + 1].sum() < 2 * _LONGEST_SPUR_M
        ):
            kept.pop()
        else:
            kept.append(step)
    if len(kept) in (0, len(run.roads)):
        return run
    kept_m = np.where(np.isin(np.arange(len(length_m)), kept), length_m, 0)
    before_m, after_m = (np.append(0, np.cumsum(each_m)) for each_m in (length_m, kept_m))
    return Run(run.roads[kept], run.places, np.interp(run.place_m, before_m, after_m))


def _whole_roads(run: Run, streets: StreetMap) -> tuple[Ints, Floats]:
    """The roads driven from end to end, and their junctions' distances from the run's first place."""
    length_m = streets.length_m[run.roads]
    junction_m = np.append(0, np.cumsum(length_m))
    spare_m = np.minimum(_MAX_MISSING_M, _MAX_MISSING_SHARE * length_m)
    first = int(run.place_m[0] > spare_m[0])
    stop = len(run.roads) - int(junction_m[-1] - run.place_m[-1] > spare_m[-1])
    return run.roads[first:stop], junction_m[first : stop + 1] - run.place_m[0]


def _fates(trace: Trace, matched: Flags, streets: StreetMap) -> Ints:
    """What became of each step of the trace."""
    fate = np.full(len(matched), MATCHED)
    lost = np.flatnonzero(~matched)
    on_map = streets.covers(trace.xy[lost]) & streets.covers(trace.xy[lost + 1])
    fate[lost] = np.where(on_map, UNMATCHED, OFF_MAP)
    return fate
