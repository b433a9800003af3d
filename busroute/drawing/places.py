"""Where a map puts each node."""

import networkx as nx
import numpy as np

from busroute.base.arrays import Floats
from busroute.model import Network

_MAX_SKETCHED_NODES = 200


def can_map(network: Network) -> bool:
    """A network without places is sketched from its roads, if it is small."""
    return network.has_places or len(network.nodes) <= _MAX_SKETCHED_NODES


def places(network: Network) -> Floats:
    if network.xy is not None and network.has_places:
        return network.xy
    graph = nx.empty_graph(len(network.nodes))
    graph.add_edges_from(zip(network.tail.tolist(), network.head.tolist(), strict=True))
    # Counts of roads, not lengths: true lengths can flatten a triangle and hide one of its roads.
    apart = nx.floyd_warshall_numpy(graph)
    apart[np.isinf(apart)] = apart[np.isfinite(apart)].max() + 1
    layout = nx.kamada_kawai_layout(graph, dist={n: dict(enumerate(row)) for n, row in enumerate(apart)})
    return np.array([layout[node] for node in graph])


def stretch_of(network: Network, xy: Floats) -> float:
    """The length of a unit of y, in units of x."""
    if network.geographic and network.has_places:
        return float(1 / max(0.01, np.cos(np.radians(np.nanmean(xy[:, 1])))))
    return 1.0
