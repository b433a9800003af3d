"""The packing problem over a given set of chains, on HiGHS."""

from typing import Any, NamedTuple

import numpy as np

from busroute.algorithms.chains import Chains
from busroute.algorithms.packing.resources import Resources
from busroute.base.arrays import Floats, Ints
from busroute.base.highs import integer_program, linear_program

_SETUP_S = 5e-6  # for each entry of the matrix


class Relaxed(NamedTuple):
    gain: float
    share: Floats  # by chain
    ev_price: Floats
    price: Floats  # by resource
    passage_price: Floats

    def paid(self, chains: Chains) -> Floats:
        return self.ev_price[chains.ev] + chains.passages.sums(self.passage_price)


class Master(NamedTuple):
    """A row for each EV, which takes at most one chain, and then one for each resource."""

    evs: int
    resources: Resources

    def relax(self, chains: Chains, gain: Floats, seconds: float) -> Relaxed | None:
        """The best fractional packing and its dual prices, or None if the time ran out."""
        prices = np.zeros(self.evs + len(self.resources.room))
        if not len(gain):
            return self._relaxed(0.0, gain, prices)
        if _too_little(seconds, chains):
            return None
        rows, matrix, room = self._constraints(chains)
        if not (solved := linear_program(gain, matrix, room, seconds)):
            return None
        share, prices[rows] = solved
        return self._relaxed(float(gain @ share), share, prices)

    def _relaxed(self, gain: float, share: Floats, prices: Floats) -> Relaxed:
        ev_price, price = np.split(prices, [self.evs])
        return Relaxed(gain, share, ev_price, price, self.resources.passage_price(price))

    def pack(self, chains: Chains, gain: Floats, seconds: float) -> tuple[Ints, float]:
        """The best whole packing found in the time, and a gain that none of these chains can beat."""
        if not len(gain):
            return np.zeros(0, np.int64), 0.0
        if _too_little(seconds, chains):
            return np.zeros(0, np.int64), np.inf
        _, matrix, room = self._constraints(chains)
        share, bound, _ = integer_program(gain, matrix, room, time_limit=seconds)
        return np.zeros(0, np.int64) if share is None else np.flatnonzero(share > 0.5), bound

    def _constraints(self, chains: Chains) -> tuple[Ints, Any, Floats]:
        """The rows that some chain is in, their matrix, and their room."""
        from scipy.sparse import csc_array

        used = self.resources.used[chains.passages.items]
        rows, row = np.unique(np.append(chains.ev, self.evs + used), return_inverse=True)
        column = np.append(np.arange(len(chains.ev)), chains.passages.owners().repeat(used.shape[1]))
        amount = np.append(np.ones(len(chains.ev)), self.resources.amount[chains.passages.items])
        matrix = csc_array((amount, (row.astype(np.int32), column.astype(np.int32))))  # repeats add up
        return rows, matrix, np.append(np.ones(self.evs), self.resources.room)[rows]


def _too_little(seconds: float, chains: Chains) -> bool:
    """If HiGHS uses up its time in setting up, its interior-point solver takes that for no limit."""
    return seconds < _SETUP_S * (len(chains.ev) + len(chains.passages.items))
