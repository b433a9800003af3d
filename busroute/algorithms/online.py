"""Online dispatch: each EV is answered as it departs, knowing nothing of later ones."""

import numpy as np

from busroute.algorithms.steps.booking import book
from busroute.algorithms.steps.candidates import Candidates, Reach, batches
from busroute.algorithms.steps.incumbents import TIE_KWH, Incumbents
from busroute.algorithms.steps.itineraries import EXACT, Itineraries, drive_direct, drive_via
from busroute.algorithms.steps.lateness import Lateness
from busroute.algorithms.steps.reasons import crowded_out, note_arrivals_by_bus
from busroute.algorithms.steps.search_data import SearchData
from busroute.base.arrays import Floats, Ints
from busroute.model import Options, Problem, Schedule

# Exact searches share their work, so other EVs could decide between an EV's equal paths. These share none.
_EPSILON = 1e-9


def online(problem: Problem, options: Options) -> Schedule:
    return Dispatcher(problem, options).schedule()


class Dispatcher:
    """Holds what is the same on every day: the direct routes, and the distances to and from the passages."""

    def __init__(self, problem: Problem, options: Options) -> None:
        self._data = data = SearchData.of(problem, options, any_fleet=True)
        self._slots = options.conflict_free_slots
        self._direct = Incumbents(data)
        self._direct.update(drive_direct(data, data.evs, _EPSILON))
        self._reaches = [Reach.of(data, evs, any_time=True) for evs in batches(data, data.evs, pairs=np.inf)]

    def schedule(self) -> Schedule:
        """With every bus on time."""
        best, offers = self.answer(None)
        note_arrivals_by_bus(best)
        return best.schedule(crowded_out(best, offers))

    def live(self, late_h: Floats) -> tuple[Schedule, Floats]:
        """Given how late each passage begins: the schedule, and how late each charge expects its bus."""
        lateness = Lateness.of(self._data.network.passages, late_h)
        best, _ = self.answer(lateness)
        schedule = best.schedule(best.stranded)
        charges = schedule.charges
        return schedule, lateness.seen_h(charges.items, self._data.fleet.depart_h[charges.owners()])

    def answer(self, lateness: Lateness | None) -> tuple[Incumbents, Candidates]:
        data = self._data
        direct_kwh = self._direct.residual_kwh
        offers = Candidates.stack([one.candidates(direct_kwh + TIE_KWH, lateness) for one in self._reaches])

        def drive(rows: Ints, epsilon: float) -> Itineraries:
            evs = offers.ev[rows].astype(np.int64)
            passages = offers.passage[rows].astype(np.int64)
            shifted = data.only(evs)
            if lateness:  # to meet a late bus is to set off that much earlier, and arrive so
                late_h = lateness.seen_h(passages, shifted.fleet.depart_h)
                shifted.fleet.depart_h[:] -= late_h
                shifted.fleet.deadline_h[:] -= late_h
            return drive_via(shifted, np.arange(len(rows)), passages, epsilon)

        taken = book(data, offers, direct_kwh, self._slots, lambda rows: drive(rows, EXACT).residual_kwh)
        best = self._direct.copy()
        charged = drive(taken, _EPSILON)
        best.assign(offers.ev[taken].astype(np.int64), charged.routes(charged.evs), charged.residual_kwh)
        return best, offers
