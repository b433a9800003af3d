"""Fastest paths between many pairs of nodes."""

import numpy as np

from busroute.base.arrays import Flags, Floats, Ints, Ragged
from busroute.base.compiled import lean_kernel
from busroute.search.graph import Graph
from busroute.search.lanes import FASTEST_H
from busroute.search.potentials import Potentials, aim, row_of
from busroute.search.queries import Queries
from busroute.search.restricted import restricted_paths
from busroute.search.workers import Workers, searches_in_a_part
from busroute.search.workspace import in_workspace


def fastest_hours(graph: Graph, sources: Ints, targets: Ints, workers: Workers) -> Floats:
    """For each pair, the least time; infinite if no road leads there."""
    pairs, which = Queries(sources, targets, np.zeros(len(sources))).distinct(graph)
    hours = np.empty(len(pairs.source))

    def work(part: slice) -> None:
        in_workspace(graph, lambda space: _measure(graph, space.potentials, pairs.take(part), hours[part]))

    workers.map("Fastest ways", work, len(hours), 16 * searches_in_a_part(graph))
    return hours[which]


def fastest_paths(graph: Graph, sources: Ints, targets: Ints, workers: Workers) -> Ragged:
    """Each pair's roads; none if no road leads there."""
    hours = np.nan_to_num(fastest_hours(graph, sources, targets, workers), posinf=-1)
    paths = restricted_paths(graph, Queries(sources, targets, hours * (1 + 1e-13)), workers)
    return paths.roads.take(paths.row)


def connected(graph: Graph, sources: Ints, targets: Ints, workers: Workers) -> Flags:
    """Whether any roads lead from each source to its target."""
    return np.isfinite(fastest_hours(graph, sources, targets, workers))


@lean_kernel
def _measure(graph: Graph, potentials: Potentials, pairs: Queries, hours: Floats) -> None:
    """The pairs are in order of target. A flood reaches twice as far each time that it falls short."""
    limit_h = 0.0
    for pair in range(len(hours)):
        if pair == 0 or pairs.target[pair] != pairs.target[pair - 1]:
            limit_h = -1.0
        while True:
            if limit_h >= 0:
                hours[pair] = potentials.lanes[
                    row_of(graph.hierarchy, potentials, pairs.source[pair]), FASTEST_H
                ]
                if hours[pair] <= limit_h:
                    break
            limit_h = np.inf if len(graph.hierarchy.rank) or limit_h > 1 else max(0.25, 2 * limit_h)
            aim(graph, potentials, pairs.target[pair], limit_h)
