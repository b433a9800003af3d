"""Sharing out the passages: the matching phase of FRSA and FOPT."""

from collections import Counter
from collections.abc import Callable

import numpy as np

from busroute.algorithms.steps.candidates import Candidates
from busroute.algorithms.steps.incumbents import TIE_BREAK_KWH, TIE_KWH, Incumbents
from busroute.algorithms.steps.matching import Matching
from busroute.arrays import Floats, Ints
from busroute.model import TOLERANCE, Options

# Makes a route that leaves nothing worth a little more than no route.
_ROUTED_KWH = 2 * TOLERANCE


def fallback_kwh(direct: Incumbents, options: Options, upper_bound_kwh: float) -> Floats:
    """What each EV is worth without a bus, given that no route leaves more than `upper_bound_kwh`."""
    stranded_kwh = -_ROUTED_KWH
    if options.serve_first:  # worse than losing every charge
        charges = min(len(direct.data.evs), len(direct.data.passages.start) * (options.slots or 1))
        stranded_kwh = -1 - charges * upper_bound_kwh
    return np.where(np.isinf(direct.residual_kwh), stranded_kwh, direct.residual_kwh)


def assign(
    candidates: Candidates,
    direct: Incumbents,
    options: Options,
    evaluate: Callable[[Ints], Floats] | None = None,
) -> Ints:
    """The candidates to accept so that the fleet is left the most energy.

    A candidate's weight is what it adds to the EV's direct route. Where that is only a bound, we match on
    bounds, `evaluate` the candidates that were chosen, and go on until all that are chosen are exact.
    """
    fallback = fallback_kwh(direct, options, candidates.upper_bound_kwh.max(initial=0)) + TIE_BREAK_KWH
    weight = candidates.upper_bound_kwh - fallback[candidates.ev]
    matching = Matching(candidates.ev, candidates.passage, weight, options.slots or 1)
    exact = candidates.exact.copy()
    bound_drops = Counter[int]()
    doubtful = list[int]()
    while True:
        chosen = matching.solve(direct.data.workers)
        if evaluate is None or exact[chosen].all():
            return chosen
        # A vertex whose bound drops again and again has twice as many runners-up checked each time.
        wanted = [chosen[~exact[chosen]]]
        for vertex in doubtful:
            rivals, reduced_cost = matching.rivals(vertex)
            inexact = ~exact[rivals]
            count = 2 ** min(bound_drops[vertex] - 2, 30)
            wanted.append(rivals[inexact][np.argsort(reduced_cost[inexact], kind="stable")[:count]])
        rows = np.unique(np.concatenate(wanted))
        exact[rows] = True
        gain = evaluate(rows) - fallback[candidates.ev[rows]]
        dropped = matching.lower(rows, np.where(abs(gain) > TIE_KWH, gain, -TIE_KWH)).tolist()
        bound_drops.update(dropped)
        doubtful = [vertex for vertex in dict.fromkeys(dropped) if bound_drops[vertex] > 3]
