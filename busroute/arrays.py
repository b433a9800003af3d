"""Array types that every part shares."""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Ints32 = NDArray[np.int32]
Flags = NDArray[np.bool_]


def offsets(sizes: Ints | Sequence[int]) -> Ints:
    """Where each of several runs starts when they are laid end to end, and where the last ends."""
    starts = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=starts[1:], dtype=np.int64)
    return starts


class Ragged(NamedTuple):
    """Rows of integers of unequal length, in CSR form. Row i is `items[starts[i]:starts[i + 1]]`."""

    starts: Ints
    items: Ints

    @staticmethod
    def of(rows: Iterable[Sequence[int]]) -> "Ragged":
        listed = list(rows)
        return Ragged(offsets([len(row) for row in listed]), np.fromiter(chain(*listed), np.int64))

    @staticmethod
    def stack(parts: Sequence["Ragged"]) -> "Ragged":
        """The rows of all the parts, in order."""
        if not parts:
            return Ragged.of([])
        sizes = np.concatenate([part.sizes() for part in parts])
        return Ragged(offsets(sizes), np.concatenate([part.items for part in parts]))

    def row(self, index: int) -> Ints:
        return self.items[self.starts[index] : self.starts[index + 1]]

    def sizes(self) -> Ints:
        return self.starts[1:] - self.starts[:-1]

    def owners(self) -> Ints:
        """The row that each item lies in."""
        return np.repeat(np.arange(len(self.starts) - 1), self.sizes())

    def positions(self, rows: Ints) -> Ints:
        """Where in `items` the items of the given rows lie."""
        sizes = self.starts[rows + 1] - self.starts[rows]
        starts = offsets(sizes)
        return np.arange(starts[-1]) + np.repeat(self.starts[rows] - starts[:-1], sizes)

    def take(self, rows: Ints) -> "Ragged":
        return Ragged(offsets(self.starts[rows + 1] - self.starts[rows]), self.items[self.positions(rows)])

    def with_rows_reversed(self) -> "Ragged":
        mirrors = np.repeat(self.starts[:-1] + self.starts[1:] - 1, self.sizes())
        return Ragged(self.starts, self.items[mirrors - np.arange(len(self.items))])

    def sums(self, values: Floats) -> Floats:
        """For each row, the sum of `values` at its items."""
        return np.bincount(self.owners(), values[self.items], len(self.starts) - 1).astype(np.float64)
