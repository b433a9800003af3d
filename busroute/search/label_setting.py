"""Label setting for the resource-constrained shortest path, with time as the resource."""

from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from busroute.arrays import Flags, Floats
from busroute.compiled import step, to_int
from busroute.search.graph import Graph
from busroute.search.trees import Trees, new_trees

_SAFE = 1 - 1e-12  # keeps a bound a bound, in spite of rounding


class Workspace(NamedTuple):
    """What one thread's searches work in."""

    trees: Trees  # grown to the target, they guide the search
    soonest_h: Floats  # by node: infinite between searches; minus infinity bars the node
    barred: Flags  # by road: may not be the path's first


def new_workspace(graph: Graph) -> Workspace:
    trees = new_trees(graph)
    return Workspace(trees, np.full(len(trees.fastest.cost), np.inf), np.zeros(len(graph.roads.km), bool))


class Goal(NamedTuple):
    source: int
    target: int
    limit_h: float
    unit_km: float  # 0: a road costs its length; else its length in whole units, plus one


@step
def search_labels(
    graph: Graph,
    goal: Goal,
    max_cost: float,
    price: float,
    max_labels: int,
    space: Workspace,
    path: list[int],
) -> tuple[bool, float]:
    """Append the cheapest on-time path if it costs at most `max_cost`. Return whether it does, and its cost.

    On failure the cost is a lower bound, or NaN if the labels ran out. A `price` needs its tree in `space`.

    This is A* over (cost, hours) labels. They leave the heap in order of cost at each node,
    so a label is worth keeping only if it is sooner than all before it.
    """
    source, target, limit_h, unit_km = goal
    priced = space.trees.priced.cost
    arcs = graph.leaving
    soonest_h = space.soonest_h
    fastest_h = space.trees.fastest.cost
    shortest = space.trees.shortest
    per_km = 1 / unit_km if unit_km else 1.0
    heap = [(0.0, 0.0, 0.0, 0.0, source, -1, -1)]
    kept = [(source, -1, -1) for _ in range(0)]
    found = False
    lower_bound = np.inf
    while heap:
        _, _, cost, hours, node, road, parent = heappop(heap)
        if hours >= soonest_h[node]:
            continue
        soonest_h[node] = hours
        kept.append((node, road, parent))
        if node == target:
            found = True
            lower_bound = cost
            break
        if len(kept) + len(heap) > max_labels:
            lower_bound = np.nan
            break
        for arc in range(arcs.starts[node], arcs.starts[node + 1]):
            far = to_int(arcs.far[arc])
            far_h = hours + arcs.hours[arc]
            if far_h >= soonest_h[far] or far_h + fastest_h[far] > limit_h:
                continue
            if parent < 0 and space.barred[arcs.road[arc]]:
                continue
            far_cost = cost + (np.floor(arcs.km[arc] * per_km) + 1 if unit_km else arcs.km[arc])
            bound = far_cost + shortest.cost[far] * per_km
            floor = bound
            if price:  # the tree stops at the source, so what it did not reach costs at least that
                rest_km = min(priced[far], priced[source]) * _SAFE - price * (limit_h / _SAFE - far_h)
                floor = max(bound, far_cost + rest_km * per_km)
            if floor > max_cost:
                lower_bound = min(lower_bound, floor)
                continue
            label = (bound, far_h + shortest.along[far], far_cost, far_h, far, arcs.road[arc], len(kept) - 1)
            heappush(heap, label)

    for node, _, _ in kept:
        soonest_h[node] = np.inf
    if found:
        first = len(path)
        _, road, parent = kept[-1]
        while parent >= 0:
            path.append(road)
            _, road, parent = kept[parent]
        for swap in range((len(path) - first) // 2):
            path[first + swap], path[-1 - swap] = path[-1 - swap], path[first + swap]
    return found, lower_bound
