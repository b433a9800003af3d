"""Plain distances between many nodes: bounds on what a restricted path can achieve."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from busroute.base.arrays import Floats, Ints, Ragged
from busroute.base.compiled import lean_kernel, lean_step, to_int
from busroute.search.graph import Graph, Indices, Shortcuts
from busroute.search.lanes import (
    FASTEST_H,
    FIRST_PRICED,
    LANES,
    SHORTEST_H,
    SHORTEST_KM,
    every,
    least,
    load,
    new_rows,
    plus,
    same,
    store,
    unless_above,
)
from busroute.search.potentials import Potentials, aim
from busroute.search.workers import Workers, searches_in_a_part
from busroute.search.workspace import in_workspace

_ROUNDED_DOWN = 1 - 2e-7  # for a float32
_MEASURES = FIRST_PRICED + 1  # tables keep only the first price, which halves what they stream through


class Distances(NamedTuple):
    """A row for each source and a column for each target. Beyond the limit, only `fastest_h` means much."""

    fastest_h: Floats
    shortest_km: Floats  # no path that is within the limit is shorter
    shortest_h: Floats  # the time that a path of that length takes
    priced_km: NDArray[np.float32]  # the least km + price * hours
    price: float


class _Sweep(NamedTuple):
    """The part of the hierarchy above some nodes, from the top down, as in RPHAST (Delling et al., 2011)."""

    ranks: Ints
    up: Shortcuts  # by place in `ranks`
    place: Indices  # by rank
    wanted: Indices  # the places of the nodes to measure from


class _Task(NamedTuple):
    roots: Ints
    first: int
    end: int
    limit_h: Floats  # beside `roots`
    by_column: bool  # whether the roots are the table's columns


def distances(
    graph: Graph, sources: Ints, targets: Ints, limit_h: float | Floats, workers: Workers
) -> tuple[Distances, Ints, Ints]:
    """The table for the different nodes among these, and each source's row and target's column in it.

    The limit may be given for each target.
    """
    starts, row = _distinct(graph, sources)
    ends, column = _distinct(graph, targets)
    shape = (len(starts), len(ends))
    price = float(graph.roads.prices[0])
    priced_km = np.empty(shape, np.float32)
    table = Distances(np.empty(shape), np.empty(shape), np.empty(shape), priced_km, price)
    by_column = len(ends) <= len(starts)  # aim at each node of the side that has fewer
    toward, roots, others = (graph, ends, starts) if by_column else (graph.reversed(), starts, ends)

    limits_h = np.zeros(len(ends))
    np.maximum.at(limits_h, column, limit_h)
    limits_h = limits_h if by_column else np.full(len(starts), limits_h.max())
    sweep = _sweep_to(toward, others, roots)

    def work(part: slice) -> None:
        wide = new_rows(len(sweep.ranks) * _MEASURES)
        task = _Task(roots, part.start, part.stop, limits_h, by_column)
        in_workspace(graph, lambda space: _measure(toward, space.potentials, sweep, task, wide, table))

    workers.map("Distances", work, len(roots), searches_in_a_part(graph))
    return table, row, column


def _distinct(graph: Graph, nodes: Ints) -> tuple[Ints, Ints]:
    """By rank, which keeps neighbours together."""
    ranks = graph.hierarchy.rank[nodes] if graph.hierarchy else nodes
    _, first, which = np.unique(ranks, return_index=True, return_inverse=True)
    return nodes[first], which


def _sweep_to(graph: Graph, nodes: Ints, roots: Ints) -> _Sweep:
    rank, parent, up, _ = graph.hierarchy
    if not graph.hierarchy:
        return _Sweep(nodes, up, rank, np.arange(len(nodes), dtype=np.uint32))
    selected = np.zeros(graph.nodes, bool)
    rising = rank[np.append(nodes, roots)]
    while len(rising):
        selected[rising] = True
        rising = parent[rising]
        rising = np.unique(rising[~selected[rising]])
    ranks = np.flatnonzero(selected)[::-1].copy()
    place = np.zeros(graph.nodes, np.uint32)
    place[ranks] = np.arange(len(ranks))
    arcs = Ragged(up.starts.astype(np.int64), np.arange(len(up.far))).take(ranks)
    lanes = up.lanes[arcs.items, :_MEASURES].copy()
    above = Shortcuts(arcs.starts.astype(np.uint32), place[up.far[arcs.items]], lanes)
    return _Sweep(ranks, above, place, place[rank[nodes]])


@lean_kernel
def _measure(
    graph: Graph, potentials: Potentials, sweep: _Sweep, task: _Task, wide: Floats, table: Distances
) -> None:
    """`wide` has a row for each place and measure, and a lane for each of a few roots."""
    for first in range(task.first, task.end, LANES):
        roots = min(LANES, task.end - first)
        for row in range(len(wide)):
            store(wide, row, every(np.inf))
        for lane in range(roots):
            root = task.roots[first + lane]
            if len(graph.hierarchy.rank):
                for measure in range(_MEASURES):
                    wide[sweep.place[graph.hierarchy.rank[root]] * _MEASURES + measure, lane] = 0.0
                continue
            aim(graph, potentials, root, task.limit_h[first + lane])
            for place, node in enumerate(sweep.ranks):
                if potentials.known_at[node] == potentials.now[0]:
                    for measure in range(_MEASURES):
                        wide[place * _MEASURES + measure, lane] = potentials.lanes[node, measure]
        _sweep(sweep, graph.hierarchy.down, wide)
        for other in range(len(sweep.wanted)):
            found = sweep.wanted[other] * _MEASURES
            for lane in range(roots):
                row, column = (other, first + lane) if task.by_column else (first + lane, other)
                table.fastest_h[row, column] = wide[found + FASTEST_H, lane]
                table.shortest_km[row, column] = wide[found + SHORTEST_KM, lane]
                table.shortest_h[row, column] = wide[found + SHORTEST_H, lane]
                table.priced_km[row, column] = wide[found + FIRST_PRICED, lane] * _ROUNDED_DOWN


@lean_step
def _sweep(sweep: _Sweep, down: Shortcuts, wide: Floats) -> None:
    """Up from the roots to their ancestors, and then down to every place."""
    starts, far, costs = sweep.up
    for place in range(len(starts) - 2, -1, -1):
        if not same(load(wide, place * _MEASURES + FASTEST_H), every(np.inf)):
            rank = sweep.ranks[place]
            for arc in range(down.starts[rank], down.starts[rank + 1]):
                above = to_int(sweep.place[down.far[arc]])
                _put(wide, above, _relaxed(_get(wide, above), down.lanes, arc, _get(wide, place)))
    for place in range(len(starts) - 1):
        best = _get(wide, place)
        for arc in range(starts[place], starts[place + 1]):
            best = _relaxed(best, costs, arc, _get(wide, to_int(far[arc])))
        _put(wide, place, best)


@lean_step
def _get(wide: Floats, place: int) -> Any:
    """A place's measures, in the order of their lanes."""
    row = place * _MEASURES
    return load(wide, row), load(wide, row + 1), load(wide, row + 2), load(wide, row + 3)


@lean_step
def _put(wide: Floats, place: int, measures: Any) -> None:
    for measure in range(_MEASURES):
        store(wide, place * _MEASURES + measure, measures[measure])


@lean_step
def _relaxed(best: Any, costs: Floats, arc: int, beyond: Any) -> Any:
    """The better of `best` and the way along an arc, by each measure."""
    km, hours, fastest_h, priced_km = best
    new_km = plus(every(costs[arc, SHORTEST_KM]), beyond[SHORTEST_KM])
    new_h = plus(every(costs[arc, SHORTEST_H]), beyond[SHORTEST_H])
    return (
        least(km, new_km),
        least(unless_above(hours, km, new_km), unless_above(new_h, new_km, km)),
        least(fastest_h, plus(every(costs[arc, FASTEST_H]), beyond[FASTEST_H])),
        least(priced_km, plus(every(costs[arc, FIRST_PRICED]), beyond[FIRST_PRICED])),
    )


@lean_step
def least_km(table: Distances, row: Any, column: Any, limit_h: Any) -> tuple[float, bool]:
    """A length that no path within the limit beats, and whether one has just that length."""
    if table.fastest_h[row, column] > limit_h:
        return np.inf, True
    km = table.shortest_km[row, column]
    if table.shortest_h[row, column] <= limit_h:
        return km, True
    return max(km, table.priced_km[row, column] - table.price * limit_h), False
