"""The values that each quantity may take, wherever it is read from."""

import math
from numbers import Real
from typing import NamedTuple

from busroute.arrays import Flags, Floats
from busroute.model.fleet import MOST_EVS


class Bounds(NamedTuple):
    low: float = -math.inf
    high: float = math.inf
    above: bool = False  # whether `low` itself is ruled out
    whole: bool = False

    def admits(self, values: Floats) -> Flags:
        inside = (values > self.low if self.above else values >= self.low) & (values <= self.high)
        return inside & (values % 1 == 0) if self.whole else inside

    def remedy(self, value: object) -> str | None:
        """What is wrong with `value`, as the end of a sentence; None if nothing is."""
        if isinstance(value, bool) or not isinstance(value, Real):
            return "it must be a whole number" if self.whole else "it must be a number"
        if value != value or value in (math.inf, -math.inf):
            return "it must be a finite number"
        if value < self.low or (self.above and value <= self.low):
            return f"it must be {'above' if self.above else 'at least'} {self.low:,.10g}"
        if not value <= self.high:
            return f"it must be at most {self.high:,.10g}"
        if self.whole and value % 1:
            return "it must be a whole number"
        return None


_HUGE = 1e9  # far beyond real use, and small enough that sums stay finite

BOUNDS = {
    "length_km": Bounds(0, _HUGE),
    "time_h": Bounds(0, _HUGE),
    "speed_kmh": Bounds(0, _HUGE, above=True),
    "enter_h": Bounds(-_HUGE, _HUGE),
    "lon": Bounds(-180, 180),
    "lat": Bounds(-90, 90),
    "depart_h": Bounds(0, _HUGE),
    "deadline_h": Bounds(0, _HUGE),
    "allowed_h": Bounds(0, _HUGE),
    "initial_kwh": Bounds(0, _HUGE),
    "capacity_kwh": Bounds(0, _HUGE, above=True),
    "kwh_per_km": Bounds(0, _HUGE),
    "speed_factor": Bounds(0, 1000, above=True),
    "evs": Bounds(1, MOST_EVS, whole=True),
    "lines": Bounds(0, _HUGE, whole=True),
    "power_kw": Bounds(0, _HUGE),
    "epsilon": Bounds(1e-12, 1000),
    "k": Bounds(1, 1000, whole=True),
    "max_charges": Bounds(0, 1000, whole=True),
    "slots": Bounds(1, MOST_EVS, whole=True),
    "jobs": Bounds(1, 1024, whole=True),
    "hours": Bounds(0, 48, above=True),
    "segment_km": Bounds(0.01, 1000),
    "congestion": Bounds(0.01, 2),
    "repeats": Bounds(1, 10_000, whole=True),
    "seed": Bounds(0, 2**53, whole=True),
}
