"""Each EV's incumbent, which is its best route so far, and the reason when there is none."""

import numpy as np

from busroute.algorithms.steps.graphs import whole_graph
from busroute.algorithms.steps.itineraries import Itineraries
from busroute.algorithms.steps.search_data import SearchData
from busroute.base.arrays import Floats, Ints
from busroute.model import Route, Schedule
from busroute.model.schedule import NO_ENERGY, NO_PATH, NO_SLOT, TOO_LATE
from busroute.search import connected

TIE_KWH = 1e-10  # a charge that gains less than this gains only the rounding of its roads' lengths
# What each charge costs in a search. It picks among equally good schedules, so stored results depend on it.
TIE_BREAK_KWH = 1e-12

_NO_ROUTES = Schedule.from_routes(Route(status=reason) for reason in (NO_PATH, TOO_LATE, NO_ENERGY, NO_SLOT))


class Incumbents:
    def __init__(self, data: SearchData) -> None:
        self.data = data
        self.residual_kwh = np.full(len(data.evs), -np.inf)
        self._routes = [_NO_ROUTES]
        self._row = np.full(len(data.evs), -1)
        self.in_time = np.zeros(len(data.evs), bool)  # whether it is known to have a way that is on time

    def copy(self) -> "Incumbents":
        twin = Incumbents(self.data)
        vars(twin).update({name: own.copy() for name, own in vars(self).items() if name != "data"})
        return twin

    @property
    def stranded(self) -> Ints:
        return np.flatnonzero(self._row < 0)

    def update(self, itineraries: Itineraries, wins_ties: bool = False) -> None:
        """Each EV takes the first of its best itineraries, if that beats what it has."""
        if not len(itineraries.chains.items):
            self.in_time[itineraries.evs] = np.isfinite(itineraries.legs.km)
        to_beat = self.residual_kwh[itineraries.evs] + (-TIE_KWH if wins_ties else TIE_KWH)
        rows = np.flatnonzero(itineraries.residual_kwh > to_beat)
        rows = rows[np.lexsort((-itineraries.residual_kwh[rows], itineraries.evs[rows]))]
        rows = rows[np.diff(itineraries.evs[rows], prepend=-1) > 0]
        if len(rows):
            self.assign(itineraries.evs[rows], itineraries.routes(rows), itineraries.residual_kwh[rows])

    def assign(self, evs: Ints, routes: Schedule, residual_kwh: Floats) -> None:
        self._row[evs] = sum(map(len, self._routes)) + np.arange(len(evs))
        self.residual_kwh[evs] = residual_kwh
        self._routes.append(routes)

    def schedule(self, crowded_out: Ints | None = None) -> Schedule:
        """`crowded_out` are stranded EVs that would have a route if they had the buses to themselves.

        Every stranded EV's direct itinerary must have gone through `update`, which tells why it is stranded.
        """
        row = self._row.copy()
        reason = _NO_ROUTES.status.index
        row[(row < 0) & self.in_time] = reason(NO_ENERGY)
        if crowded_out is not None:
            row[crowded_out] = reason(NO_SLOT)
        if len(evs := np.flatnonzero(row < 0)):
            data = self.data
            fleet = self.data.fleet
            joined = connected(data.graph, fleet.source[evs], fleet.destination[evs], data.workers)
            if data.area is not None and len(apart := evs[~joined]):
                graph = whole_graph(data.network, len(apart))
                joined[~joined] = connected(
                    graph, fleet.source[apart], fleet.destination[apart], data.workers
                )
            row[evs] = np.where(joined, reason(TOO_LATE), reason(NO_PATH))
        return Schedule.stack(self._routes).take(row)
