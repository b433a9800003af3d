"""Joins links into roads that run from junction to junction."""

import numpy as np

from busroute.arrays import Flags, Ints, Ragged
from busroute.importers.streets.links import Links

SPACING_KM = 0.5  # passages start and end at nodes, so a long road needs some along it


def join(links: Links) -> Ragged:
    """The links of each road, in order. No road is a loop, and no two share tail and head."""
    kept = _junctions(links)
    kept[_spaced_nodes(links, _chains(links, kept))] = True
    while True:
        roads = _chains(links, kept)
        middles = _middles_of_clashes(links, roads)
        if not len(middles):
            return roads
        kept[middles] = True


def _junctions(links: Links) -> Flags:
    """All nodes but those where one street, one-way or two-way, merely goes on."""
    count = len(links.ids)
    pairs = np.unique(np.minimum(links.tail, links.head) * count + np.maximum(links.tail, links.head))
    neighbours = np.bincount(np.concatenate(np.divmod(pairs, count)), minlength=count)
    exits, entries = np.bincount(links.tail, minlength=count), np.bincount(links.head, minlength=count)
    junctions: Flags = (neighbours != 2) | (exits != entries)
    junctions[0] |= not junctions.any()  # the whole map is a ring
    return junctions


def _chains(links: Links, kept: Flags) -> Ragged:
    entering = np.flatnonzero(~kept[links.head])
    following = np.searchsorted(links.tail, links.head[entering])
    following += links.head[following] == links.tail[entering]  # not the link that turns back
    first = np.arange(len(links.tail))
    first[following] = entering
    rank = np.zeros(len(first), np.int64)
    rank[following] = 1
    while rank[first].any():  # each round doubles how far back `first` points
        rank, first = rank + rank[first], first[first]
    order = np.lexsort((rank, first))
    return Ragged(np.append(np.flatnonzero(rank[order] == 0), len(order)), order)


def _spaced_nodes(links: Links, roads: Ragged) -> Ints:
    """The nodes nearest to the points that cut each road evenly into pieces of about SPACING_KM."""
    first, last = roads.items[roads.starts[:-1]], roads.items[roads.starts[1:] - 1]
    ends, back = (
        links.tail * len(links.ids) + links.head,
        links.head[last] * len(links.ids) + links.tail[last],
    )
    mirror = np.minimum(np.searchsorted(ends, back), len(ends) - 1)
    roads = roads.take(np.flatnonzero((ends[mirror] != back) | (first < mirror)))  # two-way roads just once
    along_km = np.append(0, np.cumsum(links.length_km[roads.items]))
    start_km, length_km = along_km[roads.starts[:-1]], np.diff(along_km[roads.starts])
    pieces = np.maximum(np.rint(length_km / SPACING_KM), 1).astype(np.int64)
    road = np.repeat(np.arange(len(pieces)), pieces - 1)
    nth = np.arange(len(road)) - np.searchsorted(road, road) + 1
    wanted_km = start_km[road] + length_km[road] * nth / pieces[road]
    after = np.searchsorted(along_km, wanted_km)
    nearest = after - (wanted_km - along_km[after - 1] < along_km[after] - wanted_km)
    nodes: Ints = links.tail[roads.items[nearest[nearest < len(roads.items)]]]
    return nodes


def _middles_of_clashes(links: Links, roads: Ragged) -> Ints:
    """A middle node of each loop, and of all but one among parallel roads; the same in both directions."""
    starts, sizes = roads.starts[:-1], roads.sizes()
    tails, heads = links.tail[roads.items], links.head[roads.items]
    tail, head = tails[starts], heads[starts + sizes - 1]
    middle = np.minimum(tails[starts + sizes // 2], heads[starts + (sizes - 1) // 2])
    ends = tail * len(links.ids) + head
    order = np.lexsort((middle, sizes, ends))  # a road of one link has no middle, so it comes first
    clashes = (np.diff(ends[order], prepend=-1) == 0) | (tail == head)[order]
    middles: Ints = middle[order[clashes]]
    return middles
