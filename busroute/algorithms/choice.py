"""The best route found so far for each EV, and the reason when there is none."""

import numpy as np

from busroute.algorithms.scene import Scene
from busroute.algorithms.trips import Trips
from busroute.arrays import Floats, Ints
from busroute.model import Route, Schedule
from busroute.model.schedule import NO_ENERGY, NO_PATH, NO_SLOT, TOO_LATE
from busroute.search import connected

TIE_KWH = 1e-12  # a charge that gains less than this gains only rounding

_NO_ROUTES = Schedule.from_routes(Route(status=reason) for reason in (NO_PATH, TOO_LATE, NO_ENERGY, NO_SLOT))


class Choice:
    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        self.residual_kwh = np.full(len(scene.evs), -np.inf)
        self._routes = [_NO_ROUTES]
        self._row = np.full(len(scene.evs), -1)
        self._direct_in_time = np.zeros(len(scene.evs), bool)

    @property
    def stranded(self) -> Ints:
        return np.flatnonzero(self._row < 0)

    def consider(self, trips: Trips, wins_ties: bool = False) -> None:
        """Each EV takes the first of its best trips, if that beats what it has."""
        if not len(trips.chains.items):
            self._direct_in_time[trips.evs] = np.isfinite(trips.legs.km)
        to_beat = self.residual_kwh[trips.evs] + (-TIE_KWH if wins_ties else TIE_KWH)
        rows = np.flatnonzero(trips.residual_kwh > to_beat)
        rows = rows[np.lexsort((-trips.residual_kwh[rows], trips.evs[rows]))]
        rows = rows[np.diff(trips.evs[rows], prepend=-1) > 0]
        if len(rows):
            self.assign(trips.evs[rows], trips.routes(rows), trips.residual_kwh[rows])

    def assign(self, evs: Ints, routes: Schedule, residual_kwh: Floats) -> None:
        self._row[evs] = sum(map(len, self._routes)) + np.arange(len(evs))
        self.residual_kwh[evs] = residual_kwh
        self._routes.append(routes)

    def schedule(self, crowded_out: Ints | None = None) -> Schedule:
        """`crowded_out` are stranded EVs that would have a route if they had the buses to themselves.

        Every stranded EV's direct trip must have been considered, as that tells why it is stranded.
        """
        row, reason = self._row.copy(), _NO_ROUTES.status.index
        row[(row < 0) & self._direct_in_time] = reason(NO_ENERGY)
        if crowded_out is not None:
            row[crowded_out] = reason(NO_SLOT)
        if len(evs := np.flatnonzero(row < 0)):
            scene, cars = self.scene, self.scene.cars
            joined = connected(scene.graph, cars.source[evs], cars.destination[evs], scene.workers)
            row[evs] = np.where(joined, reason(TOO_LATE), reason(NO_PATH))
        return Schedule.stack(self._routes).take(row)
