"""The cheapest paths from road to road. A search costs only as much as it covers."""

from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from busroute.base.arrays import Floats, Ints
from busroute.base.compiled import kernel, step


class Turns(NamedTuple):
    """A graph whose vertices are roads (CSR). An arc costs its first road's length and the turn."""

    starts: Ints
    onto: Ints
    cost_m: Floats


class Search(NamedTuple):
    cost_m: Floats  # by road, from the tail of the source to its own; infinite if it was not reached
    previous: Ints
    reached: Ints  # how many roads were, and then those roads


def new_search(roads: int) -> Search:
    return Search(np.full(roads, np.inf), np.zeros(roads, np.int64), np.zeros(roads + 1, np.int64))


@step
def spread(turns: Turns, search: Search, source: int, target: int, limit_m: float) -> None:
    """Dijkstra's search, as far as the target or the limit."""
    cost_m, previous, reached = search
    for place in range(1, reached[0] + 1):
        cost_m[reached[place]] = np.inf
    reached[0] = 1
    reached[1] = source
    cost_m[source] = 0.0
    heap = [(0.0, source)]
    while heap:
        here_m, road = heappop(heap)
        if road == target:
            return
        for arc in range(turns.starts[road], turns.starts[road + 1] if here_m == cost_m[road] else 0):
            onto = turns.onto[arc]
            onto_m = here_m + turns.cost_m[arc]
            if onto_m < cost_m[onto] and onto_m <= limit_m:
                if cost_m[onto] == np.inf:
                    reached[0] += 1
                    reached[reached[0]] = onto
                cost_m[onto] = onto_m
                previous[onto] = road
                heappush(heap, (onto_m, onto))


@kernel
def joined_up(turns: Turns, search: Search, visited: Ints) -> tuple[Ints, Ints]:
    """The roads of the cheapest way through those visited, and where in it each of those lies."""
    roads = [visited[0]]
    lies_on = np.zeros(len(visited), np.int64)
    for place in range(1, len(visited)):
        spread(turns, search, visited[place - 1], visited[place], np.inf)
        first = len(roads)
        road = visited[place]
        while road != visited[place - 1]:
            roads.insert(first, road)
            road = search.previous[road]
        lies_on[place] = len(roads) - 1
    return np.array(roads), lies_on
