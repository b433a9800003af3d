"""What is known of the legs between two sets of nodes: plain distances, and the exact searches so far."""

from typing import NamedTuple

import numpy as np

from busroute.algorithms.steps.search_data import SearchData
from busroute.base.arrays import Flags, Floats, Ints, Ints32
from busroute.base.compiled import kernel
from busroute.base.errors import InputError
from busroute.search import Distances, Queries, distances, least_km

MAX_CELLS = 100_000_000  # about 3 GB


class LegCache(NamedTuple):
    """A search's path is the best for every limit from its own hours up to the limit that was asked."""

    table: Distances
    row: Ints  # by node
    column: Ints
    newest: Ints32  # by cell of the table: its latest search, or -1
    older: Ints  # by search: the one before it in its cell
    limit_h: Floats
    km: Floats
    hours: Floats


def new_leg_cache(data: SearchData, sources: Ints, targets: Ints) -> LegCache:
    rows = len(np.unique(sources))
    columns = len(np.unique(targets))
    if rows * columns > MAX_CELLS:
        raise InputError(
            f"Several charges need the distances from {rows:,} nodes to {columns:,}, which is past the limit "
            f"of {MAX_CELLS:,} pairs. Use fewer lines or EVs, or longer segments."
        )
    row, column = np.zeros((2, len(data.network.nodes)), np.int64)
    table, row[sources], column[targets] = distances(
        data.graph, sources, targets, data.longest_leg_h, data.workers
    )
    newest = np.full((rows, columns), -1, np.int32)
    return LegCache(table, row, column, newest, np.zeros(0, np.int64), np.zeros(0), np.zeros(0), np.zeros(0))


def with_searches(cache: LegCache, queries: Queries, km: Floats, hours: Floats) -> LegCache:
    """The cache with these answers. The one that was given must not be used again."""
    older = np.empty(len(km), np.int64)
    for search, cell in enumerate(zip(cache.row[queries.source], cache.column[queries.target], strict=True)):
        older[search] = cache.newest[cell]
        cache.newest[cell] = len(cache.km) + search
    return cache._replace(
        older=np.append(cache.older, older),
        limit_h=np.append(cache.limit_h, queries.limit_h),
        km=np.append(cache.km, km),
        hours=np.append(cache.hours, np.minimum(hours, queries.limit_h)),
    )


@kernel
def look_up(cache: LegCache, legs: Queries) -> tuple[Floats, Flags]:
    """For each leg a length that no on-time path beats, and whether some path has just that length."""
    table = cache.table
    km = np.full(len(legs.source), np.inf)
    exact = np.ones(len(legs.source), np.bool_)
    for leg, limit_h in enumerate(legs.limit_h):
        cell = cache.row[legs.source[leg]], cache.column[legs.target[leg]]
        if legs.source[leg] == legs.target[leg] and limit_h >= 0:
            km[leg] = 0.0
        else:
            km[leg], exact[leg] = least_km(table, cell[0], cell[1], limit_h)
            search = cache.newest[cell]
            while search >= 0 and not exact[leg]:
                if cache.limit_h[search] >= limit_h:
                    km[leg] = max(km[leg], cache.km[search])
                    exact[leg] = cache.hours[search] <= limit_h
                search = cache.older[search]
    return km, exact
