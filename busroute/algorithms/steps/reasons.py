"""Why an EV has no route: a lack of time, of energy, or of a free bus."""

import numpy as np

from busroute.algorithms.chains import ChainFinder
from busroute.algorithms.steps.candidates import Candidates, batches, bound_candidates
from busroute.algorithms.steps.incumbents import Incumbents
from busroute.algorithms.steps.pruning import best_single_charges
from busroute.base.arrays import Ints


def note_arrivals_by_bus(best: Incumbents, max_charges: float = 1) -> None:
    """Mark the stranded EVs that would be on time behind a bus, if driving used no energy."""
    data = best.data
    buses = data.network.passages
    evs = best.stranded[~best.in_time[best.stranded]]
    if not len(evs) or not len(data.passages.start):
        return
    by_car_h = buses.roads.sums(data.network.time_h) / data.fleet.speed_factor[evs].min()
    if not (buses.duration_h < by_car_h).any():
        return
    for batch in batches(data, evs):
        tireless = data.only(batch)  # a copy
        tireless.fleet.kwh_per_km[:] = 0
        no_floor = np.full(len(batch), -np.inf)
        if max_charges > 1:
            arriving = ChainFinder(tireless, max_charges).best(tireless.evs, no_floor).ev
        else:
            arriving = bound_candidates(tireless, tireless.evs, no_floor).ev.astype(np.int64)
        best.in_time[batch[arriving]] = True


def crowded_out(best: Incumbents, candidates: Candidates) -> Ints:
    """The stranded EVs that would have a route if they had the buses to themselves."""
    rows = np.flatnonzero(np.isin(candidates.ev, best.stranded) & (candidates.upper_bound_kwh > -np.inf))
    sure = np.unique(candidates.ev[rows[candidates.exact[rows]]]).astype(np.int64)
    unsure = np.setdiff1d(candidates.ev[rows], sure).astype(np.int64)
    if not len(unsure):
        return sure
    alone = best_single_charges(best.data.only(unsure))
    return np.union1d(sure, np.delete(unsure, alone.stranded))
