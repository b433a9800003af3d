"""Restricted, or resource-constrained, shortest paths: the shortest on time, or within 1 + epsilon of it."""

import numpy as np

from busroute.arrays import Floats, Ints, Ragged
from busroute.compiled import kernel, step
from busroute.search.graph import Graph
from busroute.search.label_setting import Workspace, new_workspace
from busroute.search.lorenz_raz import within_epsilon
from busroute.search.priced import cheapest_on_time
from busroute.search.queries import Paths, Queries
from busroute.search.trees import follow, grow_fastest, grow_shortest_in_time, grow_shortest_until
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
    place = np.empty(len(source), np.int64)
    parts: list[Paths] = []
    for turn, asked in ((False, queries), (True, Queries(target, source, limit_h))):
        if len(rows := np.flatnonzero(backward == turn)):
            distinct, which = asked.take(rows).distinct()
            place[rows] = which + sum(len(part.km) for part in parts)
            for part in _in_groups(graph.reversed() if turn else graph, distinct, epsilon, workers):
                parts.append(part._replace(roads=part.roads.with_rows_reversed()) if turn else part)
    found = Paths.stack(parts)
    return Paths(found.km[place], found.row[place], found.roads)


def _in_groups(graph: Graph, queries: Queries, epsilon: float, workers: Workers) -> list[Paths]:
    first = np.append(True, (queries.target[1:] != queries.target[:-1]) | bool(epsilon))
    groups = np.flatnonzero(np.append(first, True))

    def work(part: slice) -> Paths:
        own = groups[part.start : part.stop + 1]
        row, km, starts, roads = _answer(graph, queries, own, epsilon, new_workspace(graph))
        return Paths(km[row], row, Ragged(starts, roads))

    return workers.map("Paths", work, len(groups) - 1, trees_in_a_part(graph))


@kernel
def _answer(
    graph: Graph, queries: Queries, groups: Ints, epsilon: float, space: Workspace
) -> tuple[Ints, Floats, Ints, Ints]:
    """A group's queries have one target."""
    rows = [groups[0] for _ in range(0)]
    lengths = [0.0 for _ in range(0)]
    starts = [0]
    path = [groups[0] for _ in range(0)]
    for group in range(len(groups) - 1):
        first = groups[group]
        last = groups[group + 1]
        _prepare(graph, queries, first, last, space)
        hours = 0.0
        for query in range(first, last):
            source = queries.source[query]
            target = queries.target[query]
            limit_h = queries.limit_h[query]
            # The best path for a looser limit is the best for this one too, if it is on time.
            if query == first or source != queries.source[query - 1] or hours > limit_h:
                km = 0.0 if _find(graph, source, target, limit_h, epsilon, space, path) else np.inf
                hours = 0.0
                for place in range(starts[-1], len(path)):
                    km += graph.roads.km[path[place]]
                    hours += graph.roads.hours[path[place]]
                lengths.append(km)
                starts.append(len(path))
            rows.append(len(lengths) - 1)
    return np.array(rows, np.int64), np.array(lengths), np.array(starts, np.int64), np.array(path, np.int64)


@step
def _prepare(graph: Graph, queries: Queries, first: int, last: int, space: Workspace) -> None:
    """Grow the trees for a group. A lone query whose shortest path is on time needs only part of one."""
    source = queries.source[first]
    target = queries.target[first]
    widest_h = queries.limit_h[first]
    if last == first + 1:
        grow_shortest_until(graph, target, source, space.trees)
        if space.trees.shortest.along[source] <= widest_h:
            return
    for query in range(first, last):
        widest_h = max(widest_h, queries.limit_h[query])
    grow_fastest(graph, target, widest_h, space.trees)
    if last > first + 1 or space.trees.fastest.cost[source] <= widest_h:
        grow_shortest_in_time(graph, target, widest_h, space.trees)


@step
def _find(
    graph: Graph, source: int, target: int, limit_h: float, epsilon: float, space: Workspace, path: list[int]
) -> bool:
    shortest = space.trees.shortest
    fastest = space.trees.fastest
    if np.isfinite(shortest.cost[source]) and shortest.along[source] <= limit_h:
        follow(graph, shortest, source, target, path)
    elif fastest.cost[source] > limit_h:
        return False
    elif not (
        within_epsilon(graph, source, target, limit_h, epsilon, space, path)
        if epsilon
        else cheapest_on_time(graph, source, target, limit_h, 0.0, np.inf, space, path)[0]
    ):
        follow(graph, fastest, source, target, path)  # on time only to the last digit
    return True
