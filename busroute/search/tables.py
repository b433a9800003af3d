"""Plain distances between many nodes: bounds on what a restricted path can achieve."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from busroute.base.arrays import Floats, Ints, Ragged
from busroute.base.compiled import lean_kernel, lean_step
from busroute.search.graph import Graph, Indices, Shortcuts
from busroute.search.lanes import (
    FASTEST_H,
    FIRST_PRICED,
    HALF,
    SHORTEST_H,
    SHORTEST_KM,
    better,
    load_half,
    new_rows,
    plus,
    store,
)
from busroute.search.potentials import Potentials, seed
from busroute.search.workers import Workers, searches_in_a_part
from busroute.search.workspace import in_workspace

_ROUNDED_DOWN = 1 - 2e-7  # for a float32
_AT_ONCE = 16  # roots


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
    up: Shortcuts | None  # by place in `ranks`
    wanted: Indices  # those nodes' places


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
    sweep = _sweep_to(toward, others)

    def work(part: slice) -> None:
        wide = new_rows(len(sweep.ranks) * _AT_ONCE, HALF)
        task = _Task(roots, part.start, part.stop, limits_h, by_column)
        in_workspace(graph, lambda space: _measure(toward, space.potentials, sweep, task, wide, table))

    workers.map("Distances", work, len(roots), searches_in_a_part(graph))
    return table, row, column


def _distinct(graph: Graph, nodes: Ints) -> tuple[Ints, Ints]:
    """By rank, which keeps neighbours together."""
    ranks = graph.hierarchy.rank[nodes] if graph.hierarchy else nodes
    _, first, which = np.unique(ranks, return_index=True, return_inverse=True)
    return nodes[first], which


def _sweep_to(graph: Graph, nodes: Ints) -> _Sweep:
    if not graph.hierarchy:
        return _Sweep(nodes, None, np.arange(len(nodes), dtype=np.uint32))
    rank, parent, up, _ = graph.hierarchy
    selected = np.zeros(graph.nodes, bool)
    rising = rank[nodes]
    while len(rising):
        selected[rising] = True
        rising = parent[rising]
        rising = np.unique(rising[~selected[rising]])
    ranks = np.flatnonzero(selected)[::-1].copy()
    place = np.zeros(graph.nodes, np.uint32)
    place[ranks] = np.arange(len(ranks))
    arcs = Ragged(up.starts.astype(np.int64), np.arange(len(up.far))).take(ranks)
    lanes = new_rows(len(arcs.items), HALF)
    lanes[:] = up.lanes[arcs.items, :HALF]
    return _Sweep(
        ranks, Shortcuts(arcs.starts.astype(np.uint32), place[up.far[arcs.items]], lanes), place[rank[nodes]]
    )


@lean_kernel
def _measure(
    graph: Graph, potentials: Potentials, sweep: _Sweep, task: _Task, wide: Floats, table: Distances
) -> None:
    """`wide` has a row for each place and each of a few roots, so a shortcut is read once for all."""
    for first in range(task.first, task.end, _AT_ONCE):
        for row in range(len(wide)):
            for lane in range(HALF):
                wide[row, lane] = np.inf
        for slot in range(min(_AT_ONCE, task.end - first)):
            seed(graph.hierarchy, graph, potentials, task.roots[first + slot], task.limit_h[first + slot])
            for place, rank in enumerate(sweep.ranks):
                if potentials.known_at[rank] == potentials.now[0]:
                    for lane in range(HALF):
                        wide[place * _AT_ONCE + slot, lane] = potentials.lanes[rank, lane]
        _sweep_down(sweep.up, wide)
        for other, place in enumerate(sweep.wanted):
            for root in range(first, min(first + _AT_ONCE, task.end)):
                found = place * _AT_ONCE + root - first
                row, column = (other, root) if task.by_column else (root, other)
                table.fastest_h[row, column] = wide[found, FASTEST_H]
                table.shortest_km[row, column] = wide[found, SHORTEST_KM]
                table.shortest_h[row, column] = wide[found, SHORTEST_H]
                table.priced_km[row, column] = wide[found, FIRST_PRICED] * _ROUNDED_DOWN


@lean_step
def _sweep_down(up: Shortcuts | None, wide: Floats) -> None:
    if up is not None:
        for place in range(len(up.starts) - 1):
            for arc in range(up.starts[place], up.starts[place + 1]):
                shortcut = load_half(up.lanes, arc)
                above = up.far[arc] * _AT_ONCE
                for slot in range(_AT_ONCE):
                    here = place * _AT_ONCE + slot
                    store(
                        wide,
                        here,
                        better(load_half(wide, here), plus(shortcut, load_half(wide, above + slot))),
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
