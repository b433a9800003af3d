"""Trying passages in order of their bounds, and skipping those that cannot win."""

from collections.abc import Iterator

import numpy as np

from busroute.algorithms.choice import TIE_KWH, Choice
from busroute.algorithms.offers import Offers, batches, bound_offers
from busroute.arrays import Floats, Ints
from busroute.compiled import kernel

_MAX_AT_ONCE = 64


def passages_that_could_win(best: Choice) -> Iterator[tuple[Ints, Ints]]:
    """Rounds of (EVs, a passage for each), until no untried passage can beat what `best` holds by then."""
    scene = best.scene
    if not len(scene.rides.start):
        return
    for evs in batches(scene, scene.evs):
        offers = bound_offers(scene, evs, best.residual_kwh + TIE_KWH)
        starts = np.searchsorted(offers.ev, np.append(evs, len(scene.evs)))
        at_once = 1
        while len(rows := _leading(offers, starts, best.residual_kwh, at_once)):
            yield offers.ev[rows].astype(np.int64), offers.passage[rows].astype(np.int64)
            at_once = min(2 * at_once, _MAX_AT_ONCE)


@kernel
def _leading(offers: Offers, starts: Ints, held_kwh: Floats, at_once: int) -> Ints:
    """Each EV's highest offers that beat what it holds. They are struck out."""
    rows = [at_once for _ in range(0)]
    for run in range(len(starts) - 1):
        if starts[run] == starts[run + 1]:
            continue
        for _ in range(at_once):
            top, top_kwh = -1, held_kwh[offers.ev[starts[run]]] + TIE_KWH
            for row in range(starts[run], starts[run + 1]):
                if offers.most_kwh[row] > top_kwh:
                    top, top_kwh = row, offers.most_kwh[row]
            if top < 0:
                break
            rows.append(top)
            offers.most_kwh[top] = -np.inf
    return np.array(rows)
