"""Trying passages in order of their upper bounds, and pruning those that cannot win."""

from collections.abc import Iterator

import numpy as np

from busroute.algorithms.steps.candidates import Candidates, batches, bound_candidates
from busroute.algorithms.steps.incumbents import TIE_KWH, Incumbents
from busroute.algorithms.steps.itineraries import EXACT, drive_via
from busroute.algorithms.steps.search_data import SearchData
from busroute.base.arrays import Floats, Ints
from busroute.base.compiled import lean_kernel

_MAX_AT_ONCE = 64


def passages_that_could_win(best: Incumbents) -> Iterator[tuple[Ints, Ints]]:
    """Rounds of (EVs, a passage for each), until no untried passage can beat what `best` holds by then."""
    data = best.data
    if not len(data.passages.start):
        return
    for evs in batches(data, data.evs):
        candidates = bound_candidates(data, evs, best.residual_kwh + TIE_KWH)
        starts = np.searchsorted(candidates.ev, np.append(evs, len(data.evs)))
        at_once = 1
        while len(rows := _leading(candidates, starts, best.residual_kwh, at_once)):
            yield candidates.ev[rows].astype(np.int64), candidates.passage[rows].astype(np.int64)
            at_once = min(2 * at_once, _MAX_AT_ONCE)


def _leading(candidates: Candidates, starts: Ints, held_kwh: Floats, at_once: int) -> Ints:
    """Each EV's highest candidates that beat what it holds. They are struck out."""
    rows = np.empty(len(starts) * at_once, np.int64)
    return rows[: _strike_out(candidates, starts, held_kwh, at_once, rows)]


@lean_kernel
def _strike_out(candidates: Candidates, starts: Ints, held_kwh: Floats, at_once: int, rows: Ints) -> int:
    count = 0
    for run in range(len(starts) - 1):
        if starts[run] == starts[run + 1]:
            continue
        for _ in range(at_once):
            top = -1
            top_kwh = held_kwh[candidates.ev[starts[run]]] + TIE_KWH
            for row in range(starts[run], starts[run + 1]):
                if candidates.upper_bound_kwh[row] > top_kwh:
                    top = row
                    top_kwh = candidates.upper_bound_kwh[row]
            if top < 0:
                break
            rows[count] = top
            count += 1
            candidates.upper_bound_kwh[top] = -np.inf
    return count


def best_single_charges(data: SearchData) -> Incumbents:
    best = Incumbents(data)
    for evs, passages in passages_that_could_win(best):
        best.update(drive_via(data, evs, passages, EXACT))
    return best
