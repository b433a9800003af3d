"""One EV's passages as a graph. After a passage its place and time are fixed, whatever its battery holds."""

from typing import NamedTuple

import numpy as np

from busroute.algorithms.chains.book import Book, look_up
from busroute.algorithms.scene import GRACE_H, Cars, Rides, hours_between
from busroute.arrays import Floats, Ints, Ints32
from busroute.compiled import kernel, step
from busroute.search import Queries


class Books(NamedTuple):
    first: Book  # from sources to passages
    between: Book
    last: Book  # from passages to destinations


class Transfers(NamedTuple):
    """Vertex v is a passage, and its arcs are `starts[v]` to `starts[v + 1]`. Lengths are lower bounds."""

    passage: Ints  # in order of entry
    first_km: Floats  # from the source; infinite if that cannot be done in time
    last_km: Floats  # to the destination
    starts: Ints
    to: Ints32
    km: Floats


@step
def transfers_of(books: Books, cars: Cars, rides: Rides, ev: int, passages: Ints) -> Transfers:
    count, factor = len(passages), cars.speed_factor[ev]
    source, target, limit_h = np.empty(count, np.int64), np.empty(count, np.int64), np.empty(count)
    for vertex, passage in enumerate(passages):
        source[vertex], target[vertex] = rides.end[passage], cars.destination[ev]
        limit_h[vertex] = hours_between(rides.exit_h[passage], cars.due_h[ev], factor)
    last_km, _ = look_up(books.last, Queries(source, target, limit_h))
    for vertex, passage in enumerate(passages):
        source[vertex], target[vertex] = cars.source[ev], rides.start[passage]
        limit_h[vertex] = hours_between(cars.depart_h[ev], rides.meet_h[passage], factor)
    first_km, _ = look_up(books.first, Queries(source, target, limit_h))

    earliest, room = np.empty(count, np.int64), 0  # the first vertex that enters after each has left
    for vertex, passage in enumerate(passages):
        later = count
        while later and rides.enter_h[passages[later - 1]] >= rides.exit_h[passage] - 2 * GRACE_H:
            later -= 1
        earliest[vertex], room = later, room + count - later
    starts, to, km, arcs = np.zeros(count + 1, np.int64), np.empty(room, np.int32), np.empty(room), 0
    for vertex, passage in enumerate(passages):
        first = earliest[vertex]
        for later in range(first, count):
            then = passages[later]
            due_h = rides.enter_h[then] if rides.next_of_bus[passage] == then else rides.meet_h[then]
            source[later] = rides.end[passage]
            limit_h[later] = hours_between(rides.exit_h[passage], due_h, factor)
        leg_km, _ = look_up(books.between, Queries(source[first:], target[first:], limit_h[first:]))
        for later in range(first, count):
            if leg_km[later - first] < np.inf and later != vertex:
                to[arcs], km[arcs] = later, leg_km[later - first]
                arcs += 1
        starts[vertex + 1] = arcs
    return Transfers(passages, first_km, last_km, starts, to, km)


@kernel
def usable_passages(books: Books, cars: Cars, rides: Rides, ev: int, passages: Ints) -> Ints:
    """Those that lie on some on-time journey. A bus may outrun the EV, so some are reached only by bus."""
    graph = transfers_of(books, cars, rides, ev, passages)
    reached, finishes = graph.first_km < np.inf, graph.last_km < np.inf
    changed = True
    while changed:
        changed = False
        for vertex in range(len(passages)):
            for arc in range(graph.starts[vertex], graph.starts[vertex + 1] if reached[vertex] else 0):
                if not reached[graph.to[arc]]:
                    reached[graph.to[arc]] = changed = True
        for vertex in range(len(passages) - 1, -1, -1):
            for arc in range(graph.starts[vertex], 0 if finishes[vertex] else graph.starts[vertex + 1]):
                if finishes[graph.to[arc]]:
                    finishes[vertex] = changed = True
    return passages[reached & finishes]
