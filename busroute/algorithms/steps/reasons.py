"""Telling a lack of energy from a lack of time, for an EV that only a fast bus could bring in on time."""

import numpy as np

from busroute.algorithms.chains import ChainFinder
from busroute.algorithms.steps.candidates import batches, bound_candidates
from busroute.algorithms.steps.incumbents import Incumbents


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
