"""Finding chains on lower bounds for their legs, and making exact only the legs that they use."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from busroute.algorithms.chains.book import look_up, open_book, with_searches
from busroute.algorithms.chains.labels import Wanted, search_chains
from busroute.algorithms.chains.transfers import Books, usable_passages
from busroute.algorithms.choice import TIE_KWH
from busroute.algorithms.offers import journey_ends, ride_ends
from busroute.algorithms.scene import GRACE_H, Scene
from busroute.algorithms.trips import leg_queries, residuals
from busroute.arrays import Floats, Ints, Ragged, offsets
from busroute.compiled import working_seconds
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


class Found(NamedTuple):
    chains: Chains
    top: Floats  # for each EV that was asked about: its floor or more, and no chain is worth more
    rest: Floats  # likewise for the chains that are not listed, if dominated ones were wanted


class Planner:
    def __init__(self, scene: Scene, most_charges: float) -> None:
        self.scene = scene
        self._most_charges = int(min(most_charges, len(scene.rides.start)))
        (sources, destinations), (starts, ends) = journey_ends(scene), ride_ends(scene)
        between = open_book(scene, ends, starts)
        self._books = Books(open_book(scene, sources, starts), between, open_book(scene, ends, destinations))
        self._usable = self._usable_passages()

    def best(self, evs: Ints, floor_kwh: Floats) -> Chains:
        """The best chain of each EV that has one above its floor. `floor_kwh` is for the whole fleet."""
        settled = []
        while len(evs):
            chains = self.search(evs, floor_kwh[evs]).chains
            hoped_kwh = self.most_kwh(chains)
            self.learn(chains)
            kept = self.most_kwh(chains) >= hoped_kwh - TIE_KWH
            settled.append(chains.take(np.flatnonzero(kept)))
            evs = chains.ev[~kept]
        return Chains.stack(settled)

    def search(
        self,
        evs: Ints,
        floor: Floats,
        price: Floats | None = None,
        count: int = 1,
        dominated: bool = False,
        seconds: float = np.inf,
    ) -> Found:
        """Up to `count` chains for each EV, by residual energy less prices, with legs as short as may be.

        An EV that is not reached within the `seconds` gets no chain and no bound.
        """
        scene, until = self.scene, working_seconds() + seconds
        most_labels = 2**62 if price is None else _PRICED_LABELS * min(count, 50)
        price = np.zeros(len(scene.rides.start)) if price is None else price
        wanted = Wanted(price + TIE_KWH, self._most_charges, count, dominated, most_labels)

        def search_one(ev: int, least: float) -> tuple[Ints, Ints, float, float]:
            if working_seconds() > until:
                return evs[:0], evs[:0], np.inf, np.inf
            return search_chains(self._books, scene.cars, scene.rides, ev, self._usable[ev], least, wanted)

        def work(part: slice) -> list[tuple[Ints, Ints, float, float]]:
            return list(map(search_one, evs[part].tolist(), floor[part].tolist()))

        each = [one for part in scene.workers.map("Chains", work, len(evs), _EVS_IN_A_PART) for one in part]
        sizes, passages = (np.concatenate([evs[:0], *(one[at] for one in each)]) for at in (0, 1))
        chains = Chains(np.repeat(evs, [len(one[0]) for one in each]), Ragged(offsets(sizes), passages))
        return Found(chains, *(np.array([one[at] for one in each], np.float64) for at in (2, 3)))

    def most_kwh(self, chains: Chains) -> Floats:
        """What each chain can leave at most. That is just what it leaves once its legs are learnt."""
        km = np.empty(len(chains.ev) + len(chains.passages.items))
        for name, rows, legs in self._legs(chains):
            km[rows], _ = look_up(getattr(self._books, name), legs)
        return residuals(self.scene.cars, self.scene.rides, *chains, km)

    def learn(self, chains: Chains) -> bool:
        """Make these chains' legs exact. Returns whether any was not."""
        graph, learnt = self.scene.graph, False
        for name, _, legs in self._legs(chains):
            book = getattr(self._books, name)
            doubtful, _ = legs.take(np.flatnonzero(~look_up(book, legs)[1])).distinct()
            if len(doubtful.source):
                paths = restricted_paths(graph, doubtful, self.scene.workers)
                hours = paths.roads.sums(graph.roads.hours)[paths.row]
                self._books = self._books._replace(**{name: with_searches(book, doubtful, paths.km, hours)})
                learnt = True
        return learnt

    def _legs(self, chains: Chains) -> Iterator[tuple[str, Ints, Queries]]:
        """For each book its name, which of the chains' legs it holds, and those legs."""
        legs, starts = leg_queries(self.scene, *chains), offsets(chains.passages.sizes() + 1)
        first, last = starts[:-1], starts[1:] - 1
        between = np.delete(np.arange(starts[-1]), np.append(first, last))
        for name, rows in zip(Books._fields, (first, between, last), strict=True):
            yield name, rows, legs.take(rows)

    def _usable_passages(self) -> list[Ints]:
        cars, rides, workers = self.scene.cars, self.scene.rides, self.scene.workers
        order = np.lexsort((rides.exit_h, rides.enter_h))
        enter_h, exit_h, grace_h = rides.enter_h[order], rides.exit_h[order], 1000 * GRACE_H

        def usable(ev: int) -> Ints:
            in_time = (enter_h >= cars.depart_h[ev] - grace_h) & (exit_h <= cars.due_h[ev] + grace_h)
            return usable_passages(self._books, cars, rides, ev, order[in_time])

        def work(part: slice) -> list[Ints]:
            return [usable(ev) for ev in range(part.start, part.stop)]

        parts = workers.map("Transfers", work, len(cars.source), _EVS_IN_A_PART)
        return [passages for part in parts for passages in part]
