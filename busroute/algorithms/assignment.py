"""Sharing out the passages: the matching phase of FRSA and FOPT."""

from collections import Counter
from collections.abc import Callable

import numpy as np

from busroute.algorithms.choice import TIE_KWH, Choice
from busroute.algorithms.matching import Matching
from busroute.algorithms.offers import Offers
from busroute.arrays import Floats, Ints
from busroute.model import TOLERANCE, Options

# Makes a route that leaves nothing worth a little more than no route.
_ROUTED_KWH = 2 * TOLERANCE


def fallback_kwh(direct: Choice, options: Options, most_kwh: float) -> Floats:
    """What each EV is worth without a bus, given that no route leaves more than `most_kwh`."""
    stranded_kwh = -_ROUTED_KWH
    if options.serve_first:  # worse than losing every charge
        charges = min(len(direct.scene.evs), len(direct.scene.rides.start) * (options.slots or 1))
        stranded_kwh = -1 - charges * most_kwh
    return np.where(np.isinf(direct.residual_kwh), stranded_kwh, direct.residual_kwh)


def assign(
    offers: Offers, direct: Choice, options: Options, evaluate: Callable[[Ints], Floats] | None = None
) -> Ints:
    """The offers to accept so that the fleet is left the most energy.

    An offer's weight is what it adds to the EV's direct route. Where that is only a bound, we match on
    bounds, `evaluate` the offers that were chosen, and go on until all that are chosen are exact.
    """
    fallback = fallback_kwh(direct, options, offers.most_kwh.max(initial=0)) + TIE_KWH
    matching = Matching(offers.ev, offers.passage, offers.most_kwh - fallback[offers.ev], options.slots or 1)
    exact, letdowns, doubtful = offers.exact.copy(), Counter[int](), list[int]()
    while True:
        chosen = matching.solve(direct.scene.workers)
        if evaluate is None or exact[chosen].all():
            return chosen
        # A vertex that is let down again and again has twice as many runners-up checked each time.
        wanted = [chosen[~exact[chosen]]]
        for vertex in doubtful:
            rivals, shortfall = matching.rivals(vertex)
            rivals, shortfall = rivals[~exact[rivals]], shortfall[~exact[rivals]]
            count = 2 ** min(letdowns[vertex] - 2, 30)
            wanted.append(rivals[np.argsort(shortfall, kind="stable")[:count]])
        rows = np.unique(np.concatenate(wanted))
        exact[rows] = True
        dropped = matching.lower(rows, evaluate(rows) - fallback[offers.ev[rows]]).tolist()
        letdowns.update(dropped)
        doubtful = [vertex for vertex in dict.fromkeys(dropped) if letdowns[vertex] > 3]
