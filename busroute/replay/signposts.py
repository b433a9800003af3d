"""Times and places as a driver knows them: by the clock and by street, where the network has those."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import groupby

from busroute.base.arrays import Ints
from busroute.model import Network

_MAX_NAMED = 9  # nodes or streets of one way


def start_h(network: Network) -> float | None:
    """The time of day at time 0."""
    start = network.start
    return None if start is None else start.hour + start.minute / 60 + start.second / 3600


def when(network: Network, hours: float) -> str:
    """Such as "08:15", or "00:20 +1 d" after midnight; "0.250 h" if the network has no start."""
    if (zero_h := start_h(network)) is None:
        return f"{hours:.3f} h"
    days, minutes = divmod(round(60 * (zero_h + hours)), 24 * 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f" {days:+} d" if days else "")


def where(network: Network, node: int) -> str:
    """Two streets that meet at the node, or else its name."""
    return " & ".join(list(_streets_at(network).get(node, ()))[:2]) or network.nodes[node]


def way(network: Network, roads: Ints) -> str:
    """The streets that the roads follow, or else the nodes that they pass."""
    if streets := [street for street, _ in groupby(_street_names(network, roads))]:
        return f"along {_shortened(streets, 'streets')}"
    nodes = [network.tail[roads[0]], *network.head[roads].tolist()]
    return _shortened([network.nodes[node] for node in nodes], "nodes")


def _street_names(network: Network, roads: Ints) -> Iterator[str]:
    if network.street:
        yield from filter(None, map(network.street.__getitem__, roads.tolist()))


def _shortened(names: list[str], noun: str) -> str:
    if len(names) > _MAX_NAMED:
        names = [*names[:2], f"[{len(names) - 4:,} more {noun}]", *names[-2:]]
    return " > ".join(names)


@lru_cache(maxsize=1)
def _streets_at(network: Network) -> dict[int, dict[str, None]]:
    streets: dict[int, dict[str, None]] = {}
    for road, street in enumerate(network.street or ()):
        if street:
            streets.setdefault(int(network.tail[road]), {})[street] = None
            streets.setdefault(int(network.head[road]), {})[street] = None
    return streets
