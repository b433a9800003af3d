"""Nested dissection: an order of the nodes in which those that cut the map in two come last.

A cut is the middle of a breadth-first search, which suits a grid, or a minimum cut between its two ends,
which finds bridges, as in Inertial Flow (Schild and Sommer, 2015). So nodes need no places.
METIS would do, but its Python package has no wheel for Windows.
"""

from typing import NamedTuple

import numpy as np

from busroute.base.arrays import Ints, Ints32
from busroute.base.compiled import lean_kernel, lean_step
from busroute.search.graph import Indices, arcs_of

_DIRECTIONS = 3  # in which each part is cut, to keep the best
_END_SHARE = 0.25  # of a part's nodes, at each end, that the cut must leave on their side
_UNSEEN, _SEEN, _SINK = range(3)


class _State(NamedTuple):
    """A part is a range of `order`. Each street has an arc in each direction."""

    starts: Indices
    far: Indices
    mirror: Ints32  # by arc: the one that runs the other way
    room: Ints32  # by arc: the flow that it can still take
    order: Ints32
    place: Ints32  # by node: where it is in the order
    mark: Ints32
    came_by: Ints32
    swept: Ints32  # a part's nodes, from one end to the other
    queue: Ints32
    best: Ints32  # the nodes on the near side of the best cut so far
    parts: Ints32  # a stack of the ranges still to cut


def dissection_ranks(nodes: int, tail: Ints, head: Ints) -> Ints:
    """Each node's place in the order."""
    pairs = np.sort(np.append(tail * nodes + head, head * nodes + tail))
    near, far = np.divmod(pairs[np.diff(pairs, prepend=-1) > 0], nodes)
    arcs = arcs_of(nodes, near, far)
    order = np.arange(nodes, dtype=np.int32)
    state = _State(
        arcs.starts,
        arcs.far,
        np.argsort(far, kind="stable").astype(np.int32),
        np.zeros(len(far), np.int32),
        order,
        order.copy(),
        np.full(nodes, _UNSEEN, np.int32),
        came_by=order.copy(),
        swept=order.copy(),
        queue=order.copy(),
        best=order.copy(),
        parts=np.zeros((nodes + 1, 2), np.int32),
    )
    _dissect(state)
    return state.place.astype(np.int64)


@lean_kernel
def _dissect(state: _State) -> None:
    parts = state.parts
    parts[0, 1] = len(state.order)
    waiting = 1
    while waiting:
        waiting -= 1
        first = parts[waiting, 0]
        end = parts[waiting, 1]
        if end - first > 2:
            front, back = _split(state, first, end, _near_side(state, first, end))
            parts[waiting, 0] = front
            parts[waiting, 1] = back
            parts[waiting + 1, 0] = first
            parts[waiting + 1, 1] = front
            waiting += 2


@lean_step
def _near_side(state: _State, first: int, end: int) -> int:
    """Find a cut, or a piece that is not joined to the rest. Returns how many nodes `best` now holds."""
    size = end - first
    ends = max(1, int(_END_SHARE * size))
    root = state.order[first]
    best_count = 0
    best_score = np.inf
    for direction in range(-1, _DIRECTIONS):
        count = _sweep(state, root, first, end)
        if count < size:
            for at in range(count):
                state.best[at] = state.swept[at]
            return count
        root = state.swept[size // 2 if direction % 2 == 0 else size - 1]  # a side, or the far end
        for by_flow in range(2 if direction >= 0 else 0):
            count = _minimum_cut(state, size, ends, best_score * size * 0.4) if by_flow else size // 2
            if not count:
                continue
            side = state.queue if by_flow else state.swept
            for at in range(count):
                state.mark[side[at]] = _SEEN
            cut = 0
            for at in range(count):
                cut += _touches(state, side[at], first, end)
            score = cut / (min(count - cut, size - count) + 0.5)
            for at in range(count):
                state.mark[side[at]] = _UNSEEN
                if score < best_score:
                    state.best[at] = side[at]
            best_count = count if score < best_score else best_count
            best_score = min(score, best_score)
    return best_count


@lean_step
def _sweep(state: _State, root: int, first: int, end: int) -> int:
    """Breadth first within the part, emptying its arcs. Returns how many nodes it reached."""
    starts, fars, _, room, _, place, mark, _, swept, _, _, _ = state
    swept[0] = root
    mark[root] = _SEEN
    count = 1
    done = 0
    while done < count:
        node = swept[done]
        done += 1
        for arc in range(starts[node], starts[node + 1]):
            far = fars[arc]
            room[arc] = first <= place[far] < end
            if room[arc] and mark[far] != _SEEN:
                mark[far] = _SEEN
                swept[count] = far
                count += 1
    for at in range(count):
        mark[swept[at]] = _UNSEEN
    return count


@lean_step
def _minimum_cut(state: _State, size: int, ends: int, max_flow: float) -> int:
    """Between the first and the last nodes swept. Returns how many nodes lie before it, now in `queue`.

    That is 0 if it would cross more than `max_flow` streets, and so is hardly worth finishing.
    Each round grows a forest along arcs with room, and sends flow along each branch that reaches the sink.
    """
    starts, fars, mirror, room, _, _, mark, came_by, swept, queue, _, _ = state
    for at in range(ends):
        queue[at] = swept[at]
        came_by[swept[at]] = -1
        mark[swept[at]] = _SEEN
        mark[swept[size - 1 - at]] = _SINK
    flow = 0
    before = -1
    count = ends
    rim = 0  # the sources before it touch only other sources
    while before < flow <= max_flow:
        before = flow
        for at in range(ends, count):
            mark[queue[at]] = _UNSEEN
        count = ends
        done = rim
        while done < count:
            node = queue[done]
            done += 1
            for arc in range(starts[node], starts[node + 1]):
                far = fars[arc]
                if room[arc] and mark[far] == _UNSEEN:
                    mark[far] = _SEEN
                    came_by[far] = arc
                    queue[count] = far
                    count += 1
                elif room[arc] and mark[far] == _SINK:
                    back = arc + 0
                    while back >= 0 and room[back]:
                        back = came_by[fars[mirror[back]]] + 0
                    if back < 0:
                        flow += 1
                        back = arc + 0
                        while back >= 0:
                            room[back] -= 1
                            room[mirror[back]] += 1
                            back = came_by[fars[mirror[back]]] + 0
            if flow == 0 and count == ends:
                rim = done
    for at in range(size):
        mark[swept[at]] = _UNSEEN
    return count if flow <= max_flow else 0


@lean_step
def _split(state: _State, first: int, end: int, count: int) -> tuple[int, int]:
    """Move the near side to the front of the part, and its nodes that touch the far side to the back."""
    order = state.order
    place = state.place
    mark = state.mark
    best = state.best
    for at in range(count):
        mark[best[at]] = _SEEN
    front = first
    back = end
    for at in range(count):
        node = best[at]
        touches = _touches(state, node, first, end)
        back -= touches
        to = back if touches else front
        front += not touches
        order[place[node]] = order[to]
        place[order[to]] = place[node]
        order[to] = node
        place[node] = to
    for at in range(count):
        mark[best[at]] = _UNSEEN
    return front, back


@lean_step
def _touches(state: _State, node: int, first: int, end: int) -> bool:
    """Whether a node has a neighbour in the part that is not marked as seen."""
    for arc in range(state.starts[node], state.starts[node + 1]):
        far = state.far[arc]
        if state.mark[far] != _SEEN and first <= state.place[far] < end:
            return True
    return False
