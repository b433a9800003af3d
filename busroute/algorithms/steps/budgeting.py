"""Sharing out passages when each vehicle has a budget, which is a generalised assignment problem.

At any prices on the EVs, no assignment gains more than the sum of the prices and each vehicle's best
knapsack at those prices. Subgradient steps lower that Lagrangian bound, and the prices then guide the
packing. The work is fixed, so the same input gives the same answer.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from busroute.algorithms.steps.knapsacks import Knapsacks, Offers, relax, repack
from busroute.algorithms.steps.matching import Matching
from busroute.base.arrays import Flags, Floats, Ints, Ints32, Ragged, offsets
from busroute.base.highs import PROVED, integer_program
from busroute.model import TOLERANCE
from busroute.model.budgets import Budgets
from busroute.search import Workers

_STEPS = 150
_LEAST_SCALE = 1e-3  # of a step, below which the prices have settled
_NODES = 3000  # of each knapsack's search
_MAX_REPAIRS = 12  # after chosen pairs turn out to gain less than their bounds
_EXACT_PAIRS = 2000  # an integer program is given at most this many, or with a time limit 100 times more
_EXACT_NODES = 2000

Value = Callable[[Ints], bool]  # makes these offers' gains exact, and says whether any was only a bound


class Packing(NamedTuple):
    rows: Ints  # of the offers
    gain_kwh: float
    bound_kwh: float
    price: Floats  # by EV, which gives that bound


class Budgeting:
    """The pairs that gain. `source` holds the place of each offer among the pairs that were given."""

    def __init__(self, ev: Ints32, passage: Ints32, gain_kwh: Floats, slots: int, budgets: Budgets) -> None:
        gaining = np.flatnonzero(gain_kwh > 0)
        self.source = gaining[np.lexsort((-gain_kwh[gaining], passage[gaining]))]
        self.budgets = budgets
        self._evs = int(ev.max(initial=0)) + 1
        passage = passage[self.source]
        starts = offsets(np.bincount(passage, minlength=len(budgets.draw_kwh)))
        gain_kwh = gain_kwh[self.source]
        self.offers = Offers(
            starts, ev[self.source], passage, gain_kwh, gain_kwh.copy(), budgets.draw_kwh.copy(), slots
        )

    def knapsacks(self, usable: Flags | None = None, budget_kwh: Floats | None = None) -> Knapsacks:
        """A knapsack for each vehicle, with its `usable` passages."""
        vehicle = self.budgets.vehicle
        passages = np.arange(len(vehicle)) if usable is None else np.flatnonzero(usable)
        starts, order = Ragged.grouping(vehicle[passages], len(self.budgets.kwh))
        grouped = Ragged(starts, passages[order])
        return Knapsacks(grouped, np.array(self.budgets.kwh if budget_kwh is None else budget_kwh))

    def values_kwh(self, knapsacks: Knapsacks, price: Floats) -> Floats:
        """Each knapsack's part of the bound at these prices."""
        return relax(self.offers, knapsacks, price, _NODES).value_kwh

    def pack(self, knapsacks: Knapsacks, guess: Floats | None = None, nodes: int = _NODES) -> Packing:
        """The prices start at 0, or at `guess` if that gives a lower bound."""
        free = np.zeros(self._evs)
        held = np.full(self._evs, -1)
        repack(self.offers, knapsacks, free, held, 1)
        price = free
        if guess is not None:
            bounds_kwh = [
                one.sum() + relax(self.offers, knapsacks, one).value_kwh.sum() for one in (free, guess)
            ]
            price = guess if bounds_kwh[1] < bounds_kwh[0] else free
        price = self._descend(knapsacks, price, self._gain_kwh(held))
        held[:] = -1
        # At its full price an EV brings no profit, and might be left out. So the prices come down to 0.
        repack(self.offers, knapsacks, 0.9 * price, held, nodes)
        for share in (0.5, 0):
            held = self._rematch(held)
            repack(self.offers, knapsacks, share * price, held, nodes)
        return self._packing(knapsacks, held, price)

    def solve(self, value: Value) -> Packing:
        """For all passages, with more effort."""
        knapsacks = self.knapsacks()
        packing = self.pack(knapsacks)
        if value(packing.rows):
            packing = self.pack(knapsacks)
        held = np.full(self._evs, -1)
        held[self.offers.ev[packing.rows]] = packing.rows
        for repairs in range(_MAX_REPAIRS + 1):
            doubtful = value(held[held >= 0])
            held[self.offers.gain_kwh[held] <= 0] = -1
            if repairs == _MAX_REPAIRS or (repairs and not doubtful):
                break
            repack(self.offers, knapsacks, np.zeros(self._evs), held, _NODES if repairs else 10 * _NODES)
        price = self._descend(knapsacks, packing.price, self._gain_kwh(held))
        return self._packing(knapsacks, held, price)

    def _packing(self, knapsacks: Knapsacks, held: Ints, price: Floats) -> Packing:
        bound_kwh = float(price.sum() + self.values_kwh(knapsacks, price).sum())
        return Packing(held[held >= 0], self._gain_kwh(held), bound_kwh, price)

    def close_gap(self, packing: Packing, value: Value, seconds: float | None) -> Packing:
        """Solve the integer program, if few enough pairs have a reduced cost within the gap."""
        offers = self.offers
        gap_kwh = packing.bound_kwh - packing.gain_kwh
        cutoff_kwh = relax(offers, self.knapsacks(), packing.price).cutoff_kwh
        reduced_kwh = cutoff_kwh[offers.passage] + packing.price[offers.ev] - offers.gain_kwh
        rows = np.union1d(np.flatnonzero(reduced_kwh <= gap_kwh), packing.rows)
        if gap_kwh <= PROVED or len(rows) > _EXACT_PAIRS * (100 if seconds else 1):
            return packing
        from scipy.sparse import csc_array  # here, as it is slow to load

        value(rows)
        rows = rows[offers.gain_kwh[rows] > 0]
        if not len(rows):
            return packing._replace(bound_kwh=packing.gain_kwh)
        passage = offers.passage[rows]
        passages = len(offers.draw_kwh)
        vehicle = self.budgets.vehicle[passage]
        resource = np.concatenate([offers.ev[rows], self._evs + passage, self._evs + passages + vehicle])
        use = np.append(np.ones(2 * len(rows)), offers.draw_kwh[passage])
        room = np.concatenate([np.ones(self._evs), np.full(passages, offers.slots), self.budgets.kwh])
        matrix = csc_array((use, (resource, np.tile(np.arange(len(rows)), 3))), (len(room), len(rows)))
        limit = {"time_limit": seconds} if seconds else {"node_limit": _EXACT_NODES}
        solved = integer_program(offers.gain_kwh[rows], matrix, room + TOLERANCE, **limit)
        if solved.x is None:
            return packing
        chosen = solved.x > 0.5
        gain_kwh = float(offers.gain_kwh[rows[chosen]].sum())
        if gain_kwh > packing.gain_kwh and (matrix @ chosen <= room + TOLERANCE).all():  # HiGHS is laxer
            packing = packing._replace(rows=rows[chosen], gain_kwh=gain_kwh)
        return packing._replace(bound_kwh=min(packing.bound_kwh, solved.bound))

    def _gain_kwh(self, held: Ints) -> float:
        return float(self.offers.gain_kwh[held[held >= 0]].sum())

    def _descend(self, knapsacks: Knapsacks, price: Floats, target_kwh: float) -> Floats:
        """Better prices, by the volume algorithm: Polyak steps along a running mean of the subgradients."""
        value_kwh, demand, _ = relax(self.offers, knapsacks, price)
        bound_kwh = price.sum() + value_kwh.sum()
        scale = 1.0
        for _ in range(_STEPS):
            excess = np.where(price > 0, demand - 1, np.maximum(demand - 1, 0))
            if bound_kwh <= target_kwh + PROVED or not excess.any() or scale < _LEAST_SCALE:
                break
            trial = np.maximum(0, price + scale * (bound_kwh - target_kwh) / np.square(excess).sum() * excess)
            value_kwh, taken, _ = relax(self.offers, knapsacks, trial)
            demand += 0.1 * (taken - demand)
            trial_kwh = trial.sum() + value_kwh.sum()
            scale = min(2, scale * 1.2) if trial_kwh < bound_kwh else scale * 0.7
            if trial_kwh < bound_kwh:
                price = trial
                bound_kwh = trial_kwh
        return price

    def _rematch(self, held: Ints) -> Ints:
        """The best EVs for the same seats, which draws no more from any vehicle."""
        offers = self.offers
        seats = np.bincount(offers.passage[held[held >= 0]], minlength=len(offers.draw_kwh))
        rows = np.flatnonzero(seats[offers.passage])
        matching = Matching(offers.ev[rows], offers.passage[rows], offers.gain_kwh[rows], seats)
        rows = rows[matching.solve(Workers())]
        held = np.full(self._evs, -1)
        held[offers.ev[rows]] = rows
        return held
