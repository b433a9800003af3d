"""Restricted, or resource-constrained, shortest paths: the shortest on time, or within 1 + epsilon of it."""

from typing import NamedTuple

import numpy as np

from busroute.base.arrays import Floats, Ints, Ragged
from busroute.base.compiled import lean_kernel
from busroute.search.graph import Graph
from busroute.search.label_setting import Goal, cheapest_on_time, write_roads
from busroute.search.lanes import FASTEST_H, SHORTEST_H, SHORTEST_KM
from busroute.search.lorenz_raz import within_epsilon
from busroute.search.potentials import aim, row_of
from busroute.search.queries import Paths, Queries
from busroute.search.workers import Workers, searches_in_a_part
from busroute.search.workspace import NO_LABEL, Workspace, in_workspace


class _Answers(NamedTuple):
    row: Ints  # by query: its path
    km: Floats  # by path
    fastest_h: Floats
    starts: Ints


def restricted_paths(
    graph: Graph, queries: Queries, workers: Workers, epsilon: float = 0.0, with_roads: bool = True
) -> Paths:
    """Answer each query; exactly if `epsilon` is 0. Without roads, only the lengths can be relied on.

    Queries with an end in common share their potentials. Approximate ones always search forward, so that
    the answer to one never depends on which others were asked.
    """
    source, target, limit_h = queries
    backward = np.zeros(len(source), bool)
    if not epsilon:
        backward = np.bincount(source)[source] > np.bincount(target)[target]
    place = np.empty(len(source), np.int64)
    parts: list[Paths] = []
    for turn, asked in ((False, queries), (True, Queries(target, source, limit_h))):
        if len(rows := np.flatnonzero(backward == turn)):
            distinct, which = asked.take(rows).distinct(graph)
            place[rows] = which + sum(len(part.km) for part in parts)
            for part in _in_groups(
                graph.reversed() if turn else graph, distinct, epsilon, with_roads, workers
            ):
                parts.append(part._replace(roads=part.roads.with_rows_reversed()) if turn else part)
    found = Paths.stack(parts)
    return Paths(found.km[place], found.fastest_h[place], found.row[place], found.roads)


def _in_groups(
    graph: Graph, queries: Queries, epsilon: float, with_roads: bool, workers: Workers
) -> list[Paths]:
    first = np.ones(len(queries.target) + 1, bool)
    if graph.hierarchy or not epsilon:  # a flood's potentials depend on its limit
        first[1:-1] = queries.target[1:] != queries.target[:-1]
    groups = np.flatnonzero(first)

    def work(part: slice) -> Paths:
        own = groups[part.start : part.stop + 1]
        count = own[-1] - own[0]
        answers = _Answers(
            np.empty(count, np.int64), np.empty(count), np.empty(count), np.zeros(count + 1, np.int64)
        )

        def answer(space: Workspace) -> Paths:
            paths = _answer(graph, space, queries, own, float(epsilon), with_roads, answers)
            roads = Ragged(answers.starts[: paths + 1], space.roads[: answers.starts[paths]].copy())
            return Paths(answers.km[answers.row], answers.fastest_h[answers.row], answers.row, roads)

        return in_workspace(graph, answer)

    return workers.map("Paths", work, len(groups) - 1, searches_in_a_part(graph))


@lean_kernel
def _answer(
    graph: Graph,
    space: Workspace,
    queries: Queries,
    groups: Ints,
    epsilon: float,
    with_roads: bool,
    answers: _Answers,
) -> int:
    """A group's queries have one target. Returns the number of paths."""
    paths = 0
    rest = space.potentials.lanes
    for group in range(len(groups) - 1):
        first = groups[group]
        widest_h = 0.0
        for query in range(first, groups[group + 1]):
            widest_h = max(widest_h, queries.limit_h[query])
        aim(graph, space.potentials, queries.target[first], widest_h)
        hours = 0.0
        for query in range(first, groups[group + 1]):
            goal = Goal(queries.source[query], queries.target[query], queries.limit_h[query])
            # The best path for a looser limit is the best for this one too, if it is on time.
            if (
                query == first
                or goal.source != queries.source[query - 1]
                or hours > goal.limit_h
                or epsilon > 0
            ):
                row = row_of(graph.hierarchy, space.potentials, goal.source)
                km = rest[row, SHORTEST_KM]
                hours = rest[row, SHORTEST_H]
                end = answers.starts[paths]
                if rest[row, FASTEST_H] > goal.limit_h:
                    km = np.inf
                    hours = -np.inf
                elif with_roads or hours > goal.limit_h:
                    if epsilon > 0 and hours > goal.limit_h:
                        label = within_epsilon(graph, space, goal, row, epsilon)
                    else:
                        label = cheapest_on_time(graph, space, goal, 0.0, np.inf)[0]
                    km = np.inf if label == NO_LABEL else 0.0
                    hours = 0.0
                    end = write_roads(space.labels, max(0, label), space.roads, end)
                    for place in range(answers.starts[paths], end):
                        km += graph.roads.km[space.roads[place]]
                        hours += graph.roads.hours[space.roads[place]]
                answers.km[paths] = km
                answers.fastest_h[paths] = rest[row, FASTEST_H]
                paths += 1
                answers.starts[paths] = end
            answers.row[query - groups[0]] = paths - 1
    return paths
