"""Fastest paths between many pairs of nodes."""

import numpy as np

from busroute.arrays import Floats, Ints, Ragged
from busroute.compiled import kernel
from busroute.search.graph import Graph
from busroute.search.trees import Trees, follow, grow_fastest, new_trees
from busroute.search.workers import Workers

_TREES_IN_A_PART = 100
_WIDENING = 1.5


def fastest_paths(graph: Graph, sources: Ints, targets: Ints, guess_h: Floats, workers: Workers) -> Ragged:
    """Each pair's roads; none if no road leads there.

    A search reaches as far as `guess_h` and widens from there, so it need not cover the map.
    """
    order = np.argsort(targets, kind="stable")
    groups = np.append(np.flatnonzero(np.diff(targets[order], prepend=-1)), len(order))
    sources = sources[order]
    targets = targets[order]
    guess_h = np.maximum(guess_h[order], graph.roads.usual_hours)
    longest_h = float(graph.roads.hours.sum())

    def work(part: slice) -> Ragged:
        bounds = groups[part.start : part.stop + 1]
        return Ragged(*_paths(graph, sources, targets, guess_h, longest_h, bounds, new_trees(graph)))

    parts = workers.map("Fastest paths", work, len(groups) - 1, _TREES_IN_A_PART)
    return Ragged.stack(parts).take(np.argsort(order))


@kernel
def _paths(
    graph: Graph, sources: Ints, targets: Ints, guess_h: Floats, longest_h: float, groups: Ints, trees: Trees
) -> tuple[Ints, Ints]:
    starts = [0]
    roads = [0 for _ in range(0)]
    for group in range(len(groups) - 1):
        target = targets[groups[group]]
        limit_h = 0.0
        for pair in range(groups[group], groups[group + 1]):
            limit_h = max(limit_h, guess_h[pair])
        grow_fastest(graph, target, limit_h, trees)
        for pair in range(groups[group], groups[group + 1]):
            while trees.fastest.cost[sources[pair]] > limit_h and limit_h <= longest_h:
                limit_h *= _WIDENING
                grow_fastest(graph, target, limit_h, trees)
            if trees.fastest.cost[sources[pair]] <= limit_h:
                follow(graph, trees.fastest, sources[pair], target, roads)
            starts.append(len(roads))
    return np.array(starts, np.int64), np.array(roads, np.int64)
