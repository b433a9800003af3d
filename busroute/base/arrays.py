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
    np.add.accumulate(sizes, out=starts[1:], dtype=np.int64)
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
    def grouping(group: Ints, groups: int = 0) -> "Ragged":
        """Row g holds, in order, the places at which `group` is g."""
        return Ragged(offsets(np.bincount(group, minlength=groups)), np.argsort(group, kind="stable"))

    @staticmethod
    def stack(parts: Sequence["Ragged"]) -> "Ragged":
        """The rows of all the parts, in order."""
        if not parts:
            return Ragged.of([])
        if len(parts) == 1:
            return parts[0]
        sizes = np.concatenate([part.sizes() for part in parts])
        return Ragged(offsets(sizes), np.concatenate([part.items for part in parts]))

    def row(self, index: int) -> Ints:
        return self.items[self.starts[index] : self.starts[index + 1]]

    def sizes(self) -> Ints:
        return self.starts[1:] - self.starts[:-1]

    def owners(self) -> Ints:
        """The row that each item lies in."""
        return np.arange(len(self.starts) - 1).repeat(self.sizes())

    def positions(self, rows: Ints) -> "Ragged":
        """For each of the given rows, where in `items` its items lie."""
        firsts = self.starts[rows]
        sizes = self.starts[rows + 1] - firsts
        starts = offsets(sizes)
        return Ragged(starts, np.arange(starts[-1]) + (firsts - starts[:-1]).repeat(sizes))

    def take(self, rows: Ints) -> "Ragged":
        starts, positions = self.positions(rows)
        return Ragged(starts, self.items[positions])

    def with_rows_reversed(self) -> "Ragged":
        mirrors = np.repeat(self.starts[:-1] + self.starts[1:] - 1, self.sizes())
        return Ragged(self.starts, self.items[mirrors - np.arange(len(self.items))])

    def sums(self, values: Floats) -> Floats:
        """For each row, the sum of `values` at its items."""
        return np.bincount(self.owners(), values[self.items], len(self.starts) - 1).astype(np.float64)
