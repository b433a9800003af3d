"""The cheapest path that is on time, with a price on time to guide the search where it is hard.

At any price, no on-time path is shorter than the least `km + price * hours`, less `price * limit`.
This Lagrangian bound is so close on street maps that few labels survive it.
"""

import numpy as np

from busroute.compiled import step
from busroute.errors import RunError
from busroute.search.graph import Graph
from busroute.search.label_setting import Goal, Workspace, search_labels
from busroute.search.trees import grow_priced_until

MAX_LABELS = 30_000_000  # about 2 GB
_TOO_HARD = (
    f"One path search passed the limit of {MAX_LABELS:,} labels, as too many ways trade length for time. "
    "Use sea or rsa with a larger epsilon on this network."
)
_NODES_FOR_A_LABEL = 8  # so that a search without a price costs about as much as a tree before it gives up
_MAX_PRICES = 20
_CLOSE_ROADS = 1 / 32  # a gap of this share of a usual road holds few labels


@step
def cheapest_on_time(
    graph: Graph,
    source: int,
    target: int,
    limit_h: float,
    unit_km: float,
    max_cost: float,
    space: Workspace,
    path: list[int],
) -> tuple[bool, float]:
    """Append the cheapest on-time path if it costs at most `max_cost`. Return whether it does, and its cost.

    On failure the cost is a lower bound, infinite if there is no such path at any cost.
    A road costs its length or, given a unit, its length in whole units plus one.
    """
    goal = Goal(source, target, limit_h, unit_km)
    found, cost = search_labels(
        graph, goal, max_cost, 0.0, len(space.soonest_h) // _NODES_FOR_A_LABEL, space, path
    )
    if not np.isnan(cost):
        return found, cost

    price = _price_of_time(graph, goal, space)
    gap = _CLOSE_ROADS * graph.roads.usual_km / (unit_km or 1.0)
    cost = -np.inf
    while True:  # the first search fails at once, with the bound; each later one looks twice as far past it
        ceiling = min(max_cost, cost + gap) if price else max_cost
        found, cost = search_labels(graph, goal, ceiling, price, MAX_LABELS, space, path)
        if np.isnan(cost):
            raise RunError(_TOO_HARD)
        if found or cost > max_cost or cost == np.inf:
            return found, cost
        gap *= 2


@step
def _price_of_time(graph: Graph, goal: Goal, space: Workspace) -> float:
    """Handler and Zang's search for the best price, in km an hour. Its tree is left in `space`; 0 is none."""
    trees = space.trees
    source = goal.source
    late_km = trees.shortest.cost[source]
    late_h = trees.shortest.along[source]
    timely_km = trees.fastest.along[source]
    timely_h = trees.fastest.cost[source]
    price = 0.0
    for _ in range(_MAX_PRICES):
        if not (timely_h <= goal.limit_h < late_h and late_km < timely_km):
            break
        price = (timely_km - late_km) / (late_h - timely_h)
        grow_priced_until(graph, goal.target, source, price, trees)
        cost = trees.priced.cost[source]
        hours = trees.priced.along[source]
        if cost >= late_km + price * late_h - _CLOSE_ROADS * graph.roads.usual_km:
            break
        if hours <= goal.limit_h:
            timely_km = cost - price * hours
            timely_h = hours
        else:
            late_km = cost - price * hours
            late_h = hours
    return price
