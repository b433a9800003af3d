"""A customizable contraction hierarchy (Dibbelt, Strasser and Wagner, 2016), for all the lanes at once.

Contracting a node joins its neighbours of higher rank to each other by shortcuts.
"""

import numpy as np

from busroute.base.arrays import Flags, Floats, Ints, offsets
from busroute.base.compiled import lean_kernel, lean_step
from busroute.search.dissection import dissection_ranks
from busroute.search.graph import Arcs, Graph, Hierarchy, Indices, Shortcuts, arcs_of, plain_graph
from busroute.search.lanes import LANES, SHORTEST_H, better, load, new_rows, plus, store

MIN_NODES = 500
MIN_JOURNEYS = 8  # fewer take less time than building it would
_NODES_FOR_A_JOURNEY = 5000  # and a bigger map needs more, as building it grows faster than a search
ANY_FLEET = 10**9
_MAX_SHORTCUTS = 25_000_000  # about 4 GB
_MAX_TRIANGLES = 10**10  # about two minutes


def build_graph(
    nodes: int,
    tail: Ints,
    head: Ints,
    length_km: Floats,
    time_h: Floats,
    journeys: int = ANY_FLEET,
    area: Flags | None = None,
) -> Graph:
    """With a hierarchy, if that pays for so many journeys. It then finds only ways within the `area`."""
    graph = plain_graph(nodes, tail, head, length_km, time_h)
    if not hierarchy_pays(nodes, journeys):
        return graph
    lanes = graph.roads.lanes
    if area is not None:
        inside = area[tail] & area[head]
        tail = tail[inside]
        head = head[inside]
        lanes = lanes[inside]
    near = np.append(tail, head)
    far = np.append(head, tail)
    rank = dissection_ranks(nodes, tail, head)
    rising = rank[near] < rank[far]
    lower = arcs_of(nodes, rank[far[rising]], rank[near[rising]])

    parent = np.arange(nodes, dtype=np.uint32)
    sizes = np.zeros(nodes, np.int64)
    fits = _fill_in(lower, parent, parent.copy(), sizes, parent[:0], _MAX_SHORTCUTS)
    if not fits or (sizes.astype(float) ** 2).sum() / 2 > _MAX_TRIANGLES:
        return graph  # it is too big, or nothing like a map
    starts = offsets(sizes).astype(np.uint32)
    higher = np.empty(starts[-1], np.uint32)
    _fill_in(lower, parent, parent.copy(), starts[:-1].astype(np.int64), higher, _MAX_SHORTCUTS)

    up = Shortcuts(starts, higher, new_rows(len(higher)))
    down = Shortcuts(starts, higher, new_rows(len(higher)))
    up.lanes.fill(np.inf)
    down.lanes.fill(np.inf)
    _add_roads(up, rank[tail], rank[head], lanes)
    _add_roads(down, rank[head], rank[tail], lanes)
    _customize(up, down)
    needed = np.zeros((2, len(higher)), bool)
    _mark_needed(up, down, new_rows(2 * sizes.max()), needed)
    up = _only(up, needed[0])
    down = _only(down, needed[1])
    return graph._replace(hierarchy=Hierarchy(rank.astype(np.uint32), parent, up, down))


def hierarchy_pays(nodes: int, journeys: int) -> bool:
    return nodes >= MIN_NODES and journeys >= max(MIN_JOURNEYS, nodes // _NODES_FOR_A_JOURNEY)


def _only(shortcuts: Shortcuts, needed: Flags) -> Shortcuts:
    kept = np.flatnonzero(needed)
    lanes = shortcuts.lanes.take(kept, 0, new_rows(len(kept)), "clip")
    return Shortcuts(np.searchsorted(kept, shortcuts.starts).astype(np.uint32), shortcuts.far[kept], lanes)


@lean_kernel
def _fill_in(lower: Arcs, parent: Indices, seen_by: Indices, ends: Ints, higher: Indices, limit: int) -> bool:
    """Find the elimination tree and each rank's shortcuts, which go at its `ends` if `higher` has room."""
    total = 0
    for rank in range(len(parent)):
        seen_by[rank] = rank
        for arc in range(lower.starts[rank], lower.starts[rank + 1]):
            below = lower.far[arc]
            while seen_by[below] != rank:
                seen_by[below] = rank
                if len(higher):
                    higher[ends[below]] = rank
                ends[below] += 1
                total += 1
                if parent[below] == below:
                    parent[below] = rank
                below = parent[below]
        if total > limit:
            return False
    return True


@lean_kernel
def _add_roads(shortcuts: Shortcuts, low: Ints, high: Ints, lanes: Floats) -> None:
    for road in range(len(low)):
        if low[road] < high[road]:
            arc = shortcuts.starts[low[road]] + 0
            while shortcuts.far[arc] != high[road]:
                arc += 1
            store(shortcuts.lanes, arc, better(load(shortcuts.lanes, arc), load(lanes, road)))


@lean_kernel
def _customize(up: Shortcuts, down: Shortcuts) -> None:
    """From the bottom up, give each shortcut the cost of the best way through nodes below both its ends."""
    starts, far, rising = up
    falling = down.lanes
    for rank in range(len(starts) - 1):
        end = starts[rank + 1]
        for low in range(starts[rank], end):
            to_low = load(rising, low)
            from_low = load(falling, low)
            top = np.uint64(starts[far[low]])
            for high in range(np.uint32(low + 1), end):
                while far[top] != far[high]:
                    top += np.uint64(1)
                store(rising, top, better(load(rising, top), plus(from_low, load(rising, high))))
                store(falling, top, better(load(falling, top), plus(load(falling, high), to_low)))


@lean_kernel
def _mark_needed(up: Shortcuts, down: Shortcuts, before: Floats, needed: Flags) -> None:
    """From the top down, allow every way. A shortcut that this improves in every lane is not needed."""
    starts, far, rising = up
    falling = down.lanes
    for rank in range(len(starts) - 2, -1, -1):
        first = starts[rank] + 0
        end = starts[rank + 1]
        for arc in range(first, end):
            store(before, 2 * (arc - first), load(rising, arc))
            store(before, 2 * (arc - first) + 1, load(falling, arc))
        for low in range(first, end):
            to_low = load(rising, low)
            from_low = load(falling, low)
            if not (
                _is_kept(before, 2 * (low - first), rising, low)
                or _is_kept(before, 2 * (low - first) + 1, falling, low)
            ):
                continue  # what beats it has already offered its ways
            best_to = to_low
            best_from = from_low
            top = np.uint64(starts[far[low]])
            for high in range(np.uint32(low + 1), end):
                while far[top] != far[high]:
                    top += np.uint64(1)
                to_high = load(rising, high)
                from_high = load(falling, high)
                best_to = better(best_to, plus(to_high, load(falling, top)))
                best_from = better(best_from, plus(load(rising, top), from_high))
                store(rising, high, better(to_high, plus(to_low, load(rising, top))))
                store(falling, high, better(from_high, plus(load(falling, top), from_low)))
            store(rising, low, best_to)
            store(falling, low, best_from)
            needed[0, low] = _is_kept(before, 2 * (low - first), rising, low)
            needed[1, low] = _is_kept(before, 2 * (low - first) + 1, falling, low)


@lean_step
def _is_kept(before: Floats, old: int, after: Floats, new: int) -> bool:
    kept = False
    for lane in range(LANES):
        kept |= lane != SHORTEST_H and before[old, lane] <= after[new, lane] * (1 + 1e-12)  # for rounding
    return kept and before[old, 0] < np.inf
