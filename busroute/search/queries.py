"""Questions about paths, asked in bulk, and their answers."""

from typing import NamedTuple

import numpy as np

from busroute.base.arrays import Floats, Ints, Ragged, offsets
from busroute.search.graph import Graph


class Queries(NamedTuple):
    """Each entry asks for a way from `source` to `target` that takes at most `limit_h`."""

    source: Ints
    target: Ints
    limit_h: Floats

    def take(self, rows: Ints | slice) -> "Queries":
        return Queries(self.source[rows], self.target[rows], self.limit_h[rows])

    def distinct(self, graph: Graph | None = None) -> tuple["Queries", Ints]:
        """The different queries, by target, source and falling limit; and which of them each of these is.

        Given the `graph`, the targets come by rank, so that each search finds much of its data in the cache.
        """
        target = graph.hierarchy.rank[self.target] if graph and graph.hierarchy else self.target
        order = np.lexsort((-self.limit_h, self.source, target))
        new = np.zeros(len(order), bool)
        new[:1] = True
        for column in self.take(order):
            new[1:] |= column[1:] != column[:-1]
        which = np.empty(len(order), np.int64)
        which[order] = np.cumsum(new) - 1
        return self.take(order[new]), which


class Paths(NamedTuple):
    """Query i is answered by row `row[i]` of `roads`, so equal queries share a path."""

    km: Floats  # infinite where no path is on time
    fastest_h: Floats  # sure only where it is within the limit
    row: Ints
    roads: Ragged

    @staticmethod
    def stack(parts: list["Paths"]) -> "Paths":
        if len(parts) == 1:
            return parts[0]
        firsts = offsets([len(part.roads.starts) - 1 for part in parts])
        return Paths(
            np.concatenate([np.zeros(0), *(part.km for part in parts)]),
            np.concatenate([np.zeros(0), *(part.fastest_h for part in parts)]),
            np.concatenate([firsts[:0], *(part.row + firsts[at] for at, part in enumerate(parts))]),
            Ragged.stack([part.roads for part in parts]),
        )
