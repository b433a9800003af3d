"""The label search: the cheapest path that is on time."""

from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from busroute.arrays import Flags, Floats
from busroute.compiled import step, to_int
from busroute.errors import RunError
from busroute.search.graph import Graph
from busroute.search.trees import Trees, new_trees

MOST_LABELS = 30_000_000  # about 2 GB
_TOO_HARD = (
    f"One path search passed the limit of {MOST_LABELS:,} labels, as too many ways trade length for time. "
    "Use sea or rsa with a larger epsilon on this network."
)


class Space(NamedTuple):
    """What one thread's searches work in."""

    trees: Trees  # grown to the target, they guide the search
    soonest_h: Floats  # by node: infinite between searches; minus infinity bars the node
    barred: Flags  # by road: may not be the path's first


def new_space(graph: Graph) -> Space:
    trees = new_trees(graph)
    return Space(trees, np.full(len(trees.fastest.cost), np.inf), np.zeros(len(graph.roads.km), bool))


@step
def cheapest_on_time(
    graph: Graph,
    source: int,
    target: int,
    limit_h: float,
    unit_km: float,
    most: float,
    space: Space,
    path: list[int],
) -> tuple[bool, float]:
    """Append the cheapest on-time path if it costs at most `most`. Return whether it does, and its cost.

    On failure the cost is a lower bound, infinite if there is no such path at any cost.
    A road costs its length or, given a unit, its length in whole units plus one.

    This is A* over (cost, hours) labels. They leave the heap in order of cost at each node,
    so a label is worth keeping only if it is sooner than all before it.
    """
    arcs, soonest_h = graph.leaving, space.soonest_h
    fastest_h, shortest = space.trees.fastest.cost, space.trees.shortest
    per_km = 1 / unit_km if unit_km else 1.0
    heap = [(0.0, 0.0, 0.0, 0.0, source, -1, -1)]
    kept = [(source, -1, -1) for _ in range(0)]
    found, least = False, np.inf
    while heap:
        _, _, cost, hours, node, road, parent = heappop(heap)
        if hours >= soonest_h[node]:
            continue
        soonest_h[node] = hours
        kept.append((node, road, parent))
        if node == target:
            found, least = True, cost
            break
        if len(kept) + len(heap) > MOST_LABELS:
            raise RunError(_TOO_HARD)
        for arc in range(arcs.starts[node], arcs.starts[node + 1]):
            far, far_h = to_int(arcs.far[arc]), hours + arcs.hours[arc]
            if far_h >= soonest_h[far] or far_h + fastest_h[far] > limit_h:
                continue
            if parent < 0 and space.barred[arcs.road[arc]]:
                continue
            far_cost = cost + (np.floor(arcs.km[arc] * per_km) + 1 if unit_km else arcs.km[arc])
            bound = far_cost + shortest.cost[far] * per_km
            if bound > most:
                least = min(least, bound)
                continue
            label = (bound, far_h + shortest.along[far], far_cost, far_h, far, arcs.road[arc], len(kept) - 1)
            heappush(heap, label)

    for node, _, _ in kept:
        soonest_h[node] = np.inf
    if found:
        first, (_, road, parent) = len(path), kept[-1]
        while parent >= 0:
            path.append(road)
            _, road, parent = kept[parent]
        for swap in range((len(path) - first) // 2):
            path[first + swap], path[-1 - swap] = path[-1 - swap], path[first + swap]
    return found, least
