"""Joins links into roads that run from junction to junction."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from busroute.base.arrays import Flags, Ints, Ragged
from busroute.city.streets.links import Links

SPACING_KM = 0.5  # passages start and end at nodes, so a long road needs some along it


def join(links: Links, ends: Flags | bool = False) -> Ragged:
    """The links of each road, in order. No road is a loop, and no two share tail and head.

    Roads end at junctions, and at the nodes that `ends` marks.
    """
    kept = _junctions(links) | ends
    kept[_ring_nodes(links, kept)] = True
    kept[_spaced_nodes(links, _chains(links, kept))] = True
    while True:
        roads = _chains(links, kept)
        middles = _split_nodes(links, roads)
        if not len(middles):
            return roads
        kept[middles] = True


def _junctions(links: Links) -> Flags:
    """All nodes but those where one street, one-way or two-way, merely goes on."""
    count = len(links.ids)
    pairs = np.unique(np.minimum(links.tail, links.head) * count + np.maximum(links.tail, links.head))
    neighbours = np.bincount(np.concatenate(np.divmod(pairs, count)), minlength=count)
    exits = np.bincount(links.tail, minlength=count)
    entries = np.bincount(links.head, minlength=count)
    junctions: Flags = (neighbours != 2) | (exits != entries)
    return junctions


def _ring_nodes(links: Links, kept: Flags) -> Ints:
    """The first node of each ring that has no kept node."""
    graph = csr_array((np.ones(len(links.tail), np.int8), (links.tail, links.head)), shape=(len(kept),) * 2)
    components = connected_components(graph, directed=False)[1]
    firsts = np.unique(components, return_index=True)[1]
    nodes: Ints = firsts[np.bincount(components, kept) == 0]
    return nodes


def _chains(links: Links, kept: Flags) -> Ragged:
    entering = np.flatnonzero(~kept[links.head])
    following = np.searchsorted(links.tail, links.head[entering])
    following += links.head[following] == links.tail[entering]  # not the link that turns back
    first = np.arange(len(links.tail))
    first[following] = entering
    rank = np.zeros(len(first), np.int64)
    rank[following] = 1
    while rank[first].any():  # each round doubles how far back `first` points
        rank = rank + rank[first]
        first = first[first]
    order = np.lexsort((rank, first))
    return Ragged(np.append(np.flatnonzero(rank[order] == 0), len(order)), order)


def _spaced_nodes(links: Links, roads: Ragged) -> Ints:
    """The nodes nearest to the points that cut each road evenly into pieces of about SPACING_KM."""
    first = roads.items[roads.starts[:-1]]
    last = roads.items[roads.starts[1:] - 1]
    ends = links.tail * len(links.ids) + links.head
    back = links.head[last] * len(links.ids) + links.tail[last]
    mirror = np.minimum(np.searchsorted(ends, back), len(ends) - 1)
    roads = roads.take(np.flatnonzero((ends[mirror] != back) | (first < mirror)))  # two-way roads just once
    along_km = np.append(0, np.cumsum(links.length_km[roads.items]))
    start_km = along_km[roads.starts[:-1]]
    length_km = np.diff(along_km[roads.starts])
    pieces = np.maximum(np.rint(length_km / SPACING_KM), 1).astype(np.int64)
    road = np.repeat(np.arange(len(pieces)), pieces - 1)
    nth = np.arange(len(road)) - np.searchsorted(road, road) + 1
    wanted_km = start_km[road] + length_km[road] * nth / pieces[road]
    after = np.searchsorted(along_km, wanted_km)
    nearest = after - (wanted_km - along_km[after - 1] < along_km[after] - wanted_km)
    nodes: Ints = links.tail[roads.items[nearest[nearest < len(roads.items)]]]
    return nodes


def _split_nodes(links: Links, roads: Ragged) -> Ints:
    """The nodes at which to split loops and parallel roads, so that tail and head identify a road.

    Each is in the middle of its road, and is the same node for both directions.
    """
    starts = roads.starts[:-1]
    sizes = roads.sizes()
    tails = links.tail[roads.items]
    heads = links.head[roads.items]
    tail = tails[starts]
    head = heads[starts + sizes - 1]
    middle = np.minimum(tails[starts + sizes // 2], heads[starts + (sizes - 1) // 2])
    ends = tail * len(links.ids) + head
    order = np.lexsort((middle, sizes, ends))  # a road of one link has no middle, so it comes first
    clashes = (np.diff(ends[order], prepend=-1) == 0) | (tail == head)[order]
    middles: Ints = middle[order[clashes]]
    return middles
