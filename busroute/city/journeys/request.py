"""The numbers that `busroute trips` takes. The command line reads them without loading any table library."""

from dataclasses import replace

from busroute.model.fleet import EV_VALUES
from busroute.model.parameters import EXTRA_MIN
from busroute.model.quantity import Bounds, Quantity, by_name

SNAP_M = Quantity(
    "snapping distance",
    "m",
    Bounds(0, 100_000, above=True),
    "How far an end may lie from its junction.",
    name="snap_m",
    default=200.0,
)
# What a journey takes where the table says nothing.
ASSUMED = by_name(
    replace(EXTRA_MIN, default="5"),
    replace(EV_VALUES["initial_kwh"], default="5..40"),
    replace(EV_VALUES["capacity_kwh"], default="60"),
    replace(EV_VALUES["kwh_per_km"], default="0.18"),
)
