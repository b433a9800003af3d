"""FRSA, the paper's Algorithm 2: at most one charge, and no passage is given to too many EVs."""

import numpy as np

from busroute.algorithms.assignment import assign
from busroute.algorithms.choice import TIE_KWH, Choice
from busroute.algorithms.on_path import k_shortest_on_time, passages_on
from busroute.algorithms.scene import Scene
from busroute.algorithms.trips import drive_direct
from busroute.model import Options, Problem, Schedule


def frsa(problem: Problem, options: Options) -> Schedule:
    scene = Scene.of(problem, options)
    best = Choice(scene)

    # Phase 1, case 1 (lines 3-4): SEA from source to destination, if the battery lasts.
    best.consider(drive_direct(scene, scene.evs, options.epsilon))

    # Phase 1, case 2 (lines 5-12): the K shortest on-time paths, and the passages that lie on them.
    paths, roads = k_shortest_on_time(scene, options.k)
    bigraph = passages_on(scene, paths, roads, floor_kwh=best.residual_kwh + TIE_KWH)

    # Phase 2 (lines 13-16): a maximum-weight matching. An EV that gets no passage keeps its direct route.
    offers = bigraph.offers
    accepted = assign(offers, best, options)
    best.assign(offers.ev[accepted].astype(np.int64), bigraph.routes(accepted), offers.most_kwh[accepted])

    return best.schedule(crowded_out=np.intersect1d(best.stranded, offers.ev))
