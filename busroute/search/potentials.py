"""Potentials: the least costs from any node to one target. They guide the label search.

On a hierarchy a node's potential is worked out when it is first asked for (Strasser and Zeitz, 2021), so a
search costs as much as its own path, however large the map. Without one, they flood out from the target.
"""

from typing import NamedTuple

import numpy as np

from busroute.base.arrays import Flags, Floats, Ints
from busroute.base.compiled import lean_step, to_int
from busroute.search.graph import Arcs, Graph, Hierarchy, Indices, Shortcuts
from busroute.search.lanes import (
    FASTEST_H,
    FIRST_PRICED,
    SHORTEST_H,
    SHORTEST_KM,
    better,
    every,
    least,
    load,
    new_rows,
    plus,
    same,
    store,
)


class Potentials(NamedTuple):
    lanes: Floats  # by rank
    known_at: Ints  # by rank: its lanes hold if this is `now[0]`
    now: Ints
    ranks: Indices  # a stack, or the flood's queue
    queued: Flags


def new_potentials(nodes: int) -> Potentials:
    ranks = np.zeros(nodes, np.uint32)
    return Potentials(
        new_rows(nodes), np.zeros(nodes, np.int64), np.zeros(1, np.int64), ranks, np.zeros(nodes, bool)
    )


@lean_step
def aim(graph: Graph, potentials: Potentials, target: int, limit_h: float) -> None:
    """Make them lead to `target`. Ways through nodes that are further than the limit may be left out."""
    potentials.now[0] += 1
    if len(graph.hierarchy.rank):
        unsettled = _climb(graph.hierarchy, potentials, target)
        _descend(graph.hierarchy.up, potentials.lanes, potentials.ranks, unsettled)
    else:
        _flood(graph.entering, graph.roads.lanes, potentials, target, limit_h)


@lean_step
def row_of(hierarchy: Hierarchy, potentials: Potentials, node: int) -> int:
    """Where in `potentials.lanes` the node's potential is."""
    lanes, known_at, now, ranks, _ = potentials
    if not len(hierarchy.rank):
        if known_at[node] != now[0]:
            store(lanes, node, every(np.inf))
        return node
    rank = hierarchy.rank[node]
    count = 0
    while known_at[rank] != now[0]:
        known_at[rank] = now[0]
        store(lanes, rank, every(np.inf))
        ranks[count] = rank
        count += 1
        rank = hierarchy.parent[rank]
    _descend(hierarchy.up, lanes, ranks, count)
    return to_int(hierarchy.rank[node])


@lean_step
def _descend(up: Shortcuts, lanes: Floats, ranks: Indices, count: int) -> None:
    """Settle the stack from its top, each rank from those above it.

    `better` would do, but each would wait for the last. Few arcs shorten the way, so a branch is quicker.
    """
    for place in range(count - 1, -1, -1):
        rank = ranks[place]
        best = load(lanes, rank)
        km, hours = lanes[rank, SHORTEST_KM], lanes[rank, SHORTEST_H]
        arc = np.uint64(up.starts[rank + 1])
        while arc > up.starts[rank]:  # backward, as the ranks go, so that memory is read in one stream
            arc -= np.uint64(1)
            far = up.far[arc]
            best = least(best, plus(load(up.lanes, arc), load(lanes, far)))
            far_km = up.lanes[arc, SHORTEST_KM] + lanes[far, SHORTEST_KM]
            if far_km <= km:
                far_h = up.lanes[arc, SHORTEST_H] + lanes[far, SHORTEST_H]
                hours = far_h if far_km < km else min(hours, far_h)
                km = far_km
        store(lanes, rank, best)
        lanes[rank, SHORTEST_H] = hours


@lean_step
def _climb(hierarchy: Hierarchy, potentials: Potentials, target: int) -> int:
    """Find the ways down to the target from its ancestors. They are left on the stack; returns how many."""
    lanes, known_at, now, ranks, _ = potentials
    down = hierarchy.down
    rank = hierarchy.rank[target]
    count = 0
    while known_at[rank] != now[0]:
        known_at[rank] = now[0]
        store(lanes, rank, every(np.inf if count else 0.0))
        ranks[count] = rank
        count += 1
        rank = hierarchy.parent[rank]
    for place in range(count):
        rank = ranks[place]
        here = load(lanes, rank)
        if lanes[rank, FASTEST_H] < np.inf:
            for arc in range(down.starts[rank], down.starts[rank + 1]):
                far = down.far[arc]
                store(lanes, far, better(load(lanes, far), plus(load(down.lanes, arc), here)))
    return count


@lean_step
def _flood(arcs: Arcs, road_lanes: Floats, potentials: Potentials, target: int, limit_h: float) -> None:
    """Bellman, Ford and Moore's search: a node goes back in the queue whenever any of its lanes improves.

    A node that is further than the queue's mean waits for the next round (Bertsekas's "large label last").
    Without that, a real map's nodes would each be searched dozens of times.
    """
    lanes, known_at, now, queue, queued = potentials
    store(lanes, target, every(0.0))
    known_at[target] = now[0]
    queue[0] = target
    taken = round_end = 0
    put = 1
    mean_km = 0.0
    while taken < put:
        if taken == round_end:
            round_end = put
            mean_km = 0.0
            for place in range(taken, put):
                mean_km += lanes[queue[place % len(queue)], FIRST_PRICED] / (put - taken)
        node = queue[taken % len(queue)]
        taken += 1
        if lanes[node, FIRST_PRICED] > mean_km * 1.001:  # the margin is for rounding
            queue[put % len(queue)] = node
            put += 1
            continue
        queued[node] = False
        for arc in range(arcs.starts[node], arcs.starts[node + 1]):
            far = arcs.far[arc]
            old = load(lanes, far) if known_at[far] == now[0] else every(np.inf)
            new = better(old, plus(load(road_lanes, arcs.road[arc]), load(lanes, node)))
            if not same(old, new):
                store(lanes, far, new)
                known_at[far] = now[0]
                if not queued[far] and lanes[far, FASTEST_H] <= limit_h:
                    queued[far] = True
                    queue[put % len(queue)] = far
                    put += 1
