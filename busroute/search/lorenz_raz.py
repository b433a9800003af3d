"""The approximation scheme for restricted shortest paths of Lorenz and Raz (2001)."""

import numpy as np

from busroute.base.compiled import lean_step
from busroute.search.graph import Graph
from busroute.search.label_setting import Goal, cheapest_on_time
from busroute.search.lanes import FASTEST_H, SHORTEST_KM
from busroute.search.workspace import NO_LABEL, Workspace


@lean_step
def within_epsilon(graph: Graph, space: Workspace, goal: Goal, row: int, epsilon: float) -> int:
    """The label of an on-time path at most 1 + epsilon times as long as the best.

    `row` holds the source's potential, and its fastest path must be on time.
    """
    # Bound the optimum by the shortest path and the fastest: low <= optimum <= 2 * high.
    low_km = space.potentials.lanes[row, SHORTEST_KM]
    hurried = Goal(goal.source, goal.target, space.potentials.lanes[row, FASTEST_H] * (1 + 1e-13))
    high_km = cheapest_on_time(graph, space, hurried, 0.0, np.inf)[1] / 2
    if low_km == 0:
        label, _ = cheapest_on_time(graph, space, goal, 0.0, 0.0)
        if label != NO_LABEL:
            return label
        low_km = graph.roads.min_km

    # Narrow the bounds by coarse tests. One that passes has found a path of at most twice its guess.
    while 2 * low_km < high_km < np.inf:
        guess_km = np.sqrt(low_km * high_km)
        if _scaled_search(graph, space, goal, guess_km, guess_km, 1.0) != NO_LABEL:
            high_km = guess_km
        else:
            low_km = guess_km

    return _scaled_search(graph, space, goal, low_km, 2 * high_km, epsilon)


@lean_step
def _scaled_search(
    graph: Graph, space: Workspace, goal: Goal, low_km: float, high_km: float, epsilon: float
) -> int:
    """Search on rounded lengths. It passes if the optimum is at most `high_km`.

    Rounding adds at most a unit to each road, so less than `epsilon * low_km` to a path.
    """
    nodes = len(space.labels.kept)
    unit_km = low_km * epsilon / (nodes + 1)
    max_cost = (np.floor(high_km / unit_km) + nodes + 1) * (1 + 1e-12)  # tiny units outrun a float's digits
    return cheapest_on_time(graph, space, goal, unit_km, max_cost)[0]
