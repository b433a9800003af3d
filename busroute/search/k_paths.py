"""The K shortest loopless paths that are on time: Yen's method, with Lawler's partition."""

from typing import NamedTuple

import numpy as np

from busroute.base.arrays import Flags, Floats, Ints, Ragged, offsets
from busroute.base.compiled import lean_kernel, lean_step, to_int
from busroute.search.graph import Graph
from busroute.search.label_setting import Goal, cheapest_on_time, pop, sift_up, write_roads
from busroute.search.lanes import FASTEST_H, SHORTEST_KM
from busroute.search.potentials import aim, row_of
from busroute.search.queries import Queries
from busroute.search.workers import Workers, searches_in_a_part
from busroute.search.workspace import CLOSED, MAX_LABELS, NO_LABEL, OutOfRoomError, Workspace, in_workspace

# A heap entry is its km and a number, which also breaks ties: path * _PATH + fork, plus _BRANCH for a branch.
# A branch is all the paths that follow that one for `fork` steps and then take a road that no
# accepted path takes there. Its km is only a lower bound: most branches are never searched.
_PATH = MAX_LABELS
_BRANCH = MAX_LABELS**2


class _Found(NamedTuple):
    paths: Ragged  # all that are known; the first is empty
    accepted: Ints  # the numbers of those that answer the queries
    starts: Ints  # by query: where its own begin in `accepted`
    heap: Floats


def k_shortest_paths(graph: Graph, queries: Queries, k: int, workers: Workers) -> tuple[Ragged, Ragged]:
    """For each query the numbers of its paths, shortest first; and for each path its roads."""
    distinct, which = queries.distinct()

    def answer(part: slice, space: Workspace) -> tuple[Ints, Ragged]:
        room = len(space.roads)
        paths = Ragged(np.zeros(room + 1, np.int64), space.roads)
        starts = np.zeros(part.stop - part.start + 1, np.int64)
        found = _Found(paths, np.empty(room, np.int64), starts, np.empty((room, 3)))
        _answer(graph, space, distinct.take(part), k, found)
        return np.diff(starts), paths.take(found.accepted[: starts[-1]])

    def work(part: slice) -> tuple[Ints, Ragged]:
        return in_workspace(graph, lambda space: answer(part, space))

    size = max(1, searches_in_a_part(graph) // k)
    counts, roads = zip(*workers.map("K paths", work, len(distinct.source), size), strict=True)
    starts = offsets(np.concatenate(counts))
    return Ragged(starts, np.arange(starts[-1])).take(which), Ragged.stack(roads)


@lean_kernel
def _answer(graph: Graph, space: Workspace, queries: Queries, k: int, found: _Found) -> None:
    paths, accepted, starts, heap = found
    known = to_int(1)
    for query in range(len(queries.source)):
        goal = Goal(queries.source[query], queries.target[query], queries.limit_h[query])
        if (
            not query
            or goal.target != queries.target[query - 1]
            or goal.limit_h != queries.limit_h[query - 1]
        ):
            aim(graph, space.potentials, goal.target, goal.limit_h)
        row = row_of(graph.hierarchy, space.potentials, goal.source)
        shortest_km = space.potentials.lanes[row, SHORTEST_KM]
        first = end = starts[query]
        waiting = to_int(0)
        if space.potentials.lanes[row, FASTEST_H] <= goal.limit_h:
            waiting = _push(heap, waiting, shortest_km, to_int(_BRANCH))
        while waiting:
            km = heap[0, 0]
            waiting -= 1
            entry = pop(heap, waiting)
            path = entry % _BRANCH // _PATH
            fork = entry % _PATH
            if entry < _BRANCH:
                accepted[end] = path
                end += 1
                if end - first == k:
                    break
                waiting = _add_branches(graph, space, goal, found, path, fork, waiting)
                continue
            # A branch with no way out would be searched to exhaustion, so go a little further each time.
            max_km = km + (km - shortest_km) + graph.roads.usual_km if end > first else np.inf
            _bar_turns(paths, accepted[first:end], path, fork, space.labels.barred)
            complete, km = _search_branch(graph, space, goal, max_km, paths, path, fork, known)
            if complete:
                waiting = _push(heap, waiting, km, known * _PATH + fork)
                known += 1
            elif km < np.inf:
                waiting = _push(heap, waiting, max(km, max_km), entry)
        starts[query + 1] = end


@lean_step
def _push(heap: Floats, waiting: int, km: float, entry: int) -> int:
    if waiting == len(heap):
        raise OutOfRoomError
    sift_up(heap, waiting, km, entry * 1.0, entry * 1.0)
    return waiting + 1


@lean_step
def _add_branches(
    graph: Graph, space: Workspace, goal: Goal, found: _Found, path: int, first: int, waiting: int
) -> int:
    """One for each step of the path from `first`. Returns how many entries the heap then holds."""
    arcs = graph.leaving
    rest = space.potentials.lanes
    starts, roads = found.paths
    node = goal.source
    km = 0.0
    hours = 0.0
    previous = -1
    for fork in range(starts[path + 1] - starts[path]):
        road = roads[starts[path] + fork]
        bound_km = np.inf
        for arc in range(arcs.starts[node], arcs.starts[node + 1]):
            far = to_int(arcs.far[arc])
            turn = arcs.road[arc]
            if turn != road and far != previous:
                row = row_of(graph.hierarchy, space.potentials, far)
                if hours + graph.roads.hours[turn] + rest[row, FASTEST_H] <= goal.limit_h:
                    bound_km = min(bound_km, km + graph.roads.km[turn] + rest[row, SHORTEST_KM])
        if fork >= first and bound_km < np.inf:
            waiting = _push(found.heap, waiting, bound_km, _BRANCH + path * _PATH + fork)
        km += graph.roads.km[road]
        hours += graph.roads.hours[road]
        previous = node
        node = graph.roads.ends[road] - node
    return waiting


@lean_step
def _bar_turns(paths: Ragged, accepted: Ints, path: int, fork: int, barred: Flags) -> None:
    """Bar the roads by which accepted paths go on, if they begin with the same `fork` roads as this one."""
    starts, roads = paths
    for other in accepted:
        shared = 0
        most = min(fork, starts[other + 1] - starts[other])
        while shared < most and roads[starts[other] + shared] == roads[starts[path] + shared]:
            shared += 1
        if shared == fork:
            barred[roads[starts[other] + fork]] = True


@lean_step
def _search_branch(
    graph: Graph, space: Workspace, goal: Goal, max_km: float, paths: Ragged, path: int, fork: int, new: int
) -> tuple[bool, float]:
    """Write the branch's best path as the `new` one. Return whether there is one, and its km or a bound."""
    starts, roads = paths
    if new == len(roads) or starts[new] + fork > len(roads):
        raise OutOfRoomError
    node, target, limit_h = goal
    km = 0.0
    for place in range(fork):
        road = roads[starts[new] + place] = roads[starts[path] + place]
        space.labels.kept[node] = CLOSED
        km += graph.roads.km[road]
        limit_h -= graph.roads.hours[road]
        node = graph.roads.ends[road] - node

    label, rest_km = cheapest_on_time(graph, space, Goal(node, target, limit_h), 0.0, max_km - km)
    starts[new + 1] = write_roads(space.labels, max(0, label), roads, starts[new] + fork)

    for arc in range(graph.leaving.starts[node], graph.leaving.starts[node + 1]):
        space.labels.barred[graph.leaving.road[arc]] = False
    node = goal.source
    for place in range(fork):
        space.labels.kept[node] = NO_LABEL
        node = graph.roads.ends[roads[starts[path] + place]] - node
    return label != NO_LABEL, km + rest_km
