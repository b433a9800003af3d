"""The routes that one row of a routes file can stand for.

Nodes do not say which of two parallel roads was driven, nor on which visit a bus was joined.
The search here only proposes a route; the replay judges it.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from busroute.base.arrays import Floats, Ragged
from busroute.model import TOLERANCE, Charge, Options, Problem, Route, energy_after
from busroute.replay import NUMBERS

MAX_PREFIXES = 5_000  # at one point of one path, while looking for the reported numbers


class RouteCandidates(NamedTuple):
    roads: Ragged  # for each step, the roads it may be, likeliest first
    charges: list[list[Charge]]  # for each charge, the passages and steps it may be, likeliest first

    @property
    def ambiguous(self) -> bool:
        return len(self.roads.items) >= len(self.roads.starts) or any(len(c) > 1 for c in self.charges)

    def likeliest(self) -> Route:
        return Route(self.roads.items[self.roads.starts[:-1]].tolist(), [c[0] for c in self.charges])


class _Prefix(NamedTuple):
    """A route along the start of the path. It has a field for each of NUMBERS, as they stand so far."""

    residual_kwh: float
    arrive_h: float
    distance_km: float = 0
    drive_h: float = 0
    wait_h: float = 0
    charged_kwh: float = 0
    before: "_Prefix | None" = None
    roads: tuple[int, ...] = ()
    charge: Charge | None = None

    def numbers(self) -> list[float]:
        return [getattr(self, name) for name in NUMBERS]

    def route(self) -> Route:
        moves = []
        last = self
        while last.before is not None:
            moves.append(last)
            last = last.before
        moves.reverse()
        return Route([road for move in moves for road in move.roads], [m.charge for m in moves if m.charge])


class RouteInference:
    """Extends route prefixes along the path, dropping those that break a rule."""

    def __init__(self, problem: Problem, options: Options, ev: int, candidates: RouteCandidates) -> None:
        self.network = problem.network
        self.fleet = problem.fleet
        self.ev = ev
        self.candidates = candidates
        self.received_kw = options.received_kw
        self.margin_h = options.margin_h
        self.steps = len(candidates.roads.starts) - 1

    def valid(self) -> Route | None:
        """The valid route that leaves most energy, if there is one."""
        ends = self._search(None)
        return max(ends, key=lambda end: end.residual_kwh).route() if ends else None

    def matching(self, numbers: Floats, tolerance: Floats) -> Route | None:
        """A valid route that gives the reported numbers."""
        ends = self._search(dict(zip(NUMBERS, (numbers + tolerance).tolist(), strict=True)))
        matches = (end for end in ends if not (abs(end.numbers() - numbers) > tolerance).any())
        return next((end.route() for end in matches), None)

    def _search(self, maxima: dict[str, float] | None) -> list[_Prefix]:
        deadline_h = self.fleet.deadline_h[self.ev] - self.margin_h
        start = _Prefix(residual_kwh=self.fleet.initial_kwh[self.ev], arrive_h=self.fleet.depart_h[self.ev])
        waiting: list[dict[int, list[_Prefix]]] = [{} for _ in range(self.steps + 1)]  # by charges taken
        waiting[0][0] = [start]
        shortest_km = self.network.length_km[self.candidates.likeliest().roads]
        km_left = np.append(np.cumsum(shortest_km[::-1])[::-1], 0)
        for step in range(self.steps):
            for taken, prefixes in waiting[step].items():
                kept = _distinct(prefixes, maxima, km_left[step]) if maxima else _undominated(prefixes)
                for longer in (longer for prefix in kept for longer in self._moves(prefix, step, taken)):
                    if longer.residual_kwh > -math.inf and longer.arrive_h <= deadline_h + TOLERANCE:
                        reached = waiting[step + len(longer.roads)]
                        reached.setdefault(taken + bool(longer.charge), []).append(longer)
            waiting[step] = {}
        return waiting[-1].get(len(self.candidates.charges), [])

    def _moves(self, prefix: _Prefix, step: int, taken: int) -> Iterator[_Prefix]:
        network = self.network
        buses = self.network.passages
        for road in self.candidates.roads.row(step).tolist():
            hours = network.time_h[road] / self.fleet.speed_factor[self.ev]
            yield self._after(prefix, (road,), network.length_km[road], prefix.arrive_h, hours, None)
        for charge in self.candidates.charges[taken] if taken < len(self.candidates.charges) else ():
            roads = tuple(buses.roads.row(charge.passage).tolist())
            enter_h = buses.enter_h[charge.passage]
            stays = prefix.charge and buses.next_of_bus[prefix.charge.passage] == charge.passage
            latest_h = enter_h - (0 if stays else self.margin_h)
            if charge.step == step and prefix.arrive_h <= latest_h + TOLERANCE:
                km = buses.length_km[charge.passage]
                yield self._after(prefix, roads, km, enter_h, km / buses.speed_kmh[charge.passage], charge)

    def _after(
        self,
        old: _Prefix,
        roads: tuple[int, ...],
        km: float,
        start_h: float,
        hours: float,
        charge: Charge | None,
    ) -> _Prefix:
        rate = self.fleet.kwh_per_km[self.ev]
        capacity_kwh = self.fleet.capacity_kwh[self.ev]
        received_kwh = self.received_kw * hours if charge else 0
        kwh = energy_after(old.residual_kwh, km, rate, received_kwh, capacity_kwh)
        return _Prefix(
            residual_kwh=kwh,
            arrive_h=start_h + hours,
            distance_km=old.distance_km + km,
            drive_h=old.drive_h + hours,
            wait_h=old.wait_h + start_h - old.arrive_h,
            charged_kwh=old.charged_kwh + (kwh - old.residual_kwh + rate * km if charge else 0),
            before=old,
            roads=roads,
            charge=charge,
        )


def _undominated(prefixes: list[_Prefix]) -> list[_Prefix]:
    """Drop the prefixes that another beats in both time and energy.

    One that has just followed a bus is always kept, as it may stay with that bus without the margin.
    """
    kept = list[_Prefix]()
    max_kwh = -math.inf
    for prefix in sorted(prefixes, key=lambda prefix: (prefix.arrive_h, -prefix.residual_kwh)):
        if prefix.residual_kwh > max_kwh or prefix.charge:
            kept.append(prefix)
            max_kwh = max(max_kwh, prefix.residual_kwh)
    return kept


def _distinct(prefixes: list[_Prefix], maxima: dict[str, float], km_left: float) -> list[_Prefix]:
    """Drop duplicates, and prefixes that must exceed one of the maxima. A maximum of NaN drops nothing."""
    kept = {
        tuple(round(value * 1e9) for value in prefix.numbers()): prefix
        for prefix in prefixes
        if not (
            prefix.distance_km + km_left > maxima["distance_km"]
            or prefix.drive_h > maxima["drive_h"]
            or prefix.wait_h > maxima["wait_h"]
        )
    }
    if len(kept) <= MAX_PREFIXES:
        return list(kept.values())
    # Too many to follow them all: keep those that an optimiser would have chosen.
    return _undominated(list(kept.values()))
