"""Maximum-weight matching of EVs to passages with slots, which can go on after weights are lowered.

This is the Hungarian method. Every vertex has a price of at least 0, an edge's two prices cover its
weight, and a chosen edge's prices equal it. The matching is optimal once no vertex with a price has
room to spare. Lowering a weight keeps the prices valid, so only its two ends have to be settled again.
SciPy's solvers start afresh each time, and its sparse one can stall on tied weights.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from busroute.base.arrays import Floats, Ints, Ints32, offsets
from busroute.base.compiled import lean_kernel, lean_step, to_int
from busroute.search import Workers
from busroute.search.label_setting import pop, sift_up

_VERTICES_IN_A_PART = 256
_MANY_EDGES = 256  # an EV with more has them sorted, so that a search can skip the light ones


class _State(NamedTuple):
    """Vertices are the EVs and then the passages."""

    starts: Ints
    edge: Ints32  # a vertex's edges lie from its start to the next (CSR)
    far: Ints32  # beside `edge`
    ceiling: NDArray[np.float32]  # beside `edge`: no edge of the vertex weighs more from here on
    held: Ints32  # a vertex's chosen edges are the first `load` from its start
    ends: Ints32  # by edge: EV + passage
    weight: Floats  # by edge
    room: Ints
    load: Ints
    price: Floats
    distance: Floats  # infinite between searches
    reached_by: Ints
    near: Ints  # the vertices that a search has reached on its root's side
    others: Ints  # and on the other side
    heap: Floats


class Matching:
    def __init__(self, evs: Ints32, passages: Ints32, weight: Floats, slots: int | Ints) -> None:
        """`slots` is one number for all passages, or one for each."""
        self._evs = int(evs.max(initial=-1)) + 1
        self._ends = evs, passages + np.int32(self._evs)
        degree = np.append(np.bincount(evs), np.bincount(passages))
        # NumPy sorts the narrowest integers by radix, several times as fast.
        narrow = passages.astype(np.min_scalar_type(len(degree) - self._evs))
        edge = np.concatenate([np.argsort(ends, kind="stable") for ends in (evs, narrow)], dtype=np.int32)
        is_ev = np.arange(len(degree)) < self._evs
        starts = offsets(degree)
        ceiling = np.full(len(edge), np.inf, np.float32)
        for ev in np.flatnonzero(is_ev & (degree > _MANY_EDGES)).tolist():
            own = slice(starts[ev], starts[ev + 1])
            edge[own], ceiling[own] = _heaviest_first(edge[own], weight[edge[own]])
        room = np.ones(len(degree), np.int64)
        room[self._evs :] = slots if isinstance(slots, int) else slots[: len(degree) - self._evs]
        # Prices start on the side with less room, which needs fewer searches.
        on_evs = np.count_nonzero(degree[is_ev]) <= np.minimum(degree, room)[~is_ev].sum()
        price = np.zeros(len(degree))
        np.maximum.at(price, self._ends[0 if on_evs else 1], weight)
        self._state = _State(
            starts=starts,
            edge=edge,
            far=np.append(self._ends[1][edge[: len(evs)]], evs[edge[len(evs) :]]),
            ceiling=ceiling,
            held=np.zeros(len(edge), np.int32),
            ends=self._ends[0] + self._ends[1],
            weight=weight.copy(),
            room=room,
            load=np.zeros(len(degree), np.int64),
            price=price,
            distance=np.full(len(degree), np.inf),
            reached_by=np.zeros(len(degree), np.int64),
            near=np.empty(len(degree), np.int64),
            others=np.empty(len(degree), np.int64),
            heap=np.empty((len(weight) + 1, 3)),
        )

    def solve(self, workers: Workers) -> Ints:
        """The edges of a best matching, in order of EV."""
        state = self._state
        waiting = np.flatnonzero((state.price > 0) & (state.load < state.room))
        waiting = waiting[np.argsort(-state.price[waiting], kind="stable")]
        in_turn = Workers(1, workers.progress)
        in_turn.map(
            "Matching", lambda part: _settle_all(state, waiting[part]), len(waiting), _VERTICES_IN_A_PART
        )
        return state.held[state.starts[np.flatnonzero(state.load[: self._evs])]].astype(np.int64)

    def ev_prices(self, evs: int) -> Floats:
        """The dual prices of the first `evs` EVs, after `solve`."""
        return np.append(self._state.price[: self._evs], np.zeros(evs - self._evs))

    def lower(self, edges: Ints, weight: Floats) -> Ints:
        """Give edges weights that are no higher. Return the ends of the chosen ones that this drops."""
        freed = np.empty(2 * len(edges), np.int64)
        return freed[: _lower(self._state, edges, self._ends[0][edges], weight, freed)]

    def rivals(self, vertex: int) -> tuple[Ints, Floats]:
        """A vertex's edges, and their reduced costs: how far each is from being worth choosing."""
        state = self._state
        span = slice(state.starts[vertex], state.starts[vertex + 1])
        edges = state.edge[span].astype(np.int64)
        return edges, state.price[vertex] + state.price[state.far[span]] - state.weight[edges]


def _heaviest_first(edges: Ints32, weight: Floats) -> tuple[Ints32, NDArray[np.float32]]:
    """The edges and their ceilings. Sorting the bits of both together is ten times as fast as `argsort`."""
    bits = (weight.astype(np.float32).clip(0) + 0).view(np.int32) + 1  # of the next float up
    keys = np.sort((-bits.astype(np.int64) << 32) + edges)
    return keys.astype(np.int32), (-(keys >> 32)).astype(np.int32).view(np.float32)


@lean_kernel
def _lower(state: _State, edges: Ints, evs: Ints32, weight: Floats, freed: Ints) -> int:
    count = 0
    for place in range(len(edges)):
        edge = edges[place]
        ev = to_int(evs[place])
        if weight[place] < state.weight[edge]:
            state.weight[edge] = weight[place]
            if state.load[ev] and state.held[state.starts[ev]] == edge:
                _drop(state, edge, ev)
                freed[count] = ev
                freed[count + 1] = state.ends[edge] - ev
                count += 2
    return count


@lean_kernel
def _settle_all(state: _State, vertices: Ints) -> None:
    for root in vertices:
        while state.price[root] > 0 and state.load[root] < state.room[root]:
            _settle(state, root)


@lean_step
def _settle(state: _State, root: int) -> None:
    """Give the root one more edge, or bring its price down to 0, by the cheapest alternating path.

    The path ends at a vertex of the other side that has room, or at one of the root's side
    that gives up an edge as its price reaches 0.
    """
    starts = state.starts
    fars = state.far
    edges = state.edge
    weight = state.weight
    price = state.price
    distance = state.distance
    reached_by = state.reached_by
    near, others, heap = state.near, state.others, state.heap
    near[0] = root
    nears = 1
    other_count = waiting = to_int(0)
    distance[root] = 0.0
    scanned = 0
    cost = np.inf
    end = root
    ends_near = True
    while True:
        while scanned < nears:
            vertex = near[scanned]
            scanned += 1
            base = distance[vertex] + price[vertex]
            if base < cost:
                cost = base
                end = vertex
                ends_near = True
            here = distance[vertex]
            for arc in range(np.uint64(starts[vertex]), np.uint64(starts[vertex + 1])):
                if base - state.ceiling[arc] >= cost:
                    break
                reached = base + price[np.uint32(fars[arc])] - weight[np.uint32(edges[arc])]
                if reached >= cost:
                    continue
                far = to_int(fars[arc])
                reached = max(here, reached)
                if reached < cost and reached < distance[far]:
                    if distance[far] == np.inf:
                        others[other_count] = far
                        other_count += 1
                    distance[far] = reached
                    reached_by[far] = state.edge[arc]
                    if state.load[far] < state.room[far]:
                        cost = reached
                        end = far
                        ends_near = False
                    else:
                        sift_up(heap, waiting, reached, float(far), float(far))
                        waiting += 1
        if not waiting or heap[0, 0] >= cost:
            break
        reached = heap[0, 0]
        waiting -= 1
        far = pop(heap, waiting)
        if reached == distance[far]:
            for place in range(state.starts[far], state.starts[far] + state.load[far]):
                vertex = state.ends[state.held[place]] - far
                if distance[vertex] == np.inf:
                    distance[vertex] = reached
                    reached_by[vertex] = state.held[place]
                    near[nears] = vertex
                    nears += 1

    for place in range(nears):
        vertex = near[place]
        price[vertex] = max(0.0, price[vertex] - (cost - distance[vertex]))
        distance[vertex] = np.inf
    for place in range(other_count):
        far = others[place]
        price[far] += max(0.0, cost - distance[far])
        distance[far] = np.inf
    if ends_near:
        price[end] = 0.0
    while end != root:
        if ends_near:
            _drop(state, reached_by[end], end)
        else:
            _choose(state, reached_by[end], end)
        end = state.ends[reached_by[end]] - end
        ends_near = not ends_near


@lean_step
def _choose(state: _State, edge: int, one_end: int) -> None:
    for vertex in (one_end, state.ends[edge] - one_end):
        state.held[state.starts[vertex] + state.load[vertex]] = edge
        state.load[vertex] += 1


@lean_step
def _drop(state: _State, edge: int, one_end: int) -> None:
    for vertex in (one_end, state.ends[edge] - one_end):
        state.load[vertex] -= 1
        place = state.starts[vertex]
        while state.held[place] != edge:
            place += 1
        state.held[place] = state.held[state.starts[vertex] + state.load[vertex]]
