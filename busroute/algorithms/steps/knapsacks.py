"""Each vehicle's knapsack: which EVs to charge from its budget, when every EV has a price."""

from typing import NamedTuple

import numpy as np

from busroute.arrays import Floats, Ints, Ints32, Ragged
from busroute.compiled import kernel, step
from busroute.model import TOLERANCE

_GRACE_KWH = 0.99 * TOLERANCE  # a shade less than the replay allows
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


class _Items(NamedTuple):
    """The pairs that a knapsack may take, the most profit for a kWh first."""

    row: Ints
    profit_kwh: Floats
    draw_kwh: Floats


@kernel
def bound_knapsacks(
    offers: Offers, knapsacks: Knapsacks, price: Floats, nodes: int
) -> tuple[Floats, Floats, Floats]:
    """The most profit that each knapsack could make if an EV could be in any number of them.

    It is exact where `nodes` steps of search prove it, and otherwise takes a fraction of the last pair.
    With it come how often each EV is taken, and by passage the profit of the worst pair with a slot.
    """
    value_kwh = np.zeros(len(knapsacks.budget_kwh))
    demand = np.zeros(len(price))
    cutoff_kwh = np.zeros(len(offers.draw_kwh))
    for one in range(len(value_kwh)):
        room_kwh = knapsacks.budget_kwh[one] + _GRACE_KWH
        items = _items(offers, knapsacks.passages, one, room_kwh, price, offers.slots, cutoff_kwh)
        left_kwh = room_kwh
        for item in range(len(items.row)):
            share = 1.0 if items.draw_kwh[item] <= left_kwh else left_kwh / items.draw_kwh[item]
            value_kwh[one] += share * items.profit_kwh[item]
            demand[offers.ev[items.row[item]]] += share
            left_kwh -= items.draw_kwh[item]
            if left_kwh < 0:
                break
        if nodes and left_kwh < 0:
            _, profit_kwh, proved = _pack(offers, items, room_kwh, 0.0, nodes, np.bool_(False))
            if proved:
                value_kwh[one] = profit_kwh
    return value_kwh, demand, cutoff_kwh


@kernel
def repack(offers: Offers, knapsacks: Knapsacks, price: Floats, held: Ints, nodes: int) -> None:
    """Pack each knapsack afresh in turn. `held` is each EV's pair, or -1, and is updated.

    An EV with no pair costs its `price`. Any other costs what it gains now, so that taking it never loses.
    """
    cost = price.copy()
    for ev in range(len(held)):
        if held[ev] >= 0:
            cost[ev] = offers.gain_kwh[held[ev]]
    cutoff_kwh = np.zeros(len(offers.draw_kwh))
    passages = knapsacks.passages
    for one in range(len(knapsacks.budget_kwh)):
        rows = [held[0] for _ in range(0)]
        profit_kwh = 0.0
        for passage in passages.items[passages.starts[one] : passages.starts[one + 1]]:
            for row in range(offers.starts[passage], offers.starts[passage + 1]):
                ev = offers.ev[row]
                if held[ev] == row:
                    rows.append(row)
                    held[ev] = -1
                    cost[ev] = price[ev]
                    profit_kwh += offers.gain_kwh[row] - price[ev]
        room_kwh = knapsacks.budget_kwh[one] + _GRACE_KWH
        # One EV is often the best for several passages of a trip, so each has runners-up.
        items = _items(offers, passages, one, room_kwh, cost, offers.slots + 1, cutoff_kwh)
        better = _pack(offers, items, room_kwh, profit_kwh, nodes, np.bool_(True))[0]
        for row in better if len(better) else rows:
            held[offers.ev[row]] = row
            cost[offers.ev[row]] = offers.gain_kwh[row]


@step
def _items(
    offers: Offers, passages: Ragged, one: int, room_kwh: float, price: Floats, most: int, cutoff_kwh: Floats
) -> _Items:
    """For each passage that fits, its `most` pairs of greatest profit."""
    rows = [one for _ in range(0)]
    profits = [0.0 for _ in range(0)]
    for passage in passages.items[passages.starts[one] : passages.starts[one + 1]]:
        first = len(rows)
        cutoff = 0.0 if offers.draw_kwh[passage] <= room_kwh else np.inf
        for row in range(offers.starts[passage], offers.starts[passage + 1]):
            if offers.ceiling_kwh[row] <= cutoff:
                break
            profit = offers.gain_kwh[row] - price[offers.ev[row]]
            if profit > cutoff:
                if len(rows) < first + most:
                    rows.append(row)
                    profits.append(profit)
                place = len(rows) - 1
                while place > first and profits[place - 1] < profit:
                    rows[place] = rows[place - 1]
                    profits[place] = profits[place - 1]
                    place -= 1
                rows[place] = row
                profits[place] = profit
                if len(rows) == first + most:
                    cutoff = profits[-1]
        cutoff_kwh[passage] = cutoff
    row_of = np.array(rows)
    profit_kwh = np.array(profits)
    draw_kwh = offers.draw_kwh[offers.passage[row_of]]
    order = np.argsort(draw_kwh / profit_kwh)
    return _Items(row_of[order], profit_kwh[order], draw_kwh[order])


@step
def _pack(
    offers: Offers, items: _Items, room_kwh: float, to_beat_kwh: float, nodes: int, exclusive: np.bool_
) -> tuple[list[int], float, bool]:
    """Depth-first branch and bound: the best pairs that beat a profit, if any; theirs; and if that is proved.

    If `exclusive`, an EV is taken once and a passage keeps to its slots.
    """
    count = len(items.row)
    best = [count for _ in range(0)]
    taken = [count for _ in range(0)]
    profit_kwh = 0.0
    item = 0
    for _ in range(nodes):
        hope_kwh = profit_kwh
        left_kwh = room_kwh
        for later in range(item, count):
            if items.draw_kwh[later] > left_kwh:
                hope_kwh += items.profit_kwh[later] * left_kwh / items.draw_kwh[later]
                break
            hope_kwh += items.profit_kwh[later]
            left_kwh -= items.draw_kwh[later]
        if hope_kwh > to_beat_kwh + _NOISE_KWH:
            for later in range(item, count):
                row = items.row[later]
                seats = offers.slots if items.draw_kwh[later] <= room_kwh else 0
                for place in range(len(taken) if seats and exclusive else 0):
                    other = items.row[taken[place]]
                    seats -= offers.passage[other] == offers.passage[row]
                    seats -= offers.slots * (offers.ev[other] == offers.ev[row])
                if seats > 0:
                    taken.append(later)
                    room_kwh -= items.draw_kwh[later]
                    profit_kwh += items.profit_kwh[later]
            if profit_kwh > to_beat_kwh + _NOISE_KWH:
                to_beat_kwh = profit_kwh
                best = [items.row[place] for place in taken]
        if not taken:
            return best, to_beat_kwh, True
        item = taken.pop()
        room_kwh += items.draw_kwh[item]
        profit_kwh -= items.profit_kwh[item]
        item += 1
    return best, to_beat_kwh, False
