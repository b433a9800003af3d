"""Booking EVs one at a time, with a price on what each vehicle has left.

A charge uses energy that later EVs might have had. Its price is what they can expect to lose by it: a
stochastic knapsack over the vehicle's next passages, each of which is asked for as often as its segment has
been so far. So it rests on the timetable and on earlier EVs alone, and is 0 while budgets are ample.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from busroute.algorithms.steps.candidates import Candidates
from busroute.algorithms.steps.incumbents import TIE_KWH
from busroute.algorithms.steps.search_data import SearchData
from busroute.base.arrays import Floats, Ints, Ragged, offsets
from busroute.base.compiled import lean_kernel, lean_step
from busroute.model.budgets import Budgets
from busroute.model.energy import GRACE

_EVS_AT_ONCE = 512
_HORIZON = 24  # the later charges of a vehicle that its price looks at
_LEVELS = 128  # of a vehicle's remaining energy
_BEGUN, _GAINED, _DRAWN = range(3)


class _Timetable(NamedTuple):
    by_entry: Ints  # the passages in order of time
    of_vehicle: Ragged  # the same, for each vehicle
    enter_h: Floats
    line: Ints
    segment: Ints
    vehicle: Ints
    draw_kwh: Floats
    slots: int


class _Books(NamedTuple):
    seats: Ints  # by passage: those still free
    asked: Ints  # by passage: how many EVs it might have served
    left_kwh: Floats  # by vehicle
    upcoming: Ints  # by vehicle: where in `of_vehicle` its passages that have not begun start
    by_line: Floats  # the seats of passages that have begun, and how many of them were asked for
    by_segment: Floats
    totals: Floats  # passages begun, and the kWh that the bookings gain and draw


class _Fleet(NamedTuple):
    starts: Ints  # of each EV's offers
    depart_h: Floats
    direct_kwh: Floats
    taken: Ints  # its offer, or -1


def book(
    data: SearchData, offers: Candidates, direct_kwh: Floats, slots: int, value: Callable[[Ints], Floats]
) -> Ints:
    """The offers that are taken, in order of EV. An EV with no direct route pays no price.

    A few EVs at a time are booked on upper bounds, and again with the true `value` of what they took.
    """
    passages = data.network.passages
    count = len(passages)
    vehicle, draw_kwh, budget_kwh = data.budgets or Budgets.unlimited(count)
    starts = offsets(np.bincount(vehicle, minlength=len(budget_kwh)))
    segment = passages.segment_number.copy()
    timetable = _Timetable(
        by_entry=np.argsort(passages.enter_h, kind="stable"),
        of_vehicle=Ragged(starts, np.lexsort((passages.enter_h, vehicle))),
        enter_h=passages.enter_h.copy(),
        line=passages.line_number.copy(),
        segment=segment,
        vehicle=vehicle.copy(),
        draw_kwh=draw_kwh,
        slots=slots,
    )
    books = _Books(
        seats=np.full(count, slots),
        asked=np.zeros(count, np.int64),
        left_kwh=budget_kwh + GRACE,
        upcoming=starts.copy(),
        by_line=np.zeros((len(passages.lines), 2)),
        by_segment=np.zeros((segment.max(initial=0) + 1, 2)),
        totals=np.zeros(3),
    )
    evs = len(direct_kwh)
    starts = offsets(np.bincount(offers.ev, minlength=evs))
    fleet = _Fleet(starts, data.fleet.depart_h, direct_kwh, np.full(evs, -1))
    order = np.argsort(fleet.depart_h, kind="stable")
    order = order[np.diff(starts)[order] > 0]
    for first in range(0, len(order), _EVS_AT_ONCE):
        some = order[first : first + _EVS_AT_ONCE]
        while True:
            trial = _Books._make(column.copy() for column in books)
            _book(timetable, trial, fleet, offers, some, np.empty(_LEVELS + 1))
            taken = fleet.taken[some][fleet.taken[some] >= 0]
            if not len(doubtful := taken[~offers.exact[taken]]):
                break
            offers.upper_bound_kwh[doubtful] = value(doubtful)
            offers.exact[doubtful] = True
        books = trial
        if data.workers.progress:
            data.workers.progress("Booking", first + len(some), len(order))
    return fleet.taken[fleet.taken >= 0]


@lean_kernel
def _book(
    timetable: _Timetable, books: _Books, fleet: _Fleet, offers: Candidates, evs: Ints, worth: Floats
) -> None:
    totals = books.totals
    for ev in evs:
        _learn_until(timetable, books, fleet.depart_h[ev])
        direct_kwh = fleet.direct_kwh[ev]
        gain_per_kwh = totals[_GAINED] / totals[_DRAWN] if totals[_DRAWN] and direct_kwh > -np.inf else 0.0
        best_kwh = direct_kwh + TIE_KWH
        best = -1
        for row in range(fleet.starts[ev], fleet.starts[ev + 1]):
            passage = np.int64(offers.passage[row])
            books.asked[passage] += 1
            kwh = offers.upper_bound_kwh[row]
            fits = timetable.draw_kwh[passage] <= books.left_kwh[timetable.vehicle[passage]]
            if kwh > best_kwh and books.seats[passage] and fits:
                if gain_per_kwh:
                    kwh -= gain_per_kwh * _displaced_kwh(timetable, books, passage, worth)
                if kwh > best_kwh:
                    best_kwh = kwh
                    best = row
        fleet.taken[ev] = best
        if best >= 0:
            passage = np.int64(offers.passage[best])
            books.seats[passage] -= 1
            books.left_kwh[timetable.vehicle[passage]] -= timetable.draw_kwh[passage]
            totals[_GAINED] += offers.upper_bound_kwh[best] - max(0.0, direct_kwh)
            totals[_DRAWN] += timetable.draw_kwh[passage]


@lean_step
def _learn_until(timetable: _Timetable, books: _Books, now_h: float) -> None:
    for place in range(int(books.totals[_BEGUN]), len(timetable.by_entry)):
        passage = timetable.by_entry[place]
        if timetable.enter_h[passage] >= now_h:
            break
        books.totals[_BEGUN] += 1
        books.upcoming[timetable.vehicle[passage]] += 1
        for column in range(2):
            seats = min(books.asked[passage], timetable.slots) if column else timetable.slots
            books.by_line[timetable.line[passage], column] += seats
            books.by_segment[timetable.segment[passage], column] += seats


@lean_step
def _displaced_kwh(timetable: _Timetable, books: _Books, passage: np.int64, worth: Floats) -> float:
    """How much less the vehicle can expect to give later. `worth` is filled with that for each level."""
    vehicle = timetable.vehicle[passage]
    later = timetable.of_vehicle.items
    first = end = books.upcoming[vehicle]
    seats = 0
    most_kwh = 0.0  # this passage's own seat counts too, unless the bus is late for it
    while end < timetable.of_vehicle.starts[vehicle + 1] and seats < _HORIZON:
        seats += books.seats[later[end]]
        most_kwh += books.seats[later[end]] * timetable.draw_kwh[later[end]]
        end += 1
    left_kwh = books.left_kwh[vehicle]
    if most_kwh <= left_kwh:
        return 0.0
    unit_kwh = left_kwh / _LEVELS
    for level in range(_LEVELS + 1):
        worth[level] = 0.0
    for place in range(end - 1, first - 1, -1):
        other = later[place]
        line = timetable.line[other]
        segment = timetable.segment[other]
        usual = books.by_line[line, 1] / max(1.0, books.by_line[line, 0])
        chance = (books.by_segment[segment, 1] + usual) / (books.by_segment[segment, 0] + 1)
        draw_kwh = timetable.draw_kwh[other]
        levels = int(np.ceil(min(draw_kwh / unit_kwh, _LEVELS + 1)))
        for _ in range(min(_HORIZON, books.seats[other] - (other == passage))):
            for level in range(_LEVELS, levels - 1, -1):
                worth[level] += chance * max(0.0, draw_kwh + worth[level - levels] - worth[level])
    return float(worth[_LEVELS] - worth[int((left_kwh - timetable.draw_kwh[passage]) / unit_kwh)])
