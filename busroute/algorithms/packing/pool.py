"""The chains that the packing problem may choose from."""

import numpy as np

from busroute.algorithms.chains import ChainFinder, Chains
from busroute.algorithms.packing.master import Relaxed
from busroute.base.arrays import Flags, Floats

_CHAINS_FOR_AN_EV = 20  # in a thinned pool


class Pool:
    """A gain is an upper bound until the chain's legs are resolved. A chain that cannot gain is dropped."""

    def __init__(self, finder: ChainFinder, fallback_kwh: Floats) -> None:
        self._finder = finder
        self._fallback_kwh = fallback_kwh
        self.chains = Chains.stack([])
        self.gain = np.zeros(0)
        self._thinned_at = 0.0

    def gain_of(self, chains: Chains) -> Floats:
        gain: Floats = self._finder.upper_bound_kwh(chains) - self._fallback_kwh[chains.ev]
        return gain

    def add(self, chains: Chains) -> bool:
        """Returns whether any was new."""
        held = len(self.gain)
        self.chains = Chains.stack([self.chains, chains])
        self.gain = np.append(self.gain, self.gain_of(chains))
        first: dict[tuple[int, bytes], int] = {}
        rows = [
            first.setdefault((ev, self.chains.passages.row(row).tobytes()), row)
            for row, ev in enumerate(self.chains.ev.tolist())
        ]
        self._keep((rows == np.arange(len(rows))) & (self.gain > 0))
        return len(self.gain) > held

    def resolve(self, chains: Chains) -> bool:
        """Make these chains' gains exact. Returns whether any was in doubt."""
        if doubtful := self._finder.resolve(chains):
            self.gain = self.gain_of(self.chains)
            self._keep(self.gain > 0)
        return doubtful

    def thin(self, relaxed: Relaxed) -> None:
        """Drop a big pool's chains of worst reduced cost, but only after progress, so rounds cannot cycle."""
        max_chains = _CHAINS_FOR_AN_EV * len(self._fallback_kwh)
        if len(self.gain) > max_chains and relaxed.gain > self._thinned_at:
            loss = relaxed.paid(self.chains) - self.gain
            self._keep((loss <= np.sort(loss)[max_chains // 2]) | (relaxed.share > 0))
            self._thinned_at = relaxed.gain

    def best_worths(self, price: Floats) -> Floats:
        """For each EV the most that its direct route or a chain here is worth, at these prices."""
        gain = np.zeros(len(self._fallback_kwh))
        np.maximum.at(gain, self.chains.ev, self.gain - self.chains.passages.sums(price))
        return gain + self._fallback_kwh

    def keep_above(self, floor_kwh: Floats, price: Floats) -> None:
        """Keep the chains whose residual energy, less their prices, is above their EV's floor."""
        evs = self.chains.ev
        self._keep(self.gain + self._fallback_kwh[evs] - self.chains.passages.sums(price) > floor_kwh[evs])

    def _keep(self, kept: Flags) -> None:
        self.chains = self.chains.take(np.flatnonzero(kept))
        self.gain = self.gain[kept]
