"""From ways to the directed links between neighbouring nodes that a car can both reach and leave."""

from typing import NamedTuple

import numpy as np
import pyproj
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from busroute.arrays import Flags, Floats, Ints
from busroute.errors import InputError
from busroute.importers.records import Tally
from busroute.importers.streets.ways import Ways

WAYS, KM = "ways", "km of street"
_CUT_OFF = "dropped: outside the largest strongly connected part"


class Links(NamedTuple):
    """Sorted by tail, then head. No two share both, and none is a loop."""

    ids: Ints  # of each node
    places: Floats  # of each node
    tail: Ints
    head: Ints
    length_km: Floats
    speed_kmh: Floats


class _Steps(NamedTuple):
    """From one node of a way to the next, where both have a place."""

    way: Ints
    first: Ints
    second: Ints
    length_km: Floats


def connected_links(ways: Ways, tally: Tally) -> Links:
    counted, current = _newest(ways)
    nodes = ways.nodes()
    ids, indices = np.unique(nodes.items, return_inverse=True)
    places = ways.places(ids)
    steps = _steps(nodes.owners(), indices, places, current)
    speeds_kmh = np.array([rule[1:] for rule in ways.rules]).reshape(-1, 2)[np.asarray(ways.kinds)]
    step, tail, head, speed_kmh = _directed(steps, speeds_kmh, len(ids))
    if not len(step):
        if speeds_kmh.any():
            raise InputError(f"{ways.path}: its roads' nodes are missing. Export the nodes with the ways.")
        raise InputError(f"{ways.path}: no road in it is open to cars. Use a map that has the streets.")
    inside = _largest_part(tail, head, len(ids))
    kept = inside[tail] & inside[head]
    if not kept.any():
        raise InputError(f"{ways.path}: on its roads no car can return to where it was. Use a larger map.")
    _count(ways, counted, steps, inside[steps.first] & inside[steps.second], speeds_kmh.any(axis=1), tally)
    drivable_nodes = indices[(speeds_kmh.any(axis=1) & current)[nodes.owners()]]
    absent = np.unique(drivable_nodes[np.isnan(places[drivable_nodes, 0])])
    tally.add("nodes", "note: absent from the file, so roads are split there", len(absent))
    renumbered = np.cumsum(inside) - 1
    ends = renumbered[tail[kept]], renumbered[head[kept]]
    return Links(ids[inside], places[inside], *ends, steps.length_km[step[kept]], speed_kmh[kept])


def _newest(ways: Ways) -> tuple[Ints, Flags]:
    """For each way, the copy that stands for it; and whether it is of the newest version.

    All such copies are used, because merged extracts may each hold a different piece.
    """
    ids, versions = np.asarray(ways.ids), np.asarray(ways.versions)
    order = np.lexsort((versions, ids))
    counted = order[np.searchsorted(ids[order], ids, "right") - 1]
    return counted, versions == versions[counted]


def _steps(owners: Ints, nodes: Ints, places: Floats, current: Flags) -> _Steps:
    usable = ~np.isnan(places[nodes, 0]) & current[owners]
    at = np.flatnonzero((owners[:-1] == owners[1:]) & (nodes[:-1] != nodes[1:]) & usable[:-1] & usable[1:])
    first, second = nodes[at], nodes[at + 1]
    metres = pyproj.Geod(ellps="WGS84").inv(*places[first].T, *places[second].T)[2]
    return _Steps(owners[at], first, second, np.asarray(metres) / 1000)


def _directed(steps: _Steps, speeds_kmh: Floats, node_count: int) -> tuple[Ints, Ints, Ints, Floats]:
    """Each link's step, tail, head and speed. Where ways overlap, the fastest counts."""
    step, side = np.nonzero(speeds_kmh[steps.way])
    speed_kmh = speeds_kmh[steps.way[step], side]
    tail = np.where(side, steps.second[step], steps.first[step])
    head = np.where(side, steps.first[step], steps.second[step])
    ends = tail * node_count + head
    order = np.lexsort((-speed_kmh, ends))
    best = order[np.diff(ends[order], prepend=-1) != 0]
    return step[best], tail[best], head[best], speed_kmh[best]


def _largest_part(tail: Ints, head: Ints, node_count: int) -> Flags:
    graph = csr_array((np.ones(len(tail), np.int8), (tail, head)), shape=(node_count, node_count))
    parts = connected_components(graph, connection="strong")[1]
    inside: Flags = parts == parts[np.bincount(parts)[parts].argmax()]
    return inside


def _count(ways: Ways, counted: Ints, steps: _Steps, inside: Flags, drivable: Flags, tally: Tally) -> None:
    """A way is kept if any of it is. A stretch counts once, whatever its directions and repeats."""
    whats = [*sorted({rule.what for rule in ways.rules}), _CUT_OFF, "dropped: its nodes are absent"]
    cut_off, absent = len(whats) - 2, len(whats) - 1
    by_tags = np.array([whats.index(rule.what) for rule in ways.rules])[np.asarray(ways.kinds)]
    of_way = np.where(drivable, absent, by_tags)
    for fate, chosen in ((cut_off, ~inside), (None, inside)):
        rows = counted[steps.way[chosen & drivable[steps.way]]]
        of_way[rows] = by_tags[rows] if fate is None else fate
    of_step = np.where(drivable[steps.way] & ~inside, cut_off, by_tags[steps.way])
    low, high = np.minimum(steps.first, steps.second), np.maximum(steps.first, steps.second)
    stretch = low * (high.max() + 1) + high
    order = np.lexsort((~drivable[steps.way], stretch))
    once = order[np.diff(stretch[order], prepend=-1) != 0]
    distinct = np.unique(counted)
    counts = np.bincount(of_way[distinct], minlength=len(whats))
    lengths_km = np.bincount(of_step[once], steps.length_km[once], len(whats))
    for row in sorted(range(len(whats)), key=lambda row: not whats[row].startswith("kept")):
        tally.add(WAYS, whats[row], int(counts[row]))
        tally.add(KM, whats[row], float(lengths_km[row]))
    tally.add(WAYS, "note: repeats of a way, merged with it", len(counted) - len(distinct))
