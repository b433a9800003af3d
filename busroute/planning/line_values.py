"""What a set of lines gains, and the cut that this gives on all other sets.

At any prices on the EVs, no set gains more than the sum of the prices plus what its passages' best pairs
gain above them, within the vehicles' budgets. With no budgets the gain is a maximum-weight matching, whose
own prices make the cut exact for its set. Where that overdraws a budget, a small gap remains.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

import numpy as np

from busroute.algorithms.steps.baseline import direct_routes
from busroute.algorithms.steps.budgeting import Budgeting
from busroute.algorithms.steps.candidates import all_candidates
from busroute.algorithms.steps.incumbents import TIE_KWH
from busroute.algorithms.steps.itineraries import EXACT, drive_via
from busroute.algorithms.steps.knapsacks import Knapsacks
from busroute.algorithms.steps.matching import Matching
from busroute.algorithms.steps.search_data import SearchData
from busroute.base.arrays import Flags, Floats, Ints, Ints32, Ragged
from busroute.base.draws import uniforms
from busroute.model import TOLERANCE, Options, Problem
from busroute.model.budgets import Budgets
from busroute.search import Workers

_PAIRS_AT_ONCE = 50_000  # their paths are held in memory
_PACKING_NODES = 300  # few, as many sets are valued and the chosen one is solved afresh
_PACKING_WORK = 10  # times that of a matching
_SAMPLED_EVS = 3000  # a share's samples hold this many journeys together, or else each journey once


class Cut(NamedTuple):
    gain_kwh: float  # of the set that was valued
    line_gain_kwh: Floats  # each line's part of that
    constant: float
    weights: Floats  # by line
    work: int  # what it took to find, in the units of the search for lines


class _Pairs(NamedTuple):
    """Each EV and passage that gain by meeting, in order of passage."""

    ev: Ints32
    passage: Ints32
    gain_kwh: Floats

    def take(self, rows: Flags | Ints) -> "_Pairs":
        return _Pairs(self.ev[rows], self.passage[rows], self.gain_kwh[rows])


class Valuer:
    """Values sets of the network's lines."""

    def __init__(self, problem: Problem, options: Options) -> None:
        self._line_of = problem.network.passages.line_number
        self._slots = options.conflict_free_slots
        self._pairs = gaining_pairs(problem, options)
        self._budgeting = None
        if budgets := Budgets.of(problem.network, options):
            affordable = budgets.draw_kwh <= budgets.kwh[budgets.vehicle] + TOLERANCE
            self._pairs = self._pairs.take(affordable[self._pairs.passage])
            self._budgeting = Budgeting(*self._pairs, self._slots, budgets)

    def cut(self, chosen: Flags) -> Cut:
        """That of the plain matching, which is exact, unless the matching overdraws a vehicle."""
        cut, followed, price = _unlimited(self._pairs, self._slots, self._line_of, chosen)
        budgeting = self._budgeting
        if not budgeting or not budgeting.budgets.overdrawn(followed).any():
            return cut
        return _within_budgets(budgeting, self._line_of, chosen, price, _PACKING_WORK * cut.work)


def gain_by_budget(problem: Problem, options: Options, budgets: Sequence[Floats]) -> list[float]:
    """What the problem's lines gain with each of these arrays of kWh by vehicle, which may be infinite."""
    pairs = gaining_pairs(problem, options)
    slots = options.conflict_free_slots
    rule = Budgets.of(problem.network, replace(options, bus_kwh=0))
    assert rule
    return _gains_kwh(pairs, slots, rule, budgets)


def gain_by_uptake(problem: Problem, options: Options, shares: Sequence[float]) -> list[float]:
    """What the problem's lines gain if only each of these shares of the journeys takes part.

    The journeys stand in a seeded order, and a sample is a run of them, so a share's first sample holds
    those of smaller shares. Small samples are averaged with the runs that follow.
    """
    pairs = gaining_pairs(problem, options)
    slots = options.conflict_free_slots
    budgets = Budgets.of(problem.network, options)
    evs = len(problem.fleet)
    place = (uniforms(1, 1, "uptake", evs).argsort().argsort()[pairs.ev] + 0.5) / evs

    def gain_kwh(share: float, draw: int) -> float:
        sample = pairs.take((place - draw * share).round(9) % 1 < share)
        if budgets:
            return _gains_kwh(sample, slots, budgets, [budgets.kwh])[0]
        return float(sample.gain_kwh[Matching(*sample, slots).solve(Workers())].sum())

    draws = [math.ceil(min(1, _SAMPLED_EVS / max(1, evs)) / share) for share in shares]
    return [
        fmean(gain_kwh(share, draw) for draw in range(count))
        for share, count in zip(shares, draws, strict=True)
    ]


def _gains_kwh(pairs: _Pairs, slots: int, rule: Budgets, budgets: Sequence[Floats]) -> list[float]:
    matched = Matching(*pairs, slots).solve(Workers())
    wanted_kwh = rule.drawn_kwh(pairs.passage[matched])
    budgeting = Budgeting(*pairs, slots, rule)
    return [
        float(pairs.gain_kwh[matched].sum())
        if (wanted_kwh <= kwh).all()
        else budgeting.pack(budgeting.knapsacks(budget_kwh=kwh)).gain_kwh
        for kwh in budgets
    ]


def gaining_pairs(problem: Problem, options: Options) -> _Pairs:
    """The problem keeps them, and they then serve each problem that `with_lines` makes from it."""
    key = "gaining pairs", options.received_kw, options.margin_min, options.max_charges
    lines = set(problem.network.passages.lines)
    if key not in problem.prepared or not lines <= set(problem.prepared[key][0]):
        problem.prepared[key] = problem.network.passages.line, _value_pairs(problem, options)
    line, pairs = problem.prepared[key]
    kept = np.array([name in lines for name in line], bool)
    ev, passage, gain_kwh = pairs.take(kept[pairs.passage])
    return _Pairs(ev, np.cumsum(kept, dtype=np.int32)[passage] - 1, gain_kwh)


def _value_pairs(problem: Problem, options: Options) -> _Pairs:
    data = SearchData.of(problem, options)
    direct_kwh = np.maximum(0, direct_routes(problem, options).residual_kwh)
    ev, passage, kwh, exact = all_candidates(data, floor_kwh=direct_kwh + TIE_KWH)
    doubtful = np.flatnonzero(~exact)
    # Legs that end at the same node share their potentials.
    doubtful = doubtful[
        np.lexsort((data.passages.end[passage[doubtful]], data.passages.start[passage[doubtful]]))
    ]
    for first in range(0, len(doubtful), _PAIRS_AT_ONCE):
        rows = doubtful[first : first + _PAIRS_AT_ONCE]
        kwh[rows] = drive_via(
            data, ev[rows].astype(np.int64), passage[rows].astype(np.int64), EXACT
        ).residual_kwh
        if data.workers.progress:
            data.workers.progress("Valuing meetings", first + len(rows), len(doubtful))
    gain_kwh = kwh - direct_kwh[ev]
    rows = np.flatnonzero(gain_kwh > TIE_KWH)
    rows = rows[np.argsort(passage[rows], kind="stable")]
    return _Pairs(ev[rows], passage[rows], gain_kwh[rows])


def _unlimited(pairs: _Pairs, slots: int, line_of: Ints, chosen: Flags) -> tuple[Cut, Ints32, Floats]:
    """Also the passage of each charge, and the price of each EV."""
    rows = chosen[line_of][pairs.passage]
    gain_kwh = pairs.gain_kwh[rows]
    matching = Matching(pairs.ev[rows], pairs.passage[rows], gain_kwh, slots)
    matched = matching.solve(Workers())
    price = matching.ev_prices(int(pairs.ev.max(initial=-1)) + 1)
    surplus = pairs.gain_kwh - price[pairs.ev]
    passage = pairs.passage[surplus > 0]
    surplus = surplus[surplus > 0]
    by_passage = np.zeros(len(line_of))
    if slots == 1:
        np.maximum.at(by_passage, passage, surplus)
    else:
        surplus = surplus[np.lexsort((-surplus, passage))]
        seated = np.arange(len(passage)) - np.searchsorted(passage, passage) < slots
        np.add.at(by_passage, passage[seated], surplus[seated])
    weights = np.bincount(line_of, by_passage, len(chosen)).astype(np.float64)
    work = 40 * len(gain_kwh) + 2 * (len(rows) + len(line_of)) + 30_000
    followed = pairs.passage[rows][matched]
    by_line = np.bincount(line_of[followed], gain_kwh[matched], len(chosen)).astype(np.float64)
    return Cut(float(gain_kwh[matched].sum()), by_line, float(price.sum()), weights, work), followed, price


def _within_budgets(budgeting: Budgeting, line_of: Ints, chosen: Flags, price: Floats, work: int) -> Cut:
    """A vehicle gains no more on two sets of lines together than it would with a whole budget for each.

    So each of its lines counts with a knapsack of its own. For the cut to be tight at the chosen set, a
    vehicle that runs on several chosen lines has one knapsack for those, which counts whatever is chosen.
    """
    budgets = budgeting.budgets
    knapsacks = budgeting.knapsacks(chosen[line_of])
    packing = budgeting.pack(knapsacks, price, _PACKING_NODES)
    duties, duty_of = np.unique(budgets.vehicle * len(chosen) + line_of, return_inverse=True)
    vehicle, line = np.divmod(duties, max(1, len(chosen)))
    by_duty = Ragged.grouping(duty_of)
    alone_kwh = budgeting.values_kwh(Knapsacks(by_duty, budgets.kwh[vehicle]), packing.price)
    shared = np.bincount(vehicle[chosen[line]], minlength=len(budgets.kwh)) > 1
    alone_kwh[shared[vehicle] & chosen[line]] = 0
    constant = packing.price.sum() + budgeting.values_kwh(knapsacks, packing.price)[shared].sum()
    weights = np.bincount(line, alone_kwh, len(chosen)).astype(np.float64)
    followed = budgeting.offers.passage[packing.rows]
    by_line = np.bincount(line_of[followed], budgeting.offers.gain_kwh[packing.rows], len(chosen))
    return Cut(packing.gain_kwh, by_line.astype(np.float64), float(constant), weights, work)
