"""A road network laid out for searching in either direction."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from busroute.base.arrays import Floats, Ints, offsets
from busroute.search.lanes import FIRST_PRICED, SHORTEST_KM, new_rows

Indices = NDArray[np.uint32]  # unsigned, which spares numba a test for negative indices

# Sums of multiples of this are exact, so a path has one length whichever end it is added up from.
_KM_GRID = 2.0**-40
_PRICES_IN_USUAL_SPEEDS = np.array([0.2, 0.07, 0.38, 0.75, 1.8])  # the best single one first


class Arcs(NamedTuple):
    """CSR adjacency: the roads at node v are arcs `starts[v]` to `starts[v + 1]`, each to its `far` node."""

    starts: Indices
    far: Indices
    road: Ints


class Roads(NamedTuple):
    """The same roads by their own numbers."""

    ends: Ints  # tail + head: take one end away to get the other
    km: Floats
    hours: Floats
    lanes: Floats
    prices: Floats  # of the priced lanes, in km an hour
    min_km: float  # the smallest length above zero
    usual_km: float


class Shortcuts(NamedTuple):
    """CSR by rank: the ways between each node and the nodes of higher rank."""

    starts: Indices
    far: Indices
    lanes: Floats


class Hierarchy(NamedTuple):
    """In every lane, some best way between two nodes climbs by `up` and then descends by `down`."""

    rank: Indices  # by node
    parent: Indices  # by rank: the elimination tree, in which a root is its own parent
    up: Shortcuts
    down: Shortcuts

    def __bool__(self) -> bool:
        """A graph without one holds an empty one, so that each kernel compiles once for both."""
        return len(self.rank) > 0


class Graph(NamedTuple):
    leaving: Arcs
    entering: Arcs
    roads: Roads
    hierarchy: Hierarchy

    @property
    def nodes(self) -> int:
        return len(self.leaving.starts) - 1

    def reversed(self) -> "Graph":
        mirrored = self.hierarchy._replace(up=self.hierarchy.down, down=self.hierarchy.up)
        return Graph(self.entering, self.leaving, self.roads, mirrored)


def plain_graph(nodes: int, tail: Ints, head: Ints, length_km: Floats, time_h: Floats) -> Graph:
    """One without a hierarchy."""
    km = np.round(length_km / _KM_GRID) * _KM_GRID
    hours = np.array(time_h, np.float64)
    usual_km = _usual(km)
    prices = usual_km / _usual(hours) * _PRICES_IN_USUAL_SPEEDS
    lanes = new_rows(len(km))
    np.multiply.outer(hours, [0, 1, 1, *prices], out=lanes)
    lanes[:, SHORTEST_KM] = km
    lanes[:, FIRST_PRICED:] += km[:, None]
    min_km = float(km[km > 0].min(initial=np.inf))
    roads = Roads((tail + head).astype(np.int64), km, hours, lanes, prices, min_km, usual_km)
    none = np.zeros(0, np.uint32)
    no_shortcuts = Shortcuts(none, none, new_rows(0))
    empty = Hierarchy(none, none, no_shortcuts, no_shortcuts)
    return Graph(arcs_of(nodes, tail, head), arcs_of(nodes, head, tail), roads, empty)


def arcs_of(nodes: int, near: Ints, far: Ints) -> Arcs:
    order = np.argsort(near, kind="stable")
    return Arcs(
        offsets(np.bincount(near, minlength=nodes)).astype(np.uint32), far[order].astype(np.uint32), order
    )


def _usual(values: Floats) -> float:
    positive = values[values > 0]
    return float(np.partition(positive, len(positive) // 2)[len(positive) // 2]) if len(positive) else 1.0
