"""What every map of a network shares, whether Matplotlib, Plotly or a template draws it."""

from typing import NamedTuple

import networkx as nx
import numpy as np

from busroute.base.arrays import Flags, Floats, Ints
from busroute.model import Network
from busroute.model.network import OPENSTREETMAP
from busroute.model.sphere import KM_PER_DEGREE

_MAX_SKETCHED_NODES = 200


class BaseMap(NamedTuple):
    xy: Floats  # of each node, in the network's own units
    placed: Flags  # whether each node has a place
    stretch: float  # the length of a unit of y, in units of x
    km_in_y: float | None  # the length of a unit of y; None for a sketch
    street: Ints  # of each road, the same both ways; `divmod` by the number of nodes gives its two ends
    credit: str

    @property
    def small_print(self) -> str:
        return f"{'' if self.km_in_y else 'A sketch, not to scale.'} {self.credit}".strip()


def can_map(network: Network) -> bool:
    """A network without places is sketched from its roads, if it is small."""
    return network.has_places or len(network.nodes) <= _MAX_SKETCHED_NODES


def base_map(network: Network) -> BaseMap:
    if network.xy is None or not network.has_places:
        xy, stretch, km_in_y = _sketch(network), 1.0, None
    elif network.geographic:
        xy, km_in_y = network.xy, KM_PER_DEGREE
        stretch = float(1 / max(0.01, np.cos(np.radians(np.nanmean(xy[:, 1])))))
    else:
        xy, stretch, km_in_y = network.xy, 1.0, 1
    one, other = np.sort([network.tail, network.head], axis=0).astype(np.int64)
    credit = f"© {OPENSTREETMAP} contributors" if OPENSTREETMAP in (network.origin or ()) else ""
    return BaseMap(xy, ~np.isnan(xy.sum(axis=1)), stretch, km_in_y, one * len(xy) + other, credit)


def line_roads(network: Network) -> dict[str, Ints]:
    """The roads of each bus line's passages."""
    passages = network.passages
    line_of = passages.line_number[passages.roads.owners()]
    return {line: passages.roads.items[line_of == number] for number, line in enumerate(passages.lines)}


def _sketch(network: Network) -> Floats:
    graph = nx.empty_graph(len(network.nodes))
    graph.add_edges_from(zip(network.tail.tolist(), network.head.tolist(), strict=True))
    # Counts of roads, not lengths: true lengths can flatten a triangle and hide one of its roads.
    apart = nx.floyd_warshall_numpy(graph)
    apart[np.isinf(apart)] = apart[np.isfinite(apart)].max() + 1
    layout = nx.kamada_kawai_layout(graph, dist={n: dict(enumerate(row)) for n, row in enumerate(apart)})
    return np.array([layout[node] for node in graph])
