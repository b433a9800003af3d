"""The values that each quantity may take, wherever it is read from."""

import math
from dataclasses import fields
from numbers import Real
from typing import Any, NamedTuple

from busroute.arrays import Flags, Floats
from busroute.errors import InputError, quoted
from busroute.model.fleet import MAX_EVS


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
    "evs": Bounds(1, MAX_EVS, whole=True),
    "lines": Bounds(0, _HUGE, whole=True),
    "power_kw": Bounds(0, _HUGE),
    "epsilon": Bounds(1e-12, 1000),
    "k": Bounds(1, 1000, whole=True),
    "max_charges": Bounds(0, 1000, whole=True),
    "slots": Bounds(1, MAX_EVS, whole=True),
    "efficiency": Bounds(0, 1),
    "margin_min": Bounds(0, _HUGE),
    "time_limit": Bounds(0, _HUGE, above=True),
    "replays": Bounds(1, 1_000_000, whole=True),
    "bus_delay_min": Bounds(0, 1440),
    "road_spread": Bounds(0, 2),
    "max_wait_min": Bounds(0, _HUGE),
    "jobs": Bounds(1, 1024, whole=True),
    "hours": Bounds(0, 48, above=True),
    "segment_km": Bounds(0.01, 1000),
    "congestion": Bounds(0.01, 2),
    "repeats": Bounds(1, 10_000, whole=True),
    "seed": Bounds(0, 2**53, whole=True),
}


def check_fields(record: Any) -> None:
    """Hold a frozen dataclass's fields to their bounds, and make each a plain int or float."""
    faults = []
    for field in fields(record):
        name, value = field.name, getattr(record, field.name)
        unset = value is None and field.default is None
        if name not in BOUNDS or unset or (name, value) == ("max_charges", "any"):
            continue
        if remedy := BOUNDS[name].remedy(value):
            other = ', or "any"' if name == "max_charges" else ""
            faults.append(f"{name} is {quoted(value)}; {remedy}{other}.")
        else:
            object.__setattr__(record, name, int(value) if BOUNDS[name].whole else float(value))
    if faults:
        raise InputError("\n".join(faults))
