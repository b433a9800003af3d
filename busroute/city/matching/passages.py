"""One trip's passages, and what became of the rest of its time."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from busroute.base.arrays import Flags, Floats, Ints
from busroute.city.matching.patterns import (
    CLOSED,
    MATCHED,
    OFF_MAP,
    UNMATCHED,
    MatchedPath,
    MatchedPattern,
)
from busroute.city.records import MAX_KMH, TOWN_KMH, Trip
from busroute.tables.tally import CLOSED_TO_CARS, KEPT, NO_STREET, OFF_THE_MAP, Fate, dropped

_STANDING_KMH = 1.5
_MAX_DWELL_H = 3 / 60 + 1e-9  # to stand for longer is a layover

_IMPLAUSIBLE = dropped("implausible speed")
_LAYOVER = dropped("layover")
_ENDS = dropped("ends short of a junction")
FATES = (KEPT, OFF_THE_MAP, CLOSED_TO_CARS, NO_STREET, _IMPLAUSIBLE, _LAYOVER, _ENDS)
_FATE_OF_STATUS = {MATCHED: _ENDS, CLOSED: CLOSED_TO_CARS, UNMATCHED: NO_STREET, OFF_MAP: OFF_THE_MAP}

_MIN_KMH = 2.0
# Above a town's usual limit, a speed must be borne out by the bus's mean speed just before, during and after.
_MAX_OVER_CONTEXT = 2.0
_CONTEXT_H = 5 / 60

_AT_JUNCTION_KM = 0.01
_TIME_STEPS = 10**5  # to an hour
_SPEED_STEPS = 10**3  # to 1 km/h


class Leg(NamedTuple):
    """A drive between two layovers, as distance against time."""

    km: Floats  # never falls
    time_h: Floats  # rises

    def when_h(self, km: Floats) -> Floats:
        """When the bus reaches each distance. At the leg's end, any dwell there counts as driving."""
        after = self.km[1:-1].searchsorted(km) + 1
        from_km = self.km[after - 1]
        from_h = self.time_h[after - 1]
        share = ((km - from_km) / np.maximum(self.km[after] - from_km, 1e-12)).clip(0, 1)
        on_the_way_h: Floats = from_h + share * (self.time_h[after] - from_h)
        return np.where(km >= self.km[-1], self.time_h[-1], on_the_way_h)

    def where_km(self, time_h: Floats) -> Floats:
        return np.interp(time_h, self.time_h, self.km)


def _legs(trip: Trip, stop_km: Floats) -> list[Leg]:
    """Blank times are left out, so that they are interpolated by distance."""
    km = np.repeat(stop_km, 2)[1:-1]
    time_h = np.column_stack([trip.arrive_h, trip.depart_h]).ravel()[1:-1]
    km = km[~np.isnan(time_h)]
    time_h = time_h[~np.isnan(time_h)]
    standing = np.diff(km) <= _STANDING_KMH * np.diff(time_h)
    stands = np.flatnonzero(np.diff(standing, prepend=False, append=False)).reshape(-1, 2)
    layovers = stands[time_h[stands[:, 1]] - time_h[stands[:, 0]] > _MAX_DWELL_H]
    ends = np.concatenate([[0], layovers.ravel(), [len(km) - 1]]).reshape(-1, 2)
    return [
        _without_repeated_times(km[first : last + 1], time_h[first : last + 1])
        for first, last in ends
        if time_h[last] > time_h[first] and km[last] > km[first]
    ]


def _without_repeated_times(km: Floats, time_h: Floats) -> Leg:
    """Where several stops share a time, keep only the first; at the leg's end, keep only the last."""
    kept = np.flatnonzero(np.diff(time_h, prepend=-np.inf) > 0)
    kept[-1] = len(km) - 1
    return Leg(km[kept], time_h[kept])


class Passage(NamedTuple):
    enter_h: float
    speed_kmh: float
    roads: Ints


def trip_passages(
    trip: Trip, match: MatchedPattern, cuts: list[Ints], length_km: Floats, hours: float
) -> tuple[list[Passage], dict[Fate, float]]:
    """The passages in order of time, and the trip's hours in the window by their fate."""
    passages = []
    spent_h: dict[Fate, float] = dict.fromkeys(FATES, 0.0)
    for leg in _legs(trip, match.stop_km):
        part_h = np.diff(np.clip(leg.when_h(match.part_km), 0, hours))
        reached_km = (
            leg.where_km(np.array([-_CONTEXT_H, hours + _CONTEXT_H])) + np.array([-1, 1]) * _AT_JUNCTION_KM
        )
        for path, path_cuts in zip(match.paths, cuts, strict=True):
            if path.junction_km[-1] < reached_km[0] or path.junction_km[0] > reached_km[1]:
                continue
            ends = _ends_within(path, path_cuts, leg, hours)
            time_h = np.clip(leg.when_h(path.junction_km[ends]), 0, hours)
            for passage, duration_h in _timed(path, ends, time_h, leg, length_km, hours):
                spent_h[KEPT if passage else _IMPLAUSIBLE] += duration_h
                if passage:
                    passages.append(passage)
        for status, fate in _FATE_OF_STATUS.items():
            spent_h[fate] += float(part_h[match.part_status == status].sum())
    _balance_hours(spent_h, trip.hours_within(hours))
    return passages, spent_h


def _ends_within(path: MatchedPath, cuts: Ints, leg: Leg, hours: float) -> Ints:
    """The cuts that the leg passes in the window, and the first and last junctions that it passes then."""
    km = path.junction_km
    time_h = leg.when_h(km)
    on_leg = (km >= leg.km[0] - _AT_JUNCTION_KM) & (km <= leg.km[-1] + _AT_JUNCTION_KM)
    passed = np.flatnonzero(on_leg & (time_h >= -0.5 / _TIME_STEPS) & (time_h <= hours + 0.5 / _TIME_STEPS))
    if len(passed) < 2:
        return passed
    return np.concatenate([passed[:1], cuts[(cuts > passed[0]) & (cuts < passed[-1])], passed[-1:]])


def _timed(
    path: MatchedPath, ends: Ints, time_h: Floats, leg: Leg, length_km: Floats, hours: float
) -> Iterator[tuple[Passage | None, float]]:
    """For each segment its passage, or None if the speed is implausible, and its duration."""
    if len(ends) < 2:
        return
    km = np.add.reduceat(length_km[path.roads[: ends[-1]]], ends[:-1])
    rounded_h = np.minimum(np.round(time_h * _TIME_STEPS), math.floor(hours * _TIME_STEPS)) / _TIME_STEPS
    duration_h = rounded_h[1:] - rounded_h[:-1]
    # Speeds are rounded up, past any error of arithmetic, so that a bus has left one passage by the next.
    speed_kmh = np.ceil(km / np.maximum(duration_h, 1e-12) * _SPEED_STEPS + 1e-4) / _SPEED_STEPS
    plausible = _plausible(speed_kmh, time_h, leg) & (duration_h > 0)
    for row, (first, stop) in enumerate(pairwise(ends.tolist())):
        passage = Passage(rounded_h[row], speed_kmh[row], path.roads[first:stop])
        yield passage if plausible[row] else None, float(time_h[row + 1] - time_h[row])


def _plausible(speed_kmh: Floats, time_h: Floats, leg: Leg) -> Flags:
    from_h = np.maximum(time_h[:-1] - _CONTEXT_H, leg.time_h[0])
    to_h = np.minimum(time_h[1:] + _CONTEXT_H, leg.time_h[-1])
    context_kmh = (leg.where_km(to_h) - leg.where_km(from_h)) / (to_h - from_h)
    max_kmh = np.clip(_MAX_OVER_CONTEXT * context_kmh, TOWN_KMH, MAX_KMH)
    return np.asarray((speed_kmh >= _MIN_KMH) & (speed_kmh <= max_kmh))


def _balance_hours(spent_h: dict[Fate, float], total_h: float) -> None:
    """Take the passages' hours out of the matched hours, and call what no leg covers a layover."""
    spent_h[_ENDS] -= spent_h[KEPT] + spent_h[_IMPLAUSIBLE]
    # A road that is driven almost to its end reaches a little way into the gap beyond,
    # so hours below zero are carried over to the next fate.
    for fate, next_fate in pairwise(_FATE_OF_STATUS.values()):
        spent_h[next_fate] += min(spent_h[fate], 0)
        spent_h[fate] = max(spent_h[fate], 0)
    spent_h[_LAYOVER] = total_h - sum(spent_h.values())
