"""Searches on grids, where so many paths trade length for time that a price has to guide them."""

from heapq import heappop, heappush

import numpy as np
import pytest

from busroute.experiments.grid_city import GridCity
from busroute.search import Queries, Workers, build_graph, restricted_paths


def pareto_front(network, source, target):
    """Every (km, hours) that no path beats in both, by a plain label search."""
    leaving = [[] for _ in network.nodes]
    for tail, *road in zip(network.tail, network.head, network.length_km, network.time_h, strict=True):
        leaving[tail].append(road)
    heap, soonest, front = [(0.0, 0.0, source)], [np.inf] * len(leaving), []
    while heap:
        km, hours, node = heappop(heap)
        if hours < min(soonest[node], soonest[target]):
            soonest[node] = hours
            front += [(km, hours)] if node == target else []
            for head, road_km, road_h in leaving[node]:
                heappush(heap, (km + road_km, hours + road_h, head))
    return np.array(front)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("epsilon", [0, 0.01])
def test_every_point_of_the_pareto_front_is_found(seed, epsilon):
    network = GridCity(1225, 0, seed).build()
    graph = build_graph(1225, network.tail, network.head, network.length_km, network.time_h)
    km, hours = pareto_front(network, 38, 1180).T
    assert len(km) > 10
    queries = Queries(np.full(len(km), 38), np.full(len(km), 1180), hours + 1e-10)
    found = restricted_paths(graph, queries, Workers(), epsilon)
    assert (found.km >= km - 1e-9).all() and (found.km <= km * (1 + epsilon) + 1e-9).all()
    assert (found.roads.sums(network.time_h)[found.row] <= hours + 2e-10).all()
