"""FOPT: the most energy for the whole fleet, when a passage has room for only so many EVs."""

import numpy as np

from busroute.algorithms.assignment import assign
from busroute.algorithms.chains import Chains
from busroute.algorithms.choice import TIE_KWH, Choice
from busroute.algorithms.offers import Offers, batches, bound_offers
from busroute.algorithms.opt import best_single_charges
from busroute.algorithms.scene import Scene
from busroute.algorithms.trips import EXACT, Trips, drive_direct, drive_via
from busroute.arrays import Ints
from busroute.compiled import working_seconds
from busroute.model import Options, Problem, Schedule


def fopt(problem: Problem, options: Options) -> Schedule:
    started, scene = working_seconds(), Scene.of(problem, options)
    best = Choice(scene)
    best.consider(drive_direct(scene, scene.evs, EXACT))

    floor_kwh = best.residual_kwh + TIE_KWH
    offers = Offers.stack([bound_offers(scene, evs, floor_kwh) for evs in batches(scene, scene.evs)])

    def drive(rows: Ints) -> Trips:
        return drive_via(
            scene, offers.ev[rows].astype(np.int64), offers.passage[rows].astype(np.int64), EXACT
        )

    accepted = assign(offers, best, options, evaluate=lambda rows: drive(rows).residual_kwh)
    trips = drive(accepted)
    if options.most_charges > 1:
        from busroute.algorithms.packing import pack_chains  # here, as HiGHS is slow to load

        return pack_chains(best, Chains(trips.evs, trips.chains), options, started)
    best.consider(trips)
    return best.schedule(_crowded_out(best, offers))


def _crowded_out(best: Choice, offers: Offers) -> Ints:
    sure = np.intersect1d(best.stranded, offers.ev[offers.exact])
    unsure = np.setdiff1d(np.intersect1d(best.stranded, offers.ev), sure)
    if not len(unsure):
        return sure
    alone = best_single_charges(best.scene.only(unsure))
    return np.union1d(sure, np.delete(unsure, alone.stranded))
