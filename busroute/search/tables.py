"""Plain distances between many nodes: bounds on what a restricted path can achieve."""

from typing import NamedTuple

import numpy as np

from busroute.arrays import Flags, Floats, Ints
from busroute.compiled import kernel
from busroute.search.graph import Graph
from busroute.search.trees import Trees, grow_both, grow_fastest, new_trees
from busroute.search.workers import Workers, trees_in_a_part


class Distances(NamedTuple):
    """A row for each source and a column for each target; infinite beyond the limit."""

    fastest_h: Floats
    shortest_km: Floats  # no path that is within the limit is shorter
    shortest_h: Floats  # the time that a path of that length takes

    def transposed(self) -> "Distances":
        return Distances._make(measure.T for measure in self)

    def put(self, rows: slice, part: "Distances") -> None:
        for measure, values in zip(self, part, strict=True):
            measure[rows] = values


@kernel
def unreached(rows: int, columns: int) -> Distances:
    shape = (rows, columns)
    return Distances(np.full(shape, np.inf), np.full(shape, np.inf), np.full(shape, np.inf))


class Ends(NamedTuple):
    """The sources or the targets of a table."""

    node: Ints
    at_h: Floats  # when a source is left, or a target is due
    longest_h: Floats  # no way from or to this one is wanted that takes longer

    def by_node(self, pick: np.ufunc) -> tuple["Ends", Ints]:
        """One entry for each node, with the time that `pick` chooses; and which entry each of these is."""
        nodes, first, which = np.unique(self.node, return_index=True, return_inverse=True)
        at_h = self.at_h[first]
        longest_h = self.longest_h[first]
        pick.at(at_h, which, self.at_h)
        np.maximum.at(longest_h, which, self.longest_h)
        return Ends(nodes, at_h, longest_h), which


def distances(graph: Graph, sources: Ends, targets: Ends, workers: Workers) -> tuple[Distances, Ints, Ints]:
    """The table for the different nodes among these, and each source's row and target's column in it.

    A pair's limit is the time from leaving the source to being due at the target.
    """
    starts, row = sources.by_node(np.minimum)
    ends, column = targets.by_node(np.maximum)
    table = unreached(len(starts.node), len(ends.node))
    # Trees grow from the side with fewer nodes.
    if len(ends.node) <= len(starts.node):
        longest_h = np.minimum(ends.longest_h, starts.longest_h.max(initial=0))
        limit_h = np.minimum(ends.at_h - starts.at_h.min(initial=np.inf), longest_h)
        _fill(graph, ends.node, limit_h, starts.node, table.transposed(), workers)
    else:
        longest_h = np.minimum(starts.longest_h, ends.longest_h.max())
        limit_h = np.minimum(ends.at_h.max() - starts.at_h, longest_h)
        _fill(graph.reversed(), starts.node, limit_h, ends.node, table, workers)
    return table, row, column


def fastest_hours(graph: Graph, sources: Ints, targets: Ints, workers: Workers) -> Floats:
    """For each pair, the least time; infinite if no road leads there."""
    order = np.argsort(targets, kind="stable")
    groups = np.append(np.flatnonzero(np.diff(targets[order], prepend=-1)), len(order))
    hours = np.empty(len(order))

    def work(part: slice) -> None:
        pairs = order[groups[part.start] : groups[part.stop]]
        hours[pairs] = _fastest_hours(graph, sources[pairs], targets[pairs], new_trees(graph))

    workers.map("Fastest ways", work, len(groups) - 1, trees_in_a_part(graph))
    return hours


def connected(graph: Graph, sources: Ints, targets: Ints, workers: Workers) -> Flags:
    """Whether any roads lead from each source to its target. Most pairs are joined by way of one node."""
    hub = np.full(len(sources), np.bincount(targets).argmax())
    joined = np.isfinite(fastest_hours(graph, sources, hub, workers))
    joined &= np.isfinite(fastest_hours(graph.reversed(), targets, hub, workers))
    joined[~joined] = np.isfinite(fastest_hours(graph, sources[~joined], targets[~joined], workers))
    return joined


def _fill(
    graph: Graph, roots: Ints, limit_h: Floats, others: Ints, table: Distances, workers: Workers
) -> None:
    def work(part: slice) -> None:
        table.put(part, _measure(graph, roots[part], limit_h[part], others, new_trees(graph)))

    workers.map("Distances", work, len(roots), trees_in_a_part(graph))


@kernel
def _measure(graph: Graph, roots: Ints, limit_h: Floats, others: Ints, trees: Trees) -> Distances:
    table = unreached(len(roots), len(others))
    for row in range(len(roots)):
        grow_both(graph, roots[row], limit_h[row], trees)
        for column, node in enumerate(others):
            if trees.fastest.cost[node] <= limit_h[row]:
                table.fastest_h[row, column] = trees.fastest.cost[node]
                table.shortest_km[row, column] = trees.shortest.cost[node]
                table.shortest_h[row, column] = trees.shortest.along[node]
    return table


@kernel
def _fastest_hours(graph: Graph, sources: Ints, targets: Ints, trees: Trees) -> Floats:
    hours = np.empty(len(sources))
    for pair in range(len(sources)):
        if pair == 0 or targets[pair] != targets[pair - 1]:
            grow_fastest(graph, targets[pair], np.inf, trees)
        hours[pair] = trees.fastest.cost[sources[pair]]
    return hours
