"""The approximation scheme for restricted shortest paths of Lorenz and Raz (2001)."""

import numpy as np

from busroute.compiled import step
from busroute.search.graph import Graph
from busroute.search.label_setting import Workspace
from busroute.search.priced import cheapest_on_time


@step
def within_epsilon(
    graph: Graph, source: int, target: int, limit_h: float, epsilon: float, space: Workspace, path: list[int]
) -> bool:
    """Append an on-time path at most 1 + epsilon times as long as the best. The fastest must be on time."""
    # Bound the optimum: low <= optimum <= 2 * high.
    low_km = space.trees.shortest.cost[source]
    high_km = space.trees.fastest.along[source] / 2
    if low_km == 0:
        if cheapest_on_time(graph, source, target, limit_h, 0.0, 0.0, space, path)[0]:
            return True
        low_km = graph.roads.min_km

    # Narrow the bounds by coarse tests. One that passes has found a path of at most twice its guess.
    while high_km > 2 * low_km:
        guess_km = np.sqrt(low_km * high_km)
        trial = [source for _ in range(0)]
        if _scaled_search(graph, source, target, limit_h, guess_km, guess_km, 1.0, space, trial):
            high_km = guess_km
        else:
            low_km = guess_km

    return _scaled_search(graph, source, target, limit_h, low_km, 2 * high_km, epsilon, space, path)


@step
def _scaled_search(
    graph: Graph,
    source: int,
    target: int,
    limit_h: float,
    low_km: float,
    high_km: float,
    epsilon: float,
    space: Workspace,
    path: list[int],
) -> bool:
    """Search on rounded lengths. It passes if the optimum is at most `high_km`.

    Rounding adds at most a unit to each road, so less than `epsilon * low_km` to a path.
    """
    nodes = len(space.soonest_h)
    unit_km = low_km * epsilon / (nodes + 1)
    max_cost = (np.floor(high_km / unit_km) + nodes + 1) * (1 + 1e-12)  # tiny units outrun a float's digits
    return cheapest_on_time(graph, source, target, limit_h, unit_km, max_cost, space, path)[0]
