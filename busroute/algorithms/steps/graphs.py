"""The graph that a fleet searches. On a big map it covers only the area that the fleet can use."""

import numpy as np

from busroute.base.arrays import Flags, Floats, Ints
from busroute.model import Fleet, Network, Problem
from busroute.search import Graph, build_graph, hierarchy_pays
from busroute.search.graph import arcs_of
from busroute.search.hierarchy import ANY_FLEET

_MIN_NODES = 30_000  # a smaller map is quick as a whole
_MAX_SHARE = 0.5  # of the map; past it the whole will do, which serves every fleet
_SPARE_H = 1e-5  # for rounding, and the grace on each leg


def whole_graph(network: Network, journeys: int = ANY_FLEET) -> Graph:
    """For searches that no deadline limits."""
    pays = hierarchy_pays(len(network.nodes), journeys)
    return network.prepared.get_or_make(pays, lambda: graph_of(network, network.time_h, journeys))


def fleets_graph(problem: Problem) -> tuple[Graph, Flags | None]:
    """It has every way on which an EV could be on time. With it come its nodes, unless those are all."""
    network = problem.network
    fleet = problem.fleet
    if len(network.nodes) < _MIN_NODES or not hierarchy_pays(len(network.nodes), len(fleet)):
        return whole_graph(network, len(fleet)), None

    def within_area() -> tuple[Graph, Flags | None]:
        area = _area(network, fleet)
        if area.mean() > _MAX_SHARE:
            return whole_graph(network, len(fleet)), None
        return graph_of(network, network.time_h, len(fleet), area), area

    return problem.prepared.get_or_make("graph", within_area)


def graph_of(network: Network, time_h: Floats, journeys: int = ANY_FLEET, area: Flags | None = None) -> Graph:
    return build_graph(
        len(network.nodes), network.tail, network.head, network.length_km, time_h, journeys, area
    )


def hours_with_buses(network: Network, speed_factor: Floats) -> Floats:
    """Each road's time, or less where a bus would outrun the slowest of the EVs."""
    buses = network.passages
    behind_h = network.length_km[buses.roads.items] / buses.speed_kmh[buses.roads.owners()]
    time_h = network.time_h.copy()
    np.minimum.at(time_h, buses.roads.items, behind_h * speed_factor.min(initial=1))
    return time_h


def _area(network: Network, fleet: Fleet) -> Flags:
    """The nodes between some source and some destination, within the mean of those two EVs' hours."""
    from scipy.sparse import csr_array  # here, as it is slow to load
    from scipy.sparse.csgraph import dijkstra

    nodes = len(network.nodes)
    half_h = np.maximum(0, fleet.deadline_h - fleet.depart_h) * fleet.speed_factor / 2
    time_h = hours_with_buses(network, fleet.speed_factor)
    longest_h = 2 * half_h.max() + _SPARE_H

    def hours_from(ends: Ints, near: Ints, far: Ints) -> Floats:
        """From one more node, which joins each end after a delay that evens out the journeys' hours."""
        arcs = arcs_of(nodes + 1, np.append(near, np.full(len(ends), nodes)), np.append(far, ends))
        hours = np.append(time_h, half_h.max() - half_h)[arcs.road]
        graph = csr_array((hours, arcs.far.astype(np.int32), arcs.starts.astype(np.int32)), (nodes + 1,) * 2)
        return np.asarray(dijkstra(graph, indices=nodes, limit=longest_h)[:nodes])

    there_h = hours_from(fleet.source, network.tail, network.head)
    return np.asarray(there_h + hours_from(fleet.destination, network.head, network.tail) <= longest_h)
