"""One EV's passages as a graph. After a passage its place and time are fixed, whatever its battery holds."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from busroute.algorithms.chains.leg_cache import LegCache, look_up
from busroute.algorithms.steps.candidates import all_candidates
from busroute.algorithms.steps.graphs import graph_of, hours_with_buses
from busroute.algorithms.steps.search_data import PassageArrays, SearchData, hours_between
from busroute.base.arrays import Floats, Ints, Ints32, Ragged, offsets
from busroute.base.compiled import kernel, step
from busroute.model.energy import GRACE
from busroute.model.fleet import FleetArrays
from busroute.search import Queries


class LegCaches(NamedTuple):
    first: LegCache  # from sources to passages
    between: LegCache
    last: LegCache  # from passages to destinations


class Transfers(NamedTuple):
    """Vertex v is a passage, with arcs `starts[v]` to `starts[v + 1]` (CSR). Lengths are lower bounds."""

    passage: Ints  # in order of entry
    first_km: Floats  # from the source; infinite if that cannot be done in time
    last_km: Floats  # to the destination
    starts: Ints
    to: Ints32
    km: Floats


@step
def transfers_of(
    caches: LegCaches, fleet: FleetArrays, passages: PassageArrays, ev: int, usable: Ints
) -> Transfers:
    count = len(usable)
    factor = fleet.speed_factor[ev]
    source = np.empty(count, np.int64)
    target = np.empty(count, np.int64)
    limit_h = np.empty(count)
    for vertex, passage in enumerate(usable):
        source[vertex] = passages.end[passage]
        target[vertex] = fleet.destination[ev]
        limit_h[vertex] = hours_between(passages.exit_h[passage], fleet.deadline_h[ev], factor)
    last_km, _ = look_up(caches.last, Queries(source, target, limit_h))
    for vertex, passage in enumerate(usable):
        source[vertex] = fleet.source[ev]
        target[vertex] = passages.start[passage]
        limit_h[vertex] = hours_between(fleet.depart_h[ev], passages.meet_h[passage], factor)
    first_km, _ = look_up(caches.first, Queries(source, target, limit_h))

    earliest = np.empty(count, np.int64)  # the first vertex that enters after each has left
    room = 0
    for vertex, passage in enumerate(usable):
        later = count
        while later and passages.enter_h[usable[later - 1]] >= passages.exit_h[passage] - 2 * GRACE:
            later -= 1
        earliest[vertex] = later
        room = room + count - later
    starts = np.zeros(count + 1, np.int64)
    to = np.empty(room, np.int32)
    km = np.empty(room)
    arcs = 0
    for vertex, passage in enumerate(usable):
        first = earliest[vertex]
        for later in range(first, count):
            then = usable[later]
            deadline_h = (
                passages.enter_h[then] if passages.next_of_bus[passage] == then else passages.meet_h[then]
            )
            source[later] = passages.end[passage]
            limit_h[later] = hours_between(passages.exit_h[passage], deadline_h, factor)
        leg_km, _ = look_up(caches.between, Queries(source[first:], target[first:], limit_h[first:]))
        for later in range(first, count):
            if leg_km[later - first] < np.inf and later != vertex:
                to[arcs] = later
                km[arcs] = leg_km[later - first]
                arcs += 1
        starts[vertex + 1] = arcs
    return Transfers(usable, first_km, last_km, starts, to, km)


@kernel
def usable_passages(
    caches: LegCaches, fleet: FleetArrays, passages: PassageArrays, ev: int, usable: Ints
) -> Ints:
    """Those that lie on some on-time journey. A bus may outrun the EV, so some are reached only by bus."""
    graph = transfers_of(caches, fleet, passages, ev, usable)
    reached = graph.first_km < np.inf
    finishes = graph.last_km < np.inf
    changed = True
    while changed:
        changed = False
        for vertex in range(len(usable)):
            for arc in range(graph.starts[vertex], graph.starts[vertex + 1] if reached[vertex] else 0):
                if not reached[graph.to[arc]]:
                    reached[graph.to[arc]] = changed = True
        for vertex in range(len(usable) - 1, -1, -1):
            for arc in range(graph.starts[vertex], 0 if finishes[vertex] else graph.starts[vertex + 1]):
                if finishes[graph.to[arc]]:
                    finishes[vertex] = changed = True
    return usable[reached & finishes]


_GRACE_OF_A_CHAIN_H = 1000 * GRACE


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
