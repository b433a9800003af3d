"""What is known of the legs between two sets of nodes: plain distances, and the exact searches so far."""

from typing import NamedTuple

import numpy as np

from busroute.algorithms.offers import legs_between
from busroute.algorithms.scene import Scene
from busroute.arrays import Flags, Floats, Ints, Ints32
from busroute.compiled import kernel
from busroute.errors import InputError
from busroute.search import Distances, Ends, Queries

MAX_CELLS = 100_000_000  # about 3 GB


class Book(NamedTuple):
    """A search's path is the best for every limit from its own hours up to the limit that was asked."""

    table: Distances
    row: Ints  # by node
    column: Ints
    newest: Ints32  # by cell of the table: its latest search, or -1
    older: Ints  # by search: the one before it in its cell
    limit_h: Floats
    km: Floats
    hours: Floats


def open_book(scene: Scene, sources: Ends, targets: Ends) -> Book:
    rows, columns = (len(np.unique(ends.node)) for ends in (sources, targets))
    if rows * columns > MAX_CELLS:
        raise InputError(
            f"Several charges need the distances from {rows:,} nodes to {columns:,}, which is past the limit "
            f"of {MAX_CELLS:,} pairs. Use fewer lines or EVs, or longer segments."
        )
    legs = legs_between(scene, sources, targets)
    row, column = np.zeros((2, len(scene.network.nodes)), np.int64)
    row[sources.node], column[targets.node] = legs.row, legs.column
    newest = np.full((rows, columns), -1, np.int32)
    return Book(legs.table, row, column, newest, np.zeros(0, np.int64), *np.zeros((3, 0)))


def with_searches(book: Book, queries: Queries, km: Floats, hours: Floats) -> Book:
    """The book with these answers. The one that was given must not be used again."""
    older = np.empty(len(km), np.int64)
    for search, cell in enumerate(zip(book.row[queries.source], book.column[queries.target], strict=True)):
        older[search], book.newest[cell] = book.newest[cell], len(book.km) + search
    return book._replace(
        older=np.append(book.older, older),
        limit_h=np.append(book.limit_h, queries.limit_h),
        km=np.append(book.km, km),
        hours=np.append(book.hours, np.minimum(hours, queries.limit_h)),
    )


@kernel
def look_up(book: Book, legs: Queries) -> tuple[Floats, Flags]:
    """For each leg a length that no on-time path beats, and whether some path has just that length."""
    fastest_h, least_km, least_km_h = book.table
    km, exact = np.full(len(legs.source), np.inf), np.ones(len(legs.source), np.bool_)
    for leg, limit_h in enumerate(legs.limit_h):
        cell = book.row[legs.source[leg]], book.column[legs.target[leg]]
        if legs.source[leg] == legs.target[leg] and limit_h >= 0:
            km[leg] = 0.0
        elif fastest_h[cell] <= limit_h:
            km[leg], exact[leg] = least_km[cell], least_km_h[cell] <= limit_h
            search = book.newest[cell]
            while search >= 0 and not exact[leg]:
                if book.limit_h[search] >= limit_h:
                    km[leg], exact[leg] = max(km[leg], book.km[search]), book.hours[search] <= limit_h
                search = book.older[search]
    return km, exact
