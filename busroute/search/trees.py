"""Shortest and fastest paths from every node to one root."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from busroute.arrays import Floats, Ints
from busroute.compiled import prefetch, step
from busroute.search.graph import Arcs, Graph

_BUCKETS = 512  # a power of two
_BUCKETS_IN_A_ROAD = 4


class Tree(NamedTuple):
    cost: Floats  # what the tree minimises
    along: Floats  # the other measure, along the same path; it breaks ties
    road: Ints  # the first road toward the root


class Trees(NamedTuple):
    """The trees to one root, and the space to grow them in. One thread uses one, again and again."""

    fastest: Tree
    shortest: Tree
    priced: Tree  # minimises km + price * hours; grown only for hard searches
    after: NDArray[np.uint32]  # the queue: a ring of nodes for each bucket, whose own entry follows the nodes
    before: NDArray[np.uint32]


def new_trees(graph: Graph) -> Trees:
    nodes = len(graph.leaving.starts) - 1

    def tree() -> Tree:
        return Tree(np.zeros(nodes), np.zeros(nodes), np.zeros(nodes, np.int64))

    alone = np.arange(nodes + _BUCKETS, dtype=np.uint32)
    return Trees(tree(), tree(), tree(), alone, alone.copy())


@step
def grow_fastest(graph: Graph, root: int, limit_h: float, trees: Trees) -> None:
    """Nodes that cannot reach the root within the limit are left with a cost above it."""
    arcs = graph.entering
    cost = trees.fastest.cost
    beyond_h = limit_h + abs(limit_h) + 1.0
    for node in range(len(cost)):
        cost[node] = beyond_h
    _grow(arcs, arcs.hours, arcs.km, graph.roads.usual_hours, root, -1, limit_h, trees.fastest, trees)


@step
def grow_both(graph: Graph, root: int, limit_h: float, trees: Trees) -> None:
    grow_fastest(graph, root, limit_h, trees)
    grow_shortest_in_time(graph, root, limit_h, trees)


@step
def grow_shortest_in_time(graph: Graph, root: int, limit_h: float, trees: Trees) -> None:
    """It keeps to the nodes that the fastest tree has in time, as every path that is on time does."""
    arcs = graph.entering
    hours = trees.fastest.cost
    km = trees.shortest.cost
    for node in range(len(km)):
        km[node] = np.inf if hours[node] <= limit_h else -np.inf
    _grow(arcs, arcs.km, arcs.hours, graph.roads.usual_km, root, -1, np.inf, trees.shortest, trees)


@step
def grow_corridor(graph: Graph, source: int, target: int, limit_h: float, ahead: Trees, back: Trees) -> bool:
    """Trees from the source and to the target, over the nodes that lie on some way between them in time.

    Only those have finite costs in the shortest trees. Returns whether there is such a way.
    """
    grow_fastest(graph, target, limit_h, back)
    left_h = back.fastest.cost
    hours = ahead.fastest.cost
    roads = graph.roads
    if left_h[source] > limit_h:
        return False
    for node in range(len(hours)):
        hours[node] = limit_h - left_h[node]  # a node that is reached any later keeps this
    out = graph.leaving
    into = graph.entering
    _grow(out, out.hours, out.km, roads.usual_hours, source, -1, limit_h, ahead.fastest, ahead)
    for node in range(len(hours)):
        inside = hours[node] < limit_h - left_h[node]
        ahead.shortest.cost[node] = back.shortest.cost[node] = np.inf if inside else -np.inf
    _grow(out, out.km, out.hours, roads.usual_km, source, -1, np.inf, ahead.shortest, ahead)
    _grow(into, into.km, into.hours, roads.usual_km, target, -1, np.inf, back.shortest, back)
    return True


@step
def grow_shortest_until(graph: Graph, root: int, goal: int, trees: Trees) -> None:
    """Just enough of the shortest tree to hold the goal's path, whatever time that takes."""
    arcs = graph.entering
    km = trees.shortest.cost
    for node in range(len(km)):
        km[node] = np.inf
    trees.shortest.along[goal] = np.inf
    _grow(arcs, arcs.km, arcs.hours, graph.roads.usual_km, root, goal, np.inf, trees.shortest, trees)


@step
def grow_priced_until(graph: Graph, root: int, goal: int, price: float, trees: Trees) -> None:
    """Just enough of the priced tree to hold the goal's path."""
    arcs = graph.entering
    cost = trees.priced.cost
    weight = np.empty(len(graph.entering.km))
    for node in range(len(cost)):
        cost[node] = np.inf
    for arc in range(len(weight)):
        weight[arc] = arcs.km[arc] + price * arcs.hours[arc]
    usual = graph.roads.usual_km + price * graph.roads.usual_hours
    _grow(arcs, weight, arcs.hours, usual, root, goal, np.inf, trees.priced, trees)


@step
def follow(graph: Graph, tree: Tree, node: int, root: int, path: list[int]) -> None:
    """Append the tree's roads from `node` to the root."""
    while node != root:
        path.append(tree.road[node])
        node = graph.roads.ends[tree.road[node]] - node


@step
def _grow(
    arcs: Arcs,
    weight: Floats,
    other: Floats,
    usual: float,
    root: int,
    goal: int,
    limit: float,
    tree: Tree,
    queue: Trees,
) -> None:
    """Dijkstra's search with buckets for a heap, which is about three times as fast on streets.

    Nodes in one bucket come out unsorted. One that improves later is queued again, so the result is exact.
    """
    cost = tree.cost
    along = tree.along
    after = queue.after
    before = queue.before
    nodes = len(cost)
    per_unit = _BUCKETS_IN_A_ROAD / usual
    cost[root] = along[root] = 0.0
    node = np.uint32(root)
    now = 0
    waiting = 0
    while True:
        here = cost[node]
        here_along = along[node]
        if node == goal:
            limit = here
        for arc in range(arcs.starts[node], arcs.starts[node + np.uint32(1)]):
            far = arcs.far[arc]
            reached = here + weight[arc]
            if reached > cost[far] or reached > limit:
                continue
            if reached == cost[far] and here_along + other[arc] >= along[far]:
                continue
            along[far] = here_along + other[arc]
            cost[far] = reached
            tree.road[far] = arcs.road[arc]
            ahead = arcs.starts[far]  # a big city does not fit in the processor's cache
            prefetch(arcs.far, ahead)
            prefetch(weight, ahead)
            prefetch(other, ahead)
            prefetch(arcs.road, ahead)
            earlier = before[far]
            later = after[far]
            waiting += later == far
            after[earlier] = later
            before[later] = earlier
            due = max(now, int(min(reached * per_unit, now + _BUCKETS - 1.0)))
            bucket = np.uint32(nodes + (due & (_BUCKETS - 1)))
            earlier = before[bucket]
            after[far] = bucket
            before[far] = earlier
            after[earlier] = far
            before[bucket] = far
        if not waiting:
            return
        bucket = np.uint32(nodes + (now & (_BUCKETS - 1)))
        while after[bucket] == bucket:
            now += 1
            bucket = np.uint32(nodes + (now & (_BUCKETS - 1)))
        node = after[bucket]
        waiting -= 1
        later = after[node]
        after[bucket] = later
        before[later] = bucket
        after[node] = before[node] = node
