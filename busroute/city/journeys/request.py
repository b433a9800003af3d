"""The numbers that `busroute trips` takes. The command line reads them without loading any table library."""

from dataclasses import replace

from busroute.model.fleet import EV_VALUES, MAX_EVS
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
GENERATE = Quantity(
    "journeys",
    "",
    Bounds(1, MAX_EVS, whole=True),
    "Draw this many plausible journeys, with no table.",
    name="generate",
    default=None,
)
MEDIAN_KM = Quantity(
    "median length",
    "km",
    Bounds(0, 1000, above=True),
    "The median length of the journeys that --generate draws.",
    name="median_km",
    default=3.0,
)
SHARE = Quantity(
    "share",
    "",
    Bounds(0, 1, above=True),
    "The fraction of a matrix's counts that become EVs.",
    name="share",
    default=1.0,
)
# What a journey takes where the table says nothing.
ASSUMED = by_name(
    replace(EXTRA_MIN, default="5"),
    replace(EV_VALUES["initial_kwh"], default="5..40"),
    replace(EV_VALUES["capacity_kwh"], default="60"),
    replace(EV_VALUES["kwh_per_km"], default="0.18"),
)
