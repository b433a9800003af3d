"""A trip's legs: the drives between its layovers, as distance against time."""

from typing import NamedTuple

import numpy as np

from busroute.base.arrays import Floats
from busroute.city.records import Trip

_STANDING_KMH = 1.5
_MAX_DWELL_H = 3 / 60 + 1e-9  # to stand for longer is a layover


class Leg(NamedTuple):
    km: Floats  # never falls
    time_h: Floats  # rises

    def when_h(self, km: Floats) -> Floats:
        """When the bus reaches each distance. At the leg's end, any dwell there counts as driving."""
        after = self.km[1:-1].searchsorted(km) + 1
        from_km = self.km[after - 1]
        from_h = self.time_h[after - 1]
        share = ((km - from_km) / np.maximum(self.km[after] - from_km, 1e-12)).clip(0, 1)
        on_the_way_h: Floats = from_h + share * (self.time_h[after] - from_h)
        return np.where(km >= self.km[-1], self.time_h[-1], on_the_way_h)

    def where_km(self, time_h: Floats) -> Floats:
        return np.interp(time_h, self.time_h, self.km)


def legs_of(trip: Trip, stop_km: Floats) -> list[Leg]:
    """Blank times are left out, so that they are interpolated by distance."""
    km = np.repeat(stop_km, 2)[1:-1]
    time_h = np.column_stack([trip.arrive_h, trip.depart_h]).ravel()[1:-1]
    km = km[~np.isnan(time_h)]
    time_h = time_h[~np.isnan(time_h)]
    standing = np.diff(km) <= _STANDING_KMH * np.diff(time_h)
    stands = np.flatnonzero(np.diff(standing, prepend=False, append=False)).reshape(-1, 2)
    layovers = stands[time_h[stands[:, 1]] - time_h[stands[:, 0]] > _MAX_DWELL_H]
    ends = np.concatenate([[0], layovers.ravel(), [len(km) - 1]]).reshape(-1, 2)
    return [
        _without_repeated_times(km[first : last + 1], time_h[first : last + 1])
        for first, last in ends
        if time_h[last] > time_h[first] and km[last] > km[first]
    ]


def _without_repeated_times(km: Floats, time_h: Floats) -> Leg:
    """Where several stops share a time, keep only the first; at the leg's end, keep only the last."""
    kept = np.flatnonzero(np.diff(time_h, prepend=-np.inf) > 0)
    kept[-1] = len(km) - 1
    return Leg(km[kept], time_h[kept])
