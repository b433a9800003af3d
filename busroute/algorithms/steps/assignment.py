"""Sharing out the passages: the matching phase of FRSA and FOPT."""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from busroute.algorithms.steps.budgeting import Budgeting
from busroute.algorithms.steps.candidates import Candidates
from busroute.algorithms.steps.incumbents import TIE_BREAK_KWH, TIE_KWH, Incumbents
from busroute.algorithms.steps.matching import Matching
from busroute.base.arrays import Floats, Ints
from busroute.base.highs import PROVED
from busroute.model import TOLERANCE, Options
from busroute.search import Workers

Evaluate = Callable[[Ints], Floats]

# Makes a route that leaves nothing worth a little more than no route.
_ROUTED_KWH = 2 * TOLERANCE


def fallback_kwh(direct: Incumbents, options: Options, upper_bound_kwh: float) -> Floats:
    """What each EV is worth without a bus, given that no route leaves more than `upper_bound_kwh`."""
    stranded_kwh = -_ROUTED_KWH
    if options.serve_first:  # worse than losing every charge
        charges = min(len(direct.data.evs), len(direct.data.passages.start) * options.conflict_free_slots)
        stranded_kwh = -1 - charges * upper_bound_kwh
    return np.where(np.isinf(direct.residual_kwh), stranded_kwh, direct.residual_kwh)


class Assignment(NamedTuple):
    accepted: Ints  # candidates, in order of EV
    gap_kwh: float = 0.0  # no other choice gains more than this much more


class _Weights:
    """What each candidate adds to its EV's direct route. That is an upper bound until it is valued."""

    def __init__(self, candidates: Candidates, fallback: Floats, evaluate: Evaluate | None) -> None:
        self.kwh = candidates.upper_bound_kwh - fallback[candidates.ev]
        self.exact = candidates.exact | (evaluate is None)
        self._ev = candidates.ev
        self._fallback = fallback
        self._evaluate = evaluate

    def value(self, rows: Ints) -> Ints:
        """Make these exact. Returns those that were not."""
        rows = rows[~self.exact[rows]]
        if self._evaluate and len(rows):
            gain = self._evaluate(rows) - self._fallback[self._ev[rows]]
            self.kwh[rows] = np.where(abs(gain) > TIE_KWH, gain, -TIE_KWH)
            self.exact[rows] = True
        return rows


def assign(
    candidates: Candidates,
    direct: Incumbents,
    options: Options,
    evaluate: Evaluate | None = None,
    prove: bool = True,
) -> Assignment:
    """The candidates to accept so that the fleet is left the most energy, within slots and budgets.

    `evaluate` gives the residual energy of candidates that have only a bound.
    """
    data = direct.data
    fallback = fallback_kwh(direct, options, candidates.upper_bound_kwh.max(initial=0)) + TIE_BREAK_KWH
    weights = _Weights(candidates, fallback, evaluate)
    slots = options.conflict_free_slots
    matched = _match(candidates, weights, slots, data.workers)
    budgets = data.budgets
    if not budgets or not budgets.overdrawn(candidates.passage[matched]).any():
        return Assignment(matched)

    budgeting = Budgeting(candidates.ev, candidates.passage, weights.kwh, slots, budgets)

    def value(offers: Ints) -> bool:
        valued = weights.value(budgeting.source[offers])
        budgeting.offers.gain_kwh[offers] = weights.kwh[budgeting.source[offers]]
        return bool(len(valued))

    options.progress("Keeping to the budgets", 0, 1)
    packing = budgeting.solve(value)
    if prove:
        packing = budgeting.close_gap(
            packing, value, options.time_limit if options.most_charges == 1 else None
        )
    options.progress("Keeping to the budgets", 1, 1)
    gap_kwh = min(packing.bound_kwh, float(weights.kwh[matched].sum())) - packing.gain_kwh
    return Assignment(np.sort(budgeting.source[packing.rows]), gap_kwh if gap_kwh > PROVED else 0.0)


def _match(candidates: Candidates, weights: _Weights, slots: int, workers: Workers) -> Ints:
    """Match on bounds, value the candidates that were chosen, and go on until all those are exact."""
    matching = Matching(candidates.ev, candidates.passage, weights.kwh, slots)
    exact = weights.exact
    bound_drops = Counter[int]()
    doubtful = list[int]()
    while True:
        chosen = matching.solve(workers)
        if exact[chosen].all():
            return chosen
        # A vertex whose bound drops again and again has twice as many runners-up checked each time.
        wanted = [chosen[~exact[chosen]]]
        for vertex in doubtful:
            rivals, reduced_cost = matching.rivals(vertex)
            inexact = ~exact[rivals]
            count = 2 ** min(bound_drops[vertex] - 2, 30)
            wanted.append(rivals[inexact][np.argsort(reduced_cost[inexact], kind="stable")[:count]])
        rows = weights.value(np.unique(np.concatenate(wanted)))
        dropped = matching.lower(rows, weights.kwh[rows]).tolist()
        bound_drops.update(dropped)
        doubtful = [vertex for vertex in dict.fromkeys(dropped) if bound_drops[vertex] > 3]
