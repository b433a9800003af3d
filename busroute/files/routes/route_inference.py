"""The routes that one row of a routes file can stand for.

Nodes do not say which of two parallel roads was driven, nor on which visit a bus was joined.
The search here only proposes a reading; the replay judges it.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from busroute.arrays import Floats, Ragged
from busroute.model import TOLERANCE, Charge, Options, Problem, Route, energy_after

MAX_PARTIAL_READINGS = 5_000  # at one point of one path, while looking for the reported numbers


class Choices(NamedTuple):
    roads: Ragged  # for each step, the roads it may be, likeliest first
    charges: list[list[Charge]]  # likewise for each charge

    @property
    def ambiguous(self) -> bool:
        return len(self.roads.items) >= len(self.roads.starts) or any(len(c) > 1 for c in self.charges)

    def likeliest(self) -> Route:
        return Route(self.roads.items[self.roads.starts[:-1]].tolist(), [c[0] for c in self.charges])


class _Partial(NamedTuple):
    """A reading of the start of a path. The first six fields are in the order of NUMBERS."""

    kwh: float
    km: float
    drive_h: float
    wait_h: float
    now_h: float
    charged_kwh: float
    before: "_Partial | None" = None
    roads: tuple[int, ...] = ()
    charge: Charge | None = None

    def route(self) -> Route:
        moves, last = [], self
        while last.before is not None:
            moves.append(last)
            last = last.before
        moves.reverse()
        return Route([road for move in moves for road in move.roads], [m.charge for m in moves if m.charge])


class Search:
    """Extends partial readings along the path, dropping those that break a rule."""

    def __init__(self, problem: Problem, options: Options, ev: int, choices: Choices) -> None:
        self.network, self.fleet, self.ev, self.choices = problem.network, problem.fleet, ev, choices
        self.received_kw, self.margin_h = options.received_kw, options.margin_h
        self.steps = len(choices.roads.starts) - 1

    def valid(self) -> Route | None:
        """The valid reading that leaves most energy, if any reading is valid."""
        ends = self._run(None)
        return max(ends, key=lambda end: end.kwh).route() if ends else None

    def matching(self, numbers: Floats, slack: Floats) -> Route | None:
        """A valid reading that gives the reported numbers."""
        ends = self._run((numbers + slack).tolist())
        return next((end.route() for end in ends if not (abs(end[:6] - numbers) > slack).any()), None)

    def _run(self, ceilings: list[float] | None) -> list[_Partial]:
        fleet, ev, charges = self.fleet, self.ev, len(self.choices.charges)
        due_h = fleet.deadline_h[ev] - self.margin_h
        start = _Partial(fleet.initial_kwh[ev], 0, 0, 0, fleet.depart_h[ev], 0)
        waiting: list[dict[int, list[_Partial]]] = [{} for _ in range(self.steps + 1)]  # by charges taken
        waiting[0][0] = [start]
        shortest_km = self.network.length_km[self.choices.likeliest().roads]
        km_left = np.append(np.cumsum(shortest_km[::-1])[::-1], 0)
        for step in range(self.steps):
            for taken, partials in waiting[step].items():
                kept = _distinct(partials, ceilings, km_left[step]) if ceilings else _undominated(partials)
                for longer in (longer for partial in kept for longer in self._moves(partial, step, taken)):
                    if longer.kwh > -math.inf and longer.now_h <= due_h + TOLERANCE:
                        reached = waiting[step + len(longer.roads)]
                        reached.setdefault(taken + bool(longer.charge), []).append(longer)
            waiting[step] = {}
        return waiting[-1].get(charges, [])

    def _moves(self, partial: _Partial, step: int, taken: int) -> Iterator[_Partial]:
        network, buses = self.network, self.network.passages
        for road in self.choices.roads.row(step).tolist():
            hours = network.time_h[road] / self.fleet.speed_factor[self.ev]
            yield self._after(partial, (road,), network.length_km[road], partial.now_h, hours, None)
        for charge in self.choices.charges[taken] if taken < len(self.choices.charges) else ():
            roads, enter_h = tuple(buses.roads.row(charge.passage).tolist()), buses.enter_h[charge.passage]
            stays = partial.charge and buses.next_of_bus[partial.charge.passage] == charge.passage
            if charge.step == step and partial.now_h <= enter_h - (0 if stays else self.margin_h) + TOLERANCE:
                km = buses.length_km[charge.passage]
                yield self._after(partial, roads, km, enter_h, km / buses.speed_kmh[charge.passage], charge)

    def _after(
        self,
        old: _Partial,
        roads: tuple[int, ...],
        km: float,
        start_h: float,
        hours: float,
        charge: Charge | None,
    ) -> _Partial:
        rate, capacity_kwh = self.fleet.kwh_per_km[self.ev], self.fleet.capacity_kwh[self.ev]
        kwh = energy_after(old.kwh, km, rate, self.received_kw * hours if charge else 0, capacity_kwh)
        charged_kwh = old.charged_kwh + (kwh - old.kwh + rate * km if charge else 0)
        wait_h = old.wait_h + start_h - old.now_h
        return _Partial(
            kwh, old.km + km, old.drive_h + hours, wait_h, start_h + hours, charged_kwh, old, roads, charge
        )


def _undominated(partials: list[_Partial]) -> list[_Partial]:
    """Being earlier with more energy never makes the rest of a route invalid, but leaving a bus can."""
    kept, most_kwh = list[_Partial](), -math.inf
    for partial in sorted(partials, key=lambda partial: (partial.now_h, -partial.kwh)):
        if partial.kwh > most_kwh or partial.charge:
            kept.append(partial)
            most_kwh = max(most_kwh, partial.kwh)
    return kept


def _distinct(partials: list[_Partial], ceilings: list[float], km_left: float) -> list[_Partial]:
    """One of each outcome that can still stay within the reported totals. A NaN ceiling rules nothing out."""
    kept = {
        tuple(round(value * 1e9) for value in partial[:6]): partial
        for partial in partials
        if not (
            partial.km + km_left > ceilings[1]
            or partial.drive_h > ceilings[2]
            or partial.wait_h > ceilings[3]
        )
    }
    if len(kept) <= MAX_PARTIAL_READINGS:
        return list(kept.values())
    # Too many to follow them all: keep those that an optimiser would have chosen.
    return _undominated(list(kept.values()))
