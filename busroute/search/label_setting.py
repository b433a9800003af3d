"""Label setting for the resource-constrained shortest path, with time as the resource.

At any price, no way that takes at most h hours is shorter than the least `km + price * hours`, less
`price * h`. On street maps the best of these Lagrangian bounds is so close that few labels survive it.
"""

from typing import NamedTuple

import numpy as np

from busroute.base.arrays import Floats, Ints, Ints32
from busroute.base.compiled import lean_step, to_int
from busroute.search.graph import Graph
from busroute.search.lanes import FASTEST_H, FIRST_PRICED, PRICES, SHORTEST_H, SHORTEST_KM
from busroute.search.potentials import row_of
from busroute.search.workspace import CLOSED, NO_LABEL, Labels, OutOfRoomError, Workspace

_SAFE = 1 - 1e-12  # keeps a bound a bound, in spite of rounding
_ROUNDING_H = 1e-12  # potentials add up a path's hours in another order
_HASH = 2654435761
_MASK = 2**32 - 1
_COST, _HOURS = range(2)
_NODE, _ROAD, _PARENT, _SOONER, _LATER = range(5)


class Goal(NamedTuple):
    """The potentials must lead to `target`."""

    source: int
    target: int
    limit_h: float


@lean_step
def cheapest_on_time(
    graph: Graph, space: Workspace, goal: Goal, unit_km: float, max_cost: float
) -> tuple[int, float]:
    """The label of the cheapest on-time path, the soonest among equals, and its cost.

    If none costs at most `max_cost`: NO_LABEL, and a lower bound, infinite if there is no path at any cost.
    A road costs its length or, given a unit, its length in whole units plus one.

    This is A* over (cost, hours) labels.
    """
    values, links, heap, kept, barred = space.labels
    rest = space.potentials.lanes
    arcs = graph.leaving
    prices = graph.roads.prices
    limit_h = goal.limit_h + _ROUNDING_H
    per_km = 1 / unit_km if unit_km else 1.0
    values[0, _COST] = values[0, _HOURS] = heap[0, 2] = 0.0
    links[0, _NODE] = goal.source
    links[0, _PARENT] = NO_LABEL
    count = waiting = to_int(1)
    found = to_int(NO_LABEL)
    lower_bound = np.inf
    while waiting:
        waiting -= 1
        label = pop(heap, waiting)
        node = links[label, _NODE]
        cost = values[label, _COST]
        hours = values[label, _HOURS]
        if node == goal.target:
            found = label
            lower_bound = cost
            break

        if _is_dominated(values, links, kept[node], cost, hours):
            continue
        kept[node] = _keep(values, links, kept[node], label)

        for arc in range(arcs.starts[node], arcs.starts[node + 1]):
            far = to_int(arcs.far[arc])
            road = arcs.road[arc]
            km = graph.roads.km[road]
            far_h = hours + graph.roads.hours[road]
            far_cost = cost + (np.floor(km * per_km) + 1 if unit_km else km)
            if (
                kept[far] == CLOSED
                or (label == 0 and barred[road])
                or _is_dominated(values, links, kept[far], far_cost, far_h)
            ):
                continue
            row = row_of(graph.hierarchy, space.potentials, far)
            if far_h + rest[row, FASTEST_H] * _SAFE > limit_h or rest[row, FASTEST_H] == np.inf:
                continue
            rest_km = rest[row, SHORTEST_KM]
            for lane in range(PRICES):
                priced_km = rest[row, FIRST_PRICED + lane] * _SAFE
                rest_km = max(rest_km, priced_km - prices[lane] * (limit_h / _SAFE - far_h))
            bound = far_cost + rest_km * per_km
            if bound > max_cost:
                lower_bound = min(lower_bound, bound)
                continue
            if count == len(values):
                raise OutOfRoomError
            values[count, _COST] = far_cost
            values[count, _HOURS] = far_h
            links[count, _NODE] = far
            links[count, _ROAD] = road
            links[count, _PARENT] = label
            sift_up(heap, waiting, bound, far_h + rest[row, SHORTEST_H], float(count))
            waiting += 1
            count += 1

    for label in range(count):
        kept[links[label, _NODE]] = NO_LABEL
    return found, lower_bound


@lean_step
def write_roads(labels: Labels, label: int, roads: Ints, first: int) -> int:
    """Write a label's path into `roads` from `first`, and return where it ends."""
    links = labels.links
    end = first
    earlier = label
    while earlier:
        earlier = links[earlier, _PARENT]
        end += 1
    if end > len(roads):
        raise OutOfRoomError
    for place in range(end - 1, first - 1, -1):
        roads[place] = links[label, _ROAD]
        label = links[label, _PARENT]
    return end


# The labels kept at a node form a treap by hours. None dominates another, so the later ones cost less.


@lean_step
def _is_dominated(values: Floats, links: Ints32, other: int, cost: float, hours: float) -> bool:
    while other >= 0:
        in_time = values[other, _HOURS] <= hours
        if in_time and values[other, _COST] <= cost:
            return True
        other = links[other, _SOONER + in_time]
    return False


@lean_step
def _keep(values: Floats, links: Ints32, root: int, label: int) -> int:
    """Returns the new root. A label's priority is a hash of its number."""
    hours = values[label, _HOURS]
    other = root
    above = side = -1
    while other >= 0 and (to_int(other) * _HASH & _MASK) > (label * _HASH & _MASK):
        above = other
        side = _SOONER + (values[other, _HOURS] <= hours)
        other = links[other, side]
    # What hung there is split into the labels that are sooner than this one, and those that are later.
    sooner = later = label
    sooner_side = _SOONER
    later_side = _LATER
    while other >= 0:
        if values[other, _HOURS] <= hours:
            links[sooner, sooner_side] = other
            sooner = other
            sooner_side = _LATER
            other = links[other, _LATER]
        else:
            links[later, later_side] = other
            later = other
            later_side = _SOONER
            other = links[other, _SOONER]
    links[sooner, sooner_side] = links[later, later_side] = NO_LABEL
    if above < 0:
        return label
    links[above, side] = label
    return root


# The heap is binary, and its rows are a bound, the hours that break a tie in that, and a label.
# The standard library's compiles and runs several times as slowly.


@lean_step
def sift_up(heap: Floats, place: int, bound: float, tie_h: float, label: float) -> None:
    while place:
        above = (place - 1) >> 1
        if heap[above, 0] < bound or (heap[above, 0] == bound and heap[above, 1] <= tie_h):
            break
        for column in range(3):
            heap[place, column] = heap[above, column]
        place = above
    heap[place, 0] = bound
    heap[place, 1] = tie_h
    heap[place, 2] = label


@lean_step
def pop(heap: Floats, last: int) -> int:
    """The hole at the top sinks to the bottom, and the last row rises from there."""
    label = int(heap[0, 2])
    place = 0
    while 2 * place + 1 < last:
        below = 2 * place + 1
        right = heap[below + 1, 0]
        below += (right < heap[below, 0]) | (
            (right == heap[below, 0]) & (heap[below + 1, 1] < heap[below, 1])
        )
        for column in range(3):
            heap[place, column] = heap[below, column]
        place = below
    if place < last:
        sift_up(heap, place, heap[last, 0], heap[last, 1], heap[last, 2])
    return label
