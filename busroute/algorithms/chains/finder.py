"""Finding chains on lower bounds for their legs, and making exact only the legs that they use."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from busroute.algorithms.chains.leg_cache import look_up, new_leg_cache, with_searches
from busroute.algorithms.chains.pricing import ChainQuery, search_chains
from busroute.algorithms.chains.transfers import LegCaches, passages_within_reach, usable_passages
from busroute.algorithms.steps.incumbents import TIE_BREAK_KWH, TIE_KWH
from busroute.algorithms.steps.itineraries import leg_queries, residuals
from busroute.algorithms.steps.search_data import SearchData
from busroute.base.arrays import Floats, Ints, Ragged, offsets
from busroute.base.compiled import working_seconds
from busroute.model.budgets import Budgets
from busroute.search import Queries, restricted_paths

_EVS_IN_A_PART = 16
_PRICED_LABELS = 4_000  # for each chain wanted; past them a search settles for a bound


class Chains(NamedTuple):
    ev: Ints
    passages: Ragged

    @staticmethod
    def stack(parts: Sequence["Chains"]) -> "Chains":
        evs = np.concatenate([np.zeros(0, np.int64), *(part.ev for part in parts)])
        return Chains(evs, Ragged.stack([part.passages for part in parts]))

    def take(self, rows: Ints) -> "Chains":
        return Chains(self.ev[rows], self.passages.take(rows))


class FoundChains(NamedTuple):
    chains: Chains
    top: Floats  # for each EV that was asked about: its floor or more, and no chain is worth more
    rest: Floats  # likewise for the chains that are not listed, if dominated ones were wanted


class ChainFinder:
    def __init__(self, data: SearchData, max_charges: float) -> None:
        self.data = data
        self._max_charges = int(min(max_charges, len(data.passages.start)))
        passages = data.passages
        between = new_leg_cache(data, passages.end, passages.start)
        first = new_leg_cache(data, data.fleet.source, passages.start)
        self._caches = LegCaches(first, between, new_leg_cache(data, passages.end, data.fleet.destination))
        self._within_reach = passages_within_reach(data)
        self._sieved: dict[int, Ints] = {}

    def best(
        self, evs: Ints, floor_kwh: Floats, price: Floats | None = None, budgets: Budgets | None = None
    ) -> Chains:
        """The best chain of each EV that has one above its floor. `floor_kwh` is for the whole fleet."""
        settled = []
        while len(evs):
            chains = self.search(evs, floor_kwh[evs], price, budgets).chains
            bound_kwh = self.upper_bound_kwh(chains)
            self.resolve(chains)
            kept = self.upper_bound_kwh(chains) >= bound_kwh - TIE_KWH
            settled.append(chains.take(np.flatnonzero(kept)))
            evs = chains.ev[~kept]
        return Chains.stack(settled)

    def search(
        self,
        evs: Ints,
        floor: Floats,
        price: Floats | None = None,
        budgets: Budgets | None = None,
        count: int = 1,
        dominated: bool = False,
        seconds: float = np.inf,
    ) -> FoundChains:
        """Up to `count` chains for each EV, by residual energy less prices, with legs as short as may be.

        No chain overdraws the `budgets` by itself. An EV that is not reached within the `seconds` gets no
        chain and no bound.
        """
        data = self.data
        until = working_seconds() + seconds
        max_labels = 2**62 if price is None else _PRICED_LABELS * min(count, 50)
        price = np.zeros(len(data.passages.start)) if price is None else price
        budgets = budgets or Budgets.unlimited(len(price))
        query = ChainQuery(price + TIE_BREAK_KWH, budgets, self._max_charges, count, dominated, max_labels)

        def search_one(ev: int, own_floor: float) -> tuple[Ints, Ints, float, float]:
            if working_seconds() > until:
                return evs[:0], evs[:0], np.inf, np.inf
            if not len(self._usable(ev)):
                return evs[:0], evs[:0], own_floor, own_floor
            return search_chains(
                self._caches, data.fleet, data.passages, ev, self._usable(ev), own_floor, query
            )

        def work(part: slice) -> list[tuple[Ints, Ints, float, float]]:
            return list(map(search_one, evs[part].tolist(), floor[part].tolist()))

        each = [one for part in data.workers.map("Chains", work, len(evs), _EVS_IN_A_PART) for one in part]
        sizes, passages, top, rest = zip(*each, strict=True) if each else ((),) * 4
        owners = np.repeat(evs, [len(own) for own in sizes])
        starts = offsets(np.concatenate([evs[:0], *sizes]))
        chains = Chains(owners, Ragged(starts, np.concatenate([evs[:0], *passages])))
        return FoundChains(chains, np.array(top, np.float64), np.array(rest, np.float64))

    def upper_bound_kwh(self, chains: Chains) -> Floats:
        """What each chain can leave at most. That is just what it leaves once its legs are resolved."""
        km = np.empty(len(chains.ev) + len(chains.passages.items))
        for name, rows, legs in self._legs(chains):
            km[rows], _ = look_up(getattr(self._caches, name), legs)
        return residuals(self.data, *chains, km)

    def resolve(self, chains: Chains) -> bool:
        """Make these chains' legs exact. Returns whether any was not."""
        graph = self.data.graph
        resolved = False
        for name, _, legs in self._legs(chains):
            cache = getattr(self._caches, name)
            doubtful, _ = legs.take(np.flatnonzero(~look_up(cache, legs)[1])).distinct()
            if len(doubtful.source):
                paths = restricted_paths(graph, doubtful, self.data.workers)
                hours = paths.roads.sums(graph.roads.hours)[paths.row]
                cache = with_searches(cache, doubtful, paths.km, hours)
                self._caches = self._caches._replace(**{name: cache})
                resolved = True
        return resolved

    def _legs(self, chains: Chains) -> Iterator[tuple[str, Ints, Queries]]:
        """For each cache its name, which of the chains' legs it holds, and those legs."""
        legs = leg_queries(self.data, *chains)
        starts = offsets(chains.passages.sizes() + 1)
        first = starts[:-1]
        last = starts[1:] - 1
        between = np.delete(np.arange(starts[-1]), np.append(first, last))
        for name, rows in {"first": first, "between": between, "last": last}.items():
            yield name, rows, legs.take(rows)

    def _usable(self, ev: int) -> Ints:
        """In order of entry, the passages that lie on some on-time journey."""
        if ev not in self._sieved:
            own = self._within_reach.row(ev)
            data = self.data
            self._sieved[ev] = (
                usable_passages(self._caches, data.fleet, data.passages, ev, own) if len(own) else own
            )
        return self._sieved[ev]
