"""Booking EVs one at a time, with a price on what each vehicle has left.

A charge uses energy that a later EV might have had. The price is that loss, if the vehicle's later passages
are asked for as often as its line's have been so far, and bring as much gain for a kWh. So it rests on the
timetable and on earlier bookings alone, and is 0 while demand is low or budgets are ample.
"""

from typing import NamedTuple

import numpy as np

from busroute.algorithms.steps.candidates import Candidates
from busroute.algorithms.steps.incumbents import TIE_KWH
from busroute.algorithms.steps.search_data import SearchData
from busroute.base.arrays import Floats, Ints
from busroute.base.compiled import lean_kernel, lean_step
from busroute.model.budgets import Budgets
from busroute.model.energy import GRACE


class _Timetable(NamedTuple):
    by_entry: Ints  # the passages in order of time
    enter_h: Floats
    line: Ints
    vehicle: Ints
    draw_kwh: Floats
    slots: int


class _Books(NamedTuple):
    seats: Ints  # by passage: those still free
    left_kwh: Floats  # by vehicle
    to_come_kwh: Floats  # by vehicle: what its passages that have not begun could draw
    offered_kwh: Floats  # by line: what its past passages could have drawn, where the vehicle had enough
    taken_kwh: Floats  # by line: what they drew


def book(data: SearchData, offers: Candidates, direct_kwh: Floats, slots: int) -> Ints:
    """The offers that are taken, in order of EV. An EV with no direct route pays no price."""
    passages = data.network.passages
    count = len(passages)
    budgets = data.budgets or Budgets(np.zeros(count, np.int64), np.zeros(count), np.full(1, np.inf))
    timetable = _Timetable(
        np.argsort(passages.enter_h, kind="stable"),
        passages.enter_h.copy(),
        passages.line_number.copy(),
        budgets.vehicle.copy(),
        budgets.draw_kwh,
        slots,
    )
    to_come_kwh = slots * budgets.drawn_kwh(np.arange(count))
    books = _Books(np.full(count, slots), budgets.kwh + GRACE, to_come_kwh, np.zeros(count), np.zeros(count))
    depart_h = data.fleet.depart_h
    starts = np.searchsorted(offers.ev, np.arange(len(depart_h) + 1, dtype=np.int32))
    taken = np.full(len(depart_h), -1)
    _book(timetable, books, offers, starts, np.argsort(depart_h, kind="stable"), depart_h, direct_kwh, taken)
    return taken[taken >= 0]


@lean_kernel
def _book(
    timetable: _Timetable,
    books: _Books,
    offers: Candidates,
    starts: Ints,
    order: Ints,
    depart_h: Floats,
    direct_kwh: Floats,
    taken: Ints,
) -> None:
    begun = 0
    gained_kwh = drawn_kwh = 0.0
    for ev in order:
        while begun < len(timetable.by_entry) and timetable.enter_h[timetable.by_entry[begun]] < depart_h[ev]:
            _learn_from(timetable, books, timetable.by_entry[begun])
            begun += 1
        needy = direct_kwh[ev] == -np.inf
        worth = gained_kwh / drawn_kwh if drawn_kwh and not needy else 0.0
        best_kwh = direct_kwh[ev] + TIE_KWH
        for row in range(starts[ev], starts[ev + 1]):
            passage = offers.passage[row]
            kwh = offers.upper_bound_kwh[row]
            fits = timetable.draw_kwh[passage] <= books.left_kwh[timetable.vehicle[passage]]
            if kwh > best_kwh and books.seats[passage] and fits:
                kwh -= worth * _displaced_kwh(timetable, books, passage)
                if kwh > best_kwh:
                    best_kwh = kwh
                    taken[ev] = row
        if taken[ev] >= 0:
            passage = offers.passage[taken[ev]]
            books.seats[passage] -= 1
            books.left_kwh[timetable.vehicle[passage]] -= timetable.draw_kwh[passage]
            gained_kwh += offers.upper_bound_kwh[taken[ev]] - max(0.0, direct_kwh[ev])
            drawn_kwh += timetable.draw_kwh[passage]


@lean_step
def _learn_from(timetable: _Timetable, books: _Books, passage: int) -> None:
    vehicle = timetable.vehicle[passage]
    draw_kwh = timetable.draw_kwh[passage]
    followers = timetable.slots - books.seats[passage]
    books.to_come_kwh[vehicle] -= timetable.slots * draw_kwh
    if followers or draw_kwh <= books.left_kwh[vehicle]:
        books.offered_kwh[timetable.line[passage]] += timetable.slots * draw_kwh
        books.taken_kwh[timetable.line[passage]] += followers * draw_kwh


@lean_step
def _displaced_kwh(timetable: _Timetable, books: _Books, passage: int) -> float:
    """How much less later EVs can expect to draw after this charge, if their demand is exponential."""
    vehicle = timetable.vehicle[passage]
    line = timetable.line[passage]
    draw_kwh = timetable.draw_kwh[passage]
    later_kwh = books.to_come_kwh[vehicle] - draw_kwh
    left_kwh = books.left_kwh[vehicle]
    if not books.taken_kwh[line] or later_kwh <= max(0.0, left_kwh - draw_kwh):
        return 0.0
    demand_kwh = later_kwh * books.taken_kwh[line] / books.offered_kwh[line]
    return float(demand_kwh * (np.exp((draw_kwh - left_kwh) / demand_kwh) - np.exp(-left_kwh / demand_kwh)))
