"""OPT: for each EV the route that leaves the most energy, when EVs do not compete for buses."""

import numpy as np

from busroute.algorithms.chains import Planner
from busroute.algorithms.choice import TIE_KWH, Choice
from busroute.algorithms.offers import batches
from busroute.algorithms.promising import passages_that_could_win
from busroute.algorithms.scene import Scene
from busroute.algorithms.trips import EXACT, drive, drive_direct, drive_via
from busroute.model import Options, Problem, Schedule


def opt(problem: Problem, options: Options) -> Schedule:
    scene = Scene.of(problem, options)
    best = best_single_charges(scene)
    # Driving straight there cannot beat a route that ends with more energy than it began with.
    doubtful = np.flatnonzero(best.residual_kwh <= scene.cars.initial_kwh + TIE_KWH)
    best.consider(drive_direct(scene, doubtful, EXACT), wins_ties=True)
    if options.most_charges > 1:
        for evs in batches(scene, scene.evs):
            planner = Planner(scene.only(evs), options.most_charges)
            chains = planner.best(planner.scene.evs, best.residual_kwh[evs])
            best.consider(drive(scene, evs[chains.ev], chains.passages, EXACT))
    return best.schedule()


def best_single_charges(scene: Scene) -> Choice:
    best = Choice(scene)
    for evs, passages in passages_that_could_win(best):
        best.consider(drive_via(scene, evs, passages, EXACT))
    return best
