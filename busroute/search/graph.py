"""A road network laid out for searching in either direction."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from busroute.arrays import Floats, Ints, offsets

# Sums of multiples of this are exact, so a path has one length whichever end it is added up from.
_KM_GRID = 2.0**-40


class Arcs(NamedTuple):
    """CSR adjacency: the roads at node v are arcs `starts[v]` to `starts[v + 1]`, each to its `far` node."""

    starts: NDArray[np.uint32]  # unsigned, which spares numba a test for negative indices
    far: NDArray[np.uint32]
    road: Ints
    km: Floats
    hours: Floats


class Roads(NamedTuple):
    """The same roads by their own numbers, with the scales that searches need."""

    ends: Ints  # tail + head: take one end away to get the other
    km: Floats
    hours: Floats
    min_km: float  # the smallest length above zero
    usual_km: float
    usual_hours: float


class Graph(NamedTuple):
    leaving: Arcs
    entering: Arcs
    roads: Roads

    def reversed(self) -> "Graph":
        return Graph(self.entering, self.leaving, self.roads)


def build_graph(node_count: int, tail: Ints, head: Ints, length_km: Floats, time_h: Floats) -> Graph:
    km = np.round(length_km / _KM_GRID) * _KM_GRID
    hours = np.array(time_h, np.float64)

    def arcs(near: Ints, far: Ints) -> Arcs:
        order = np.argsort(near, kind="stable")
        starts = offsets(np.bincount(near, minlength=node_count)).astype(np.uint32)
        return Arcs(starts, far[order].astype(np.uint32), order, km[order], hours[order])

    min_km = float(km[km > 0].min(initial=np.inf))
    roads = Roads((tail + head).astype(np.int64), km, hours, min_km, _usual(km), _usual(hours))
    return Graph(arcs(tail, head), arcs(head, tail), roads)


def _usual(values: Floats) -> float:
    positive = np.sort(values[values > 0])
    return float(positive[len(positive) // 2]) if len(positive) else 1.0
