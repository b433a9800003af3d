"""Plain distances between many nodes: bounds on what a restricted path can achieve."""

from typing import NamedTuple

import numpy as np

from busroute.arrays import Floats, Ints
from busroute.compiled import kernel
from busroute.search.graph import Graph
from busroute.search.trees import Trees, grow_both, grow_fastest, new_trees
from busroute.search.workers import Workers, trees_in_a_part


class Distances(NamedTuple):
    """A row for each source and a column for each target; infinite beyond the limit."""

    fastest_h: Floats
    least_km: Floats  # no path that is within the limit is shorter
    least_km_h: Floats  # the time that a path of that length takes


def distances(
    graph: Graph, sources: Ints, source_h: Floats, targets: Ints, target_h: Floats, workers: Workers
) -> tuple[Distances, Ints, Ints]:
    """The table for the different nodes among these, and each source's row and target's column in it.

    A pair's limit is the time from leaving at `source_h` to being due at `target_h`.
    """
    (starts, row), (ends, column) = (np.unique(nodes, return_inverse=True) for nodes in (sources, targets))
    leave_h, due_h = np.full(len(starts), np.inf), np.full(len(ends), -np.inf)
    np.minimum.at(leave_h, row, source_h)
    np.maximum.at(due_h, column, target_h)
    table = np.empty((3, len(starts), len(ends)))
    # Trees grow from the side with fewer nodes.
    if len(ends) <= len(starts):
        limit_h = due_h - leave_h.min(initial=np.inf)
        _fill(graph, ends, limit_h, starts, table.transpose(0, 2, 1), workers)
    else:
        _fill(graph.reversed(), starts, due_h.max() - leave_h, ends, table, workers)
    return Distances(*table), row, column


def fastest_hours(graph: Graph, sources: Ints, targets: Ints, workers: Workers) -> Floats:
    """For each pair, the least time; infinite if no road leads there."""
    order = np.argsort(targets, kind="stable")

    def work(part: slice) -> Floats:
        return _fastest_hours(graph, sources[order[part]], targets[order[part]], new_trees(graph))

    hours = np.empty(len(order))
    hours[order] = np.concatenate(workers.map("Fastest ways", work, len(order), trees_in_a_part(graph)))
    return hours


def _fill(graph: Graph, roots: Ints, limit_h: Floats, others: Ints, table: Floats, workers: Workers) -> None:
    def work(part: slice) -> None:
        table[:, part] = _measure(graph, roots[part], limit_h[part], others, new_trees(graph))

    workers.map("Distances", work, len(roots), trees_in_a_part(graph))


@kernel
def _measure(graph: Graph, roots: Ints, limit_h: Floats, others: Ints, trees: Trees) -> Floats:
    table = np.empty((3, len(roots), len(others)))
    for row in range(len(roots)):
        grow_both(graph, roots[row], limit_h[row], trees)
        for column, node in enumerate(others):
            within = trees.fastest.cost[node] <= limit_h[row]
            table[0, row, column] = trees.fastest.cost[node] if within else np.inf
            table[1, row, column] = trees.shortest.cost[node] if within else np.inf
            table[2, row, column] = trees.shortest.along[node] if within else np.inf
    return table


@kernel
def _fastest_hours(graph: Graph, sources: Ints, targets: Ints, trees: Trees) -> Floats:
    hours = np.empty(len(sources))
    for pair in range(len(sources)):
        if pair == 0 or targets[pair] != targets[pair - 1]:
            grow_fastest(graph, targets[pair], np.inf, trees)
        hours[pair] = trees.fastest.cost[sources[pair]]
    return hours
