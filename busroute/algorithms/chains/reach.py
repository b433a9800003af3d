"""A quick first sieve of each EV's passages, so that transfers are sought only among a few."""

from dataclasses import replace

import numpy as np

from busroute.algorithms.steps.candidates import all_candidates
from busroute.algorithms.steps.graphs import graph_of, hours_with_buses
from busroute.algorithms.steps.search_data import GRACE_H, SearchData
from busroute.base.arrays import Ragged, offsets

_GRACE_OF_A_CHAIN_H = 1000 * GRACE_H


def passages_within_reach(data: SearchData) -> Ragged:
    """For each EV, in order of entry, all passages that an on-time chain could hold, and a few more.

    A bus may outrun an EV. So these are the single charges that would be on time, if the EV could drive
    every road as fast as its fastest bus, and needed no energy and no margin.
    """
    network = data.network
    time_h = hours_with_buses(network, data.fleet.speed_factor)
    graph = data.graph
    if (time_h < network.time_h).any():
        graph = graph_of(network, time_h, len(data.evs), data.area)
    hurried = replace(
        data.only(data.evs), graph=graph, passages=data.passages._replace(meet_h=data.passages.enter_h)
    )
    hurried.fleet.kwh_per_km[:] = 0
    hurried.fleet.depart_h[:] -= _GRACE_OF_A_CHAIN_H
    hurried.fleet.deadline_h[:] += _GRACE_OF_A_CHAIN_H
    ev, passage, _, _ = all_candidates(hurried, floor_kwh=np.full(len(data.evs), -np.inf))
    order = np.lexsort((data.passages.exit_h[passage], data.passages.enter_h[passage], ev))
    return Ragged(offsets(np.bincount(ev, minlength=len(data.evs))), passage[order].astype(np.int64))
