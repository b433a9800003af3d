"""From ways to the directed links between neighbouring nodes, for cars and for buses."""

from typing import NamedTuple

import numpy as np
import pyproj
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from busroute.base.arrays import Flags, Floats, Ints
from busroute.base.errors import InputError
from busroute.city.streets.ways import Ways
from busroute.tables.tally import Tally, dropped, note

WAYS = "ways"
KM = "km of street"
_CUT_OFF = dropped("outside the largest strongly connected part")
_ABSENT = dropped("its nodes are absent")


class Links(NamedTuple):
    """Sorted by tail, then head. No two share both, and none is a loop."""

    ids: Ints  # of each node
    places: Floats  # of each node
    tail: Ints
    head: Ints
    length_km: Floats
    speed_kmh: Floats  # of a car; 0 on a link that only buses use
    street: Ints  # the number of its name

    def only(self, kept: Flags) -> "Links":
        """The kept links, and the nodes at their ends."""
        used = np.zeros(len(self.ids), bool)
        used[self.tail[kept]] = True
        used[self.head[kept]] = True
        renumbered = np.cumsum(used) - 1
        ends = renumbered[self.tail[kept]], renumbered[self.head[kept]]
        return Links(
            self.ids[used],
            self.places[used],
            *ends,
            self.length_km[kept],
            self.speed_kmh[kept],
            self.street[kept],
        )


class _WaySegments(NamedTuple):
    """From one node of a way to the next, where both have a place."""

    way: Ints
    first: Ints
    second: Ints
    length_km: Floats


def links_of(ways: Ways, tally: Tally) -> Links:
    """The links that a car can both reach and leave, and all others that a bus may drive."""
    counted, current = _newest(ways)
    nodes = ways.nodes()
    ids, indices = np.unique(nodes.items, return_inverse=True)
    places = ways.places(ids)
    segments = _segments(nodes.owners(), indices, places, current)
    kind_kmh = [(access.forward_kmh, access.backward_kmh) for access in ways.accesses]
    speeds_kmh = np.reshape(kind_kmh, (-1, 2))[np.asarray(ways.kinds)]
    bus_directions = np.array([access.bus_directions for access in ways.accesses], bool).reshape(-1, 2)
    for_buses = bus_directions[np.asarray(ways.kinds)]
    segment, tail, head, speed_kmh, for_bus = _directed(segments, speeds_kmh, for_buses, len(ids))
    for_car = speed_kmh > 0
    if not for_car.any():
        if speeds_kmh.any():
            raise InputError(f"{ways.path}: its roads' nodes are missing. Export the nodes with the ways.")
        raise InputError(f"{ways.path}: no road in it is open to cars. Use a map that has the streets.")
    inside = _largest_component(tail[for_car], head[for_car], len(ids))
    kept = for_car & inside[tail] & inside[head]
    if not kept.any():
        raise InputError(f"{ways.path}: on its roads no car can return to where it was. Use a larger map.")
    drivable = speeds_kmh.any(axis=1)
    _count(ways, counted, segments, inside[segments.first] & inside[segments.second], drivable, tally)
    drivable_nodes = indices[(drivable & current)[nodes.owners()]]
    absent = np.unique(drivable_nodes[np.isnan(places[drivable_nodes, 0])])
    tally.add("nodes", note("absent from the file, so roads are split there"), len(absent))
    street = np.asarray(ways.streets)[segments.way[segment]]
    links = Links(ids, places, tail, head, segments.length_km[segment], np.where(kept, speed_kmh, 0), street)
    return links.only(kept | for_bus)


def _newest(ways: Ways) -> tuple[Ints, Flags]:
    """For each copy of a way: the copy that the tally counts, and whether it is of the newest version.

    Every copy of the newest version is used, because merged extracts may each hold a different piece.
    """
    ids = np.asarray(ways.ids)
    versions = np.asarray(ways.versions)
    order = np.lexsort((versions, ids))
    counted = order[np.searchsorted(ids[order], ids, "right") - 1]
    return counted, versions == versions[counted]


def _segments(owners: Ints, nodes: Ints, places: Floats, current: Flags) -> _WaySegments:
    usable = ~np.isnan(places[nodes, 0]) & current[owners]
    at = np.flatnonzero((owners[:-1] == owners[1:]) & (nodes[:-1] != nodes[1:]) & usable[:-1] & usable[1:])
    first = nodes[at]
    second = nodes[at + 1]
    metres = pyproj.Geod(ellps="WGS84").inv(*places[first].T, *places[second].T)[2]
    return _WaySegments(owners[at], first, second, np.asarray(metres) / 1000)


def _directed(
    segments: _WaySegments, speeds_kmh: Floats, for_buses: Flags, node_count: int
) -> tuple[Ints, Ints, Ints, Floats, Flags]:
    """Each link's segment, tail, head, speed and whether buses use it. Of overlapping ways, the fastest."""
    segment, side = np.nonzero(((speeds_kmh > 0) | for_buses)[segments.way])
    for_bus = for_buses[segments.way[segment], side]
    speed_kmh = speeds_kmh[segments.way[segment], side]
    tail = np.where(side, segments.second[segment], segments.first[segment])
    head = np.where(side, segments.first[segment], segments.second[segment])
    ends = tail * node_count + head
    order = np.lexsort((-speed_kmh, ends))
    best = order[np.diff(ends[order], prepend=-1) != 0]
    return segment[best], tail[best], head[best], speed_kmh[best], for_bus[best]


def _largest_component(tail: Ints, head: Ints, node_count: int) -> Flags:
    graph = csr_array((np.ones(len(tail), np.int8), (tail, head)), shape=(node_count, node_count))
    components = connected_components(graph, connection="strong")[1]
    inside: Flags = components == components[np.bincount(components)[components].argmax()]
    return inside


def _count(
    ways: Ways, counted: Ints, segments: _WaySegments, inside: Flags, drivable: Flags, tally: Tally
) -> None:
    """A way is kept if any of it is. A segment counts once, whatever its directions and repeats."""
    fates = [*sorted({access.fate for access in ways.accesses}), _CUT_OFF, _ABSENT]
    by_tags = np.array([fates.index(access.fate) for access in ways.accesses])[np.asarray(ways.kinds)]
    of_way = np.where(drivable, fates.index(_ABSENT), by_tags)
    of_way[counted[segments.way[~inside & drivable[segments.way]]]] = fates.index(_CUT_OFF)
    kept = counted[segments.way[inside & drivable[segments.way]]]
    of_way[kept] = by_tags[kept]
    of_segment = np.where(drivable[segments.way] & ~inside, fates.index(_CUT_OFF), by_tags[segments.way])
    low = np.minimum(segments.first, segments.second)
    high = np.maximum(segments.first, segments.second)
    pair = low * (high.max() + 1) + high
    order = np.lexsort((~drivable[segments.way], pair))
    once = order[np.diff(pair[order], prepend=-1) != 0]
    distinct = np.unique(counted)
    counts = np.bincount(of_way[distinct], minlength=len(fates))
    lengths_km = np.bincount(of_segment[once], segments.length_km[once], len(fates))
    for row, fate in enumerate(fates):
        tally.add(WAYS, fate, int(counts[row]))
        tally.add(KM, fate, float(lengths_km[row]))
    tally.add(WAYS, note("repeats of a way, merged with it"), len(counted) - len(distinct))
