"""The K shortest loopless paths that are on time: Yen's method, with Lawler's partition."""

from heapq import heappop, heappush

import numpy as np

from busroute.base.arrays import Ints, Ragged, offsets
from busroute.base.compiled import kernel, step, to_int
from busroute.search.graph import Graph
from busroute.search.label_setting import Goal, cheapest_on_time, write_roads
from busroute.search.lanes import FASTEST_H, SHORTEST_KM
from busroute.search.potentials import aim, row_of
from busroute.search.queries import Queries
from busroute.search.workers import Workers, searches_in_a_part
from busroute.search.workspace import CLOSED, NO_LABEL, Workspace, in_workspace

# A heap entry is (km, _PATH or _BRANCH, a path's place in the list of those known, a step of that path).
# A branch is all the paths that follow that one for so many steps and then take a road that no
# accepted path takes there. Its km is only a lower bound: most branches are never searched.
_PATH = 0
_BRANCH = 1
Entry = tuple[float, int, int, int]


def k_shortest_paths(graph: Graph, queries: Queries, k: int, workers: Workers) -> tuple[Ragged, Ragged]:
    """For each query the numbers of its paths, shortest first; and for each path its roads."""
    distinct, which = queries.distinct()

    def work(part: slice) -> tuple[Ints, Ragged]:
        counts, starts, roads = in_workspace(
            graph, lambda space: _answer(graph, distinct.take(part), k, space)
        )
        return counts, Ragged(starts, roads)

    size = max(1, searches_in_a_part(graph) // k)
    counts, roads = zip(*workers.map("K paths", work, len(distinct.source), size), strict=True)
    starts = offsets(np.concatenate(counts))
    return Ragged(starts, np.arange(starts[-1])).take(which), Ragged.stack(roads)


@kernel
def _answer(graph: Graph, queries: Queries, k: int, space: Workspace) -> tuple[Ints, Ints, Ints]:
    counts = [k for _ in range(0)]
    starts = [0]
    roads = [k for _ in range(0)]
    for query in range(len(queries.source)):
        source = queries.source[query]
        target = queries.target[query]
        limit_h = queries.limit_h[query]
        if not query or (target, limit_h) != (queries.target[query - 1], queries.limit_h[query - 1]):
            aim(graph, space.potentials, target, limit_h)
        row = row_of(graph.hierarchy, space.potentials, source)
        before = len(starts)
        if space.potentials.lanes[row, FASTEST_H] <= limit_h:
            shortest_km = space.potentials.lanes[row, SHORTEST_KM]
            for path in _k_paths(graph, Goal(source, target, limit_h), shortest_km, k, space):
                for road in path:
                    roads.append(road)
                starts.append(len(roads))
        counts.append(len(starts) - before)
    return np.array(counts, np.int64), np.array(starts, np.int64), np.array(roads, np.int64)


@step
def _k_paths(graph: Graph, goal: Goal, shortest_km: float, k: int, space: Workspace) -> list[Ints]:
    source, target, limit_h = goal
    known = [np.array([source for _ in range(0)], np.int64)]
    accepted = [known[0] for _ in range(0)]
    heap = [(shortest_km, _BRANCH, 0, 0)]
    while heap:
        km, kind, path, fork = heappop(heap)
        if kind == _PATH:
            accepted.append(known[path])
            if len(accepted) == k:
                break
            _add_branches(graph, source, limit_h, known[path], path, fork, space, heap)
            continue
        # A branch with no way out would be searched to exhaustion, so look only a little further each time.
        max_km = km + (km - shortest_km) + graph.roads.usual_km if accepted else np.inf
        roads = [known[path][place] for place in range(fork)]
        found, km = _search_branch(graph, source, target, limit_h, max_km, accepted, space, roads)
        if found:
            known.append(np.array(roads, np.int64))
            heappush(heap, (km, _PATH, len(known) - 1, fork))
        elif km < np.inf:
            heappush(heap, (max(km, max_km), _BRANCH, path, fork))
    return accepted


@step
def _add_branches(
    graph: Graph,
    node: int,
    limit_h: float,
    roads: Ints,
    path: int,
    first: int,
    space: Workspace,
    heap: list[Entry],
) -> None:
    arcs = graph.leaving
    rest = space.potentials.lanes
    km = 0.0
    hours = 0.0
    previous = -1
    for fork, road in enumerate(roads):
        bound_km = np.inf
        for arc in range(arcs.starts[node], arcs.starts[node + 1]):
            far = to_int(arcs.far[arc])
            turn = arcs.road[arc]
            if turn != road and far != previous:
                row = row_of(graph.hierarchy, space.potentials, far)
                if hours + graph.roads.hours[turn] + rest[row, FASTEST_H] <= limit_h:
                    bound_km = min(bound_km, km + graph.roads.km[turn] + rest[row, SHORTEST_KM])
        if fork >= first and bound_km < np.inf:
            heappush(heap, (bound_km, _BRANCH, path, fork))
        km += graph.roads.km[road]
        hours += graph.roads.hours[road]
        previous = node
        node = graph.roads.ends[road] - node


@step
def _search_branch(
    graph: Graph,
    source: int,
    target: int,
    limit_h: float,
    max_km: float,
    accepted: list[Ints],
    space: Workspace,
    roads: list[int],
) -> tuple[bool, float]:
    """Complete `roads` with the branch's best path. Return whether there is one, and its km or a bound."""
    fork = len(roads)
    node = source
    km = 0.0
    for road in roads:
        space.labels.kept[node] = CLOSED
        km += graph.roads.km[road]
        limit_h -= graph.roads.hours[road]
        node = graph.roads.ends[road] - node
    for other in accepted:
        shared = 0
        while shared < min(fork, len(other)) and other[shared] == roads[shared]:
            shared += 1
        if shared == fork:
            space.labels.barred[other[fork]] = True

    label, rest_km = cheapest_on_time(graph, space, Goal(node, target, limit_h), 0.0, max_km - km)
    for place in range(write_roads(space.labels, max(0, label), space.roads, to_int(0))):
        roads.append(space.roads[place])

    for arc in range(graph.leaving.starts[node], graph.leaving.starts[node + 1]):
        space.labels.barred[graph.leaving.road[arc]] = False
    for place in range(fork):
        space.labels.kept[source] = NO_LABEL
        source = graph.roads.ends[roads[place]] - source
    return label != NO_LABEL, km + rest_km
