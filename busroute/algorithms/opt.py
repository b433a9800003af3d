"""OPT: for each EV the route that leaves the most energy, when EVs do not compete for buses."""

import numpy as np

from busroute.algorithms.chains import ChainFinder
from busroute.algorithms.steps.candidates import batches
from busroute.algorithms.steps.incumbents import TIE_KWH
from busroute.algorithms.steps.itineraries import EXACT, drive, drive_direct
from busroute.algorithms.steps.pruning import best_single_charges
from busroute.algorithms.steps.reasons import note_arrivals_by_bus
from busroute.algorithms.steps.search_data import SearchData
from busroute.model import Options, Problem, Schedule


def opt(problem: Problem, options: Options) -> Schedule:
    data = SearchData.of(problem, options)
    best = best_single_charges(data)
    # Driving straight there cannot beat a route that ends with more energy than it began with.
    doubtful = np.flatnonzero(best.residual_kwh <= data.fleet.initial_kwh + TIE_KWH)
    best.update(drive_direct(data, doubtful, EXACT), wins_ties=True)
    if options.most_charges > 1:
        for evs in batches(data, data.evs):
            finder = ChainFinder(data.only(evs), options.most_charges)
            chains = finder.best(finder.data.evs, best.residual_kwh[evs])
            best.update(drive(data, evs[chains.ev], chains.passages, EXACT))
    note_arrivals_by_bus(best, options.most_charges)
    return best.schedule()
