"""FRSA, the paper's Algorithm 2: at most one charge, and no passage is given to too many EVs."""

import numpy as np

from busroute.algorithms.steps.assignment import assign
from busroute.algorithms.steps.incumbents import TIE_KWH, Incumbents
from busroute.algorithms.steps.itineraries import drive_direct
from busroute.algorithms.steps.on_path import k_shortest_on_time, passages_on
from busroute.algorithms.steps.search_data import SearchData
from busroute.model import Options, Problem, Schedule


def frsa(problem: Problem, options: Options) -> Schedule:
    data = SearchData.of(problem, options)
    best = Incumbents(data)

    # Phase 1, case 1 (lines 3-4): SEA from source to destination, if the battery lasts.
    best.update(drive_direct(data, data.evs, options.epsilon))

    # Phase 1, case 2 (lines 5-12): the K shortest on-time paths, and the passages that lie on them.
    paths, roads = k_shortest_on_time(data, options.k)
    bigraph = passages_on(data, paths, roads, floor_kwh=best.residual_kwh + TIE_KWH)

    # Phase 2 (lines 13-16): a maximum-weight matching. An EV that gets no passage keeps its direct route.
    candidates = bigraph.candidates
    accepted = assign(candidates, best, options).accepted
    evs = candidates.ev[accepted].astype(np.int64)
    best.assign(evs, bigraph.routes(accepted), candidates.upper_bound_kwh[accepted])

    return best.schedule(crowded_out=np.intersect1d(best.stranded, candidates.ev))
