"""Each vehicle's knapsack: which EVs to charge from its budget, when every EV has a price."""

from typing import NamedTuple

import numpy as np

from busroute.base.arrays import Floats, Ints, Ints32, Ragged
from busroute.base.compiled import lean_kernel, lean_step
from busroute.model.energy import GRACE

_NOISE_KWH = 1e-9


class Offers(NamedTuple):
    """Pairs of an EV and a passage. Those of passage p lie from `starts[p]` to `starts[p + 1]`."""

    starts: Ints
    ev: Ints32
    passage: Ints32
    gain_kwh: Floats
    ceiling_kwh: Floats  # no pair of the passage gains more from here on
    draw_kwh: Floats  # by passage
    slots: int


class Knapsacks(NamedTuple):
    passages: Ragged
    budget_kwh: Floats


class Relaxation(NamedTuple):
    """The knapsacks, if an EV could be in any number of them."""

    value_kwh: Floats  # by knapsack: no packing of it makes more profit
    demand: Floats  # by EV: how often it is taken, where a knapsack's last pair is taken in part
    cutoff_kwh: Floats  # by passage: the profit of its worst pair with a slot


class _Workspace(NamedTuple):
    """One knapsack at a time. Its items are the pairs that it may take."""

    row: Ints  # by item
    profit_kwh: Floats
    draw_kwh: Floats
    taken: Ints  # the search's stack of items
    best: Ints  # rows
    cutoff_kwh: Floats  # by passage

    @staticmethod
    def of(offers: Offers) -> "_Workspace":
        row, taken, best = np.empty((3, len(offers.ev)), np.int64)
        profit_kwh, draw_kwh = np.empty((2, len(offers.ev)))
        return _Workspace(row, profit_kwh, draw_kwh, taken, best, np.zeros(len(offers.draw_kwh)))


def relax(offers: Offers, knapsacks: Knapsacks, price: Floats, nodes: int = 0) -> Relaxation:
    """A value is that of whole pairs where `nodes` steps of search prove it, and else of fractions."""
    space = _Workspace.of(offers)
    found = Relaxation(np.zeros(len(knapsacks.budget_kwh)), np.zeros(len(price)), space.cutoff_kwh)
    _relax(offers, knapsacks, price, nodes, space, found)
    return found


def repack(offers: Offers, knapsacks: Knapsacks, price: Floats, held: Ints, nodes: int) -> None:
    """Pack each knapsack afresh in turn. `held` is each EV's pair, or -1, and is updated.

    An EV with no pair costs its `price`. Any other costs what it gains now, so that taking it never loses.
    """
    cost = price.copy()
    cost[held >= 0] = offers.gain_kwh[held[held >= 0]]
    _repack(offers, knapsacks, price, nodes, _Workspace.of(offers), held, cost)


@lean_kernel
def _relax(
    offers: Offers, knapsacks: Knapsacks, price: Floats, nodes: int, space: _Workspace, found: Relaxation
) -> None:
    for one in range(len(knapsacks.budget_kwh)):
        room_kwh = knapsacks.budget_kwh[one] + GRACE
        items = _list_items(offers, knapsacks.passages, one, room_kwh, price, offers.slots, space)
        left_kwh = room_kwh
        for item in range(items):
            share = 1.0 if space.draw_kwh[item] <= left_kwh else left_kwh / space.draw_kwh[item]
            found.value_kwh[one] += share * space.profit_kwh[item]
            found.demand[offers.ev[space.row[item]]] += share
            left_kwh -= space.draw_kwh[item]
            if left_kwh < 0:
                _, profit_kwh, proved = _search(offers, space, items, room_kwh, 0.0, nodes, np.bool_(False))
                if proved:
                    found.value_kwh[one] = profit_kwh
                break


@lean_kernel
def _repack(
    offers: Offers,
    knapsacks: Knapsacks,
    price: Floats,
    nodes: int,
    space: _Workspace,
    held: Ints,
    cost: Floats,
) -> None:
    passages = knapsacks.passages
    for one in range(len(knapsacks.budget_kwh)):
        count = 0
        profit_kwh = 0.0
        for place in range(passages.starts[one], passages.starts[one + 1]):
            for row in range(offers.starts[passages.items[place]], offers.starts[passages.items[place] + 1]):
                ev = offers.ev[row]
                if held[ev] == row:
                    space.best[count] = row
                    count += 1
                    held[ev] = -1
                    cost[ev] = price[ev]
                    profit_kwh += offers.gain_kwh[row] - price[ev]
        room_kwh = knapsacks.budget_kwh[one] + GRACE
        # One EV is often the best for several passages of a trip, so each has a runner-up.
        items = _list_items(offers, passages, one, room_kwh, cost, offers.slots + 1, space)
        better, _, _ = _search(offers, space, items, room_kwh, profit_kwh, nodes, np.bool_(True))
        for place in range(better if better else count):
            row = space.best[place]
            held[offers.ev[row]] = row
            cost[offers.ev[row]] = offers.gain_kwh[row]


@lean_step
def _list_items(
    offers: Offers, passages: Ragged, one: int, room_kwh: float, price: Floats, most: int, space: _Workspace
) -> int:
    """Each passage's `most` pairs of greatest profit, sorted by profit for a kWh. Returns how many."""
    rows = space.row
    profits = space.profit_kwh
    draws = space.draw_kwh
    items = 0
    for own in range(passages.starts[one], passages.starts[one + 1]):
        passage = passages.items[own]
        first = items
        cutoff_kwh = 0.0 if offers.draw_kwh[passage] <= room_kwh else np.inf
        for row in range(offers.starts[passage], offers.starts[passage + 1]):
            if offers.ceiling_kwh[row] <= cutoff_kwh:
                break
            profit_kwh = offers.gain_kwh[row] - price[offers.ev[row]]
            if profit_kwh > cutoff_kwh:
                items = min(items + 1, first + most)
                draws[items - 1] = offers.draw_kwh[passage]
                place = items - 1
                while place > first and profits[place - 1] < profit_kwh:
                    rows[place] = rows[place - 1]
                    profits[place] = profits[place - 1]
                    place -= 1
                rows[place] = row
                profits[place] = profit_kwh
                if items == first + most:
                    cutoff_kwh = profits[items - 1]
        space.cutoff_kwh[passage] = cutoff_kwh
    gap = items  # Shell's sort, as numba's own takes seconds to compile
    while gap > 1:
        gap = gap // 3 + 1 if gap > 2 else 1
        for item in range(gap, items):
            at = item
            while at >= gap and profits[at - gap] * draws[at] < profits[at] * draws[at - gap]:
                rows[at], rows[at - gap] = rows[at - gap], rows[at]
                profits[at], profits[at - gap] = profits[at - gap], profits[at]
                draws[at], draws[at - gap] = draws[at - gap], draws[at]
                at -= gap
    return items


@lean_step
def _search(
    offers: Offers,
    space: _Workspace,
    items: int,
    room_kwh: float,
    to_beat_kwh: float,
    nodes: int,
    exclusive: np.bool_,
) -> tuple[int, float, bool]:
    """Depth-first branch and bound. If `exclusive`, an EV is taken once and a passage keeps to its slots.

    Returns how many rows it put in `space.best`, which is 0 if nothing beats `to_beat_kwh`; the best
    profit; and whether the search ended.
    """
    best = depth = first = 0
    profit_kwh = 0.0
    for _ in range(nodes):
        hope_kwh = profit_kwh
        left_kwh = room_kwh
        for item in range(first, items):
            if space.draw_kwh[item] > left_kwh:
                hope_kwh += space.profit_kwh[item] * left_kwh / space.draw_kwh[item]
                break
            hope_kwh += space.profit_kwh[item]
            left_kwh -= space.draw_kwh[item]
        for item in range(first, items if hope_kwh > to_beat_kwh + _NOISE_KWH else first):
            row = space.row[item]
            seats = offers.slots if space.draw_kwh[item] <= room_kwh else 0
            for place in range(depth if seats and exclusive else 0):
                other = space.row[space.taken[place]]
                seats -= offers.passage[other] == offers.passage[row]
                seats -= offers.slots * (offers.ev[other] == offers.ev[row])
            if seats > 0:
                space.taken[depth] = item
                depth += 1
                room_kwh -= space.draw_kwh[item]
                profit_kwh += space.profit_kwh[item]
        if profit_kwh > to_beat_kwh + _NOISE_KWH:
            to_beat_kwh = profit_kwh
            best = depth
            for place in range(depth):
                space.best[place] = space.row[space.taken[place]]
        if not depth:
            return best, to_beat_kwh, True
        depth -= 1
        first = space.taken[depth] + 1
        room_kwh += space.draw_kwh[first - 1]
        profit_kwh -= space.profit_kwh[first - 1]
    return best, to_beat_kwh, False
