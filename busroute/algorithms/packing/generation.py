"""Column generation. A chain's gain is what it adds to its EV's direct route.

At any prices on the resources, no packing gains more than their worth and each EV's best gain less
what it pays. That Lagrangian bound needs no linear program to have converged, and no leg to be exact.
"""

from dataclasses import replace

import numpy as np

from busroute.algorithms.chains import ChainFinder, Chains
from busroute.algorithms.packing.master import Master
from busroute.algorithms.packing.pool import Pool
from busroute.algorithms.packing.resources import Resources
from busroute.algorithms.steps.assignment import fallback_kwh
from busroute.algorithms.steps.incumbents import Incumbents
from busroute.algorithms.steps.itineraries import EXACT, drive
from busroute.algorithms.steps.reasons import note_arrivals_by_bus
from busroute.algorithms.steps.search_data import SearchData
from busroute.base.arrays import Floats, Ints
from busroute.base.compiled import working_seconds
from busroute.base.highs import PROVED
from busroute.model import Options, Schedule
from busroute.model.options import DEFAULT_TIME_LIMIT_S, Progress

_NOISE_KWH = 1e-9
_CHAINS_IN_A_ROUND = 5  # for each EV
_FIRST_BOUND_S = 0.05  # even past the limit, which is enough for a small fleet
_MANY_CHAINS = 10_000
_MAX_LISTED = 100_000


class TimeUpError(Exception):
    """The limit came before the search could start."""


class Clock:
    def __init__(self, limit_s: float | None, started: float) -> None:
        self._limit_s = limit_s or DEFAULT_TIME_LIMIT_S
        self._started = started

    def left_s(self, share: float = 1.0) -> float:
        """Until this share of the limit is used."""
        return max(0.0, self._started + share * self._limit_s - working_seconds())

    def watching(self, progress: Progress) -> Progress:
        """A callback that also stops the work which reports to it, once the time is up."""

        def report(label: str, done: int, total: int) -> None:
            if not self.left_s():
                raise TimeUpError
            progress(label, done, total)

        return report


def pack_chains(best: Incumbents, start: Chains, options: Options, started: float) -> Schedule | None:
    """`best` holds the direct routes, and `start` is a packing to improve on. None if there is no time."""
    data = best.data
    clock = Clock(options.time_limit, started)
    watched = replace(data.workers, progress=clock.watching(options.progress))
    try:
        finder = ChainFinder(replace(data, workers=watched), options.most_charges)
    except TimeUpError:
        return None
    finder.data = data
    fallback = fallback_kwh(best, options, data.fleet.capacity_kwh.max(initial=0))
    packing = _Packing(finder, fallback, start, Resources.of(data, options), clock)
    alone_kwh = min(np.maximum(0, packing.top).sum(), supply_bound_kwh(data, options))

    packing.guess_prices()
    for share_of_time in (0.6, 0.9):
        converged = packing.generate_columns(share_of_time)
        packing.round_off()
        if converged:
            break
    packing.close_gap()
    packing.serve(best.stranded)

    best.update(drive(data, *packing.chosen, EXACT))
    note_arrivals_by_bus(best, options.most_charges)
    schedule = best.schedule(crowded_out=finder.best(best.stranded, best.residual_kwh).ev)
    total_kwh = np.maximum(0, best.residual_kwh).sum()
    bound_kwh = max(total_kwh, min(total_kwh + packing.gap, alone_kwh))
    return replace(schedule, bound_kwh=float(bound_kwh), optimal=packing.proved)


def supply_bound_kwh(data: SearchData, options: Options) -> float:
    """What the fleet would hold if it took all that the buses can send, and driving used nothing."""
    resources = Resources.of(data, options)
    sent_kwh = resources.worth(resources.supply_price)
    return float(min(data.fleet.initial_kwh.sum() + sent_kwh, data.fleet.capacity_kwh.sum()))


class _Packing:
    """The best packing so far, and the best bound."""

    def __init__(
        self, finder: ChainFinder, fallback: Floats, start: Chains, resources: Resources, clock: Clock
    ) -> None:
        self._finder = finder
        self._fallback = fallback
        self._clock = clock
        self._evs = finder.data.evs
        self._resources = resources
        self._master = Master(len(self._evs), resources)
        self._barred, self._budgets = resources.left_by(Chains.stack([]))
        self._pool = Pool(finder, fallback)
        self._support = start

        finder.resolve(start)
        self.chosen = start
        self._gain = float(self._pool.gain_of(start).sum())
        self._pool.add(start)
        self._bound = self._priced_bound = np.inf
        self._price = np.zeros(len(resources.room))  # with `top`, those of the priced bound
        self.top = np.full(len(fallback), np.inf)
        self._pool.add(self._search(self._price, max(_FIRST_BOUND_S, clock.left_s())))

    @property
    def gap(self) -> float:
        return max(0.0, self._bound - self._gain)

    @property
    def proved(self) -> bool:
        return bool(self.gap <= PROVED)

    def guess_prices(self) -> None:
        """With many EVs a resource is worth most of its energy. Raise that share while the bound falls."""
        for share in (0.25, 0.5, 0.7, 0.8, 0.9):
            before = self._priced_bound
            if self.proved or not self._clock.left_s(0.5):
                return
            self._pool.add(self._search(share * self._resources.supply_price, self._clock.left_s(0.5)))
            if self._priced_bound == before:
                return

    def generate_columns(self, share_of_time: float) -> bool:
        """Improve the fractional packing. Returns whether it is now the best."""
        pool = self._pool
        first = len(pool.gain) > _MANY_CHAINS
        while not self.proved:
            seconds = self._clock.left_s(share_of_time)
            if not (seconds and (relaxed := self._master.relax(pool.chains, pool.gain, seconds))):
                return False
            used = np.flatnonzero(relaxed.share > 1e-6)
            self._support = pool.chains.take(used[np.argsort(-relaxed.share[used], kind="stable")])
            pool.thin(relaxed)
            # Prices swing from round to round. Halfway to the best ones so far, they find better chains.
            # With many chains a round is dear, so the first one does not hold on to guessed prices.
            halfway = (relaxed.price + self._price) / 2
            for price in (relaxed.price, halfway) if first else (halfway, relaxed.price):
                first = False
                chains = self._search(price, self._clock.left_s(share_of_time))
                paid = relaxed.paid(chains)
                if pool.add(chains.take(np.flatnonzero(pool.gain_of(chains) > paid + _NOISE_KWH))):
                    break
            else:
                if not pool.resolve(self._support):
                    return bool(self._clock.left_s(share_of_time))
        return True

    def round_off(self) -> None:
        """Take the fractional packing's chains, largest share first. The EVs left over share what is left."""
        taken = Chains.stack([])
        proposed = self._support
        while not self.proved:
            self._pool.resolve(proposed)
            proposed = proposed.take(np.flatnonzero(self._pool.gain_of(proposed) > 0))
            taken = self._resources.first_that_fit(Chains.stack([taken, proposed]))
            self._update_incumbent(taken)
            evs = np.setdiff1d(self._evs, taken.ev)
            floor = self._fallback[evs] + _NOISE_KWH
            barred, budgets = self._resources.left_by(taken)
            proposed = self._finder.search(evs, floor, barred, budgets, seconds=self._clock.left_s()).chains
            if not len(proposed.ev):
                return
            proposed = proposed.take(np.argsort(-self._pool.gain_of(proposed), kind="stable"))

    def close_gap(self) -> None:
        """Solve the whole-number problem on more and more chains, listed by their worth at the best prices.

        A packing that holds a chain worth d less than its EV's best gains at most the priced bound less d.
        So once the chains within the gap are all listed, their best packing is the best of all.
        """
        pool = self._pool
        count = _CHAINS_IN_A_ROUND
        price = self._resources.passage_price(self._price) + self._barred
        while self.gap < np.inf and not self.proved and self._clock.left_s():
            floor = self.top - (self._priced_bound - self._gain) - PROVED
            found = self._finder.search(
                self._evs, floor, price, self._budgets, count, True, self._clock.left_s()
            )
            unlisted = found.rest > floor
            shortfall = (self.top - found.rest)[unlisted].min(initial=np.inf)
            pool.keep_above(floor, price)
            pool.add(Chains.stack([found.chains, self.chosen]))
            while not self.proved and (seconds := self._clock.left_s()):
                rows, bound = self._master.pack(pool.chains, pool.gain, seconds)
                self._bound = min(self._bound, max(bound, self._priced_bound - shortfall))
                chains = self._resources.first_that_fit(pool.chains.take(rows))  # HiGHS is more lenient
                doubtful = pool.resolve(chains)
                self._update_incumbent(chains.take(np.flatnonzero(pool.gain_of(chains) > 0)))
                if not doubtful:
                    break
            count *= 4
            if not unlisted.any() or count * unlisted.sum() > _MAX_LISTED:
                return

    def serve(self, evs: Ints) -> None:
        """Give these EVs any chain that still fits. One that leaves 0 kWh adds no gain, yet is a route."""
        no_floor = np.full(len(self._evs), -np.inf)
        while len(evs := np.setdiff1d(evs, self.chosen.ev)):
            proposed = self._finder.best(evs, no_floor, *self._resources.left_by(self.chosen))
            evs = proposed.ev
            self.chosen = self._resources.first_that_fit(Chains.stack([self.chosen, proposed]))
        self._gain = float(self._pool.gain_of(self.chosen).sum())

    def _search(self, price: Floats, seconds: float) -> Chains:
        paid = self._resources.passage_price(price) + self._barred
        floor = self._pool.best_worths(paid)
        found = self._finder.search(
            self._evs, floor, paid, self._budgets, _CHAINS_IN_A_ROUND, seconds=seconds
        )
        bound = float((found.top - self._fallback).sum() + self._resources.worth(price))
        if bound < self._priced_bound:
            self._priced_bound = bound
            self._price = price
            self.top = found.top
            self._bound = min(self._bound, bound)
        return found.chains

    def _update_incumbent(self, chains: Chains) -> None:
        """`chains` fit together, and their legs are exact."""
        if (gain := float(self._pool.gain_of(chains).sum())) > self._gain + _NOISE_KWH:
            self.chosen = chains
            self._gain = gain
