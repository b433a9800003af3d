"""Restricted shortest paths: the shortest way that is on time, exactly or within 1 + epsilon."""

import numpy as np

from busroute.arrays import Floats, Ints, Ragged
from busroute.compiled import kernel
from busroute.search.graph import Graph
from busroute.search.labels import Space, cheapest_on_time, new_space
from busroute.search.lorenz_raz import within_epsilon
from busroute.search.queries import Paths, Queries
from busroute.search.trees import follow, grow_both
from busroute.search.workers import Workers, trees_in_a_part


def restricted_paths(graph: Graph, queries: Queries, workers: Workers, epsilon: float = 0.0) -> Paths:
    """Answer each query; exactly if `epsilon` is 0.

    Exact queries with an end in common share their trees. Approximate ones do not, so that
    the answer to one never depends on which others were asked.
    """
    source, target, limit_h = queries
    nodes = len(graph.leaving.starts)
    backward = np.bincount(source, minlength=nodes)[source] > np.bincount(target, minlength=nodes)[target]
    backward &= not epsilon
    km, row = np.empty(len(source)), np.empty(len(source), np.int64)
    found: list[Ragged] = []
    for turn, asked in ((False, queries), (True, Queries(target, source, limit_h))):
        if len(rows := np.flatnonzero(backward == turn)):
            distinct, which = asked.take(rows).distinct()
            lengths, roads = _in_groups(graph.reversed() if turn else graph, distinct, epsilon, workers)
            km[rows], row[rows] = lengths[which], which + sum(len(part.starts) - 1 for part in found)
            found.append(roads.with_rows_reversed() if turn else roads)
    return Paths(km, row, Ragged.stack(found))


def _in_groups(graph: Graph, queries: Queries, epsilon: float, workers: Workers) -> tuple[Floats, Ragged]:
    first = np.append(True, (queries.target[1:] != queries.target[:-1]) | bool(epsilon))
    groups = np.flatnonzero(np.append(first, True))

    def work(part: slice) -> tuple[Floats, Ragged]:
        km, starts, roads = _answer(
            graph, queries, groups[part.start : part.stop + 1], epsilon, new_space(graph)
        )
        return km, Ragged(starts, roads)

    lengths, roads = zip(*workers.map("Paths", work, len(groups) - 1, trees_in_a_part(graph)), strict=True)
    return np.concatenate(lengths), Ragged.stack(roads)


@kernel
def _answer(
    graph: Graph, queries: Queries, groups: Ints, epsilon: float, space: Space
) -> tuple[Floats, Ints, Ints]:
    """A group's queries have one target."""
    trees = space.trees
    lengths, starts, path = [0.0 for _ in range(0)], [0], [groups[0] for _ in range(0)]
    for group in range(len(groups) - 1):
        target, widest_h = queries.target[groups[group]], -np.inf
        for query in range(groups[group], groups[group + 1]):
            widest_h = max(widest_h, queries.limit_h[query])
        grow_both(graph, target, widest_h, trees)
        for query in range(groups[group], groups[group + 1]):
            source, limit_h = queries.source[query], queries.limit_h[query]
            km = 0.0
            if limit_h < 0 or trees.fastest.cost[source] > limit_h:
                km = np.inf
            elif trees.shortest.along[source] <= limit_h:
                follow(graph, trees.shortest, source, target, path)
            elif not (
                within_epsilon(graph, source, target, limit_h, epsilon, space, path)
                if epsilon
                else cheapest_on_time(graph, source, target, limit_h, 0.0, np.inf, space, path)[0]
            ):
                follow(graph, trees.fastest, source, target, path)  # on time only to the last digit
            for step in range(starts[-1], len(path)):
                km += graph.roads.km[path[step]]
            lengths.append(km)
            starts.append(len(path))
    return np.array(lengths), np.array(starts), np.array(path)
