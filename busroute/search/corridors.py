"""Distances from and to the ends of journeys, for only the nodes that each journey could pass in time."""

import numpy as np

from busroute.arrays import Ints
from busroute.compiled import kernel
from busroute.search.graph import Graph
from busroute.search.queries import Queries
from busroute.search.tables import Distances, unreached
from busroute.search.trees import Trees, grow_corridor, new_trees
from busroute.search.workers import Workers, trees_in_a_part


def corridor_distances(
    graph: Graph, journeys: Queries, firsts: Ints, lasts: Ints, workers: Workers
) -> tuple[Distances, Distances]:
    """From each journey's source to the nodes `firsts`, and from the nodes `lasts` to each one's target."""
    count = len(journeys.source)
    there = unreached(count, len(firsts))
    onward = unreached(len(lasts), count)

    def work(part: slice) -> None:
        ahead, back = _measure(graph, journeys.take(part), firsts, lasts, new_trees(graph), new_trees(graph))
        there.put(part, ahead)
        onward.transposed().put(part, back)

    workers.map("Distances", work, count, 4 * trees_in_a_part(graph))
    return there, onward


@kernel
def _measure(
    graph: Graph, journeys: Queries, firsts: Ints, lasts: Ints, ahead: Trees, back: Trees
) -> tuple[Distances, Distances]:
    count = len(journeys.source)
    there = unreached(count, len(firsts))
    onward = unreached(count, len(lasts))
    for row in range(count):
        if grow_corridor(
            graph, journeys.source[row], journeys.target[row], journeys.limit_h[row], ahead, back
        ):
            for table, nodes, trees in ((there, firsts, ahead), (onward, lasts, back)):
                for column, node in enumerate(nodes):
                    if np.isfinite(trees.shortest.cost[node]):
                        table.fastest_h[row, column] = trees.fastest.cost[node]
                        table.shortest_km[row, column] = trees.shortest.cost[node]
                        table.shortest_h[row, column] = trees.shortest.along[node]
    return there, onward
