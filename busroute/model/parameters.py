"""Everything that a config can set or sweep. Each is a column of results.csv."""

from dataclasses import replace

from busroute.model.delays import Delays
from busroute.model.fleet import EV_VALUES, MAX_EVS
from busroute.model.options import Options
from busroute.model.quantity import HUGE, Bounds, Quantity, by_name, quantities

OPTIONS = {name: option for name, option in quantities(Options).items() if option.sweepable}
EXTRA_MIN = Quantity(
    "extra time allowed",
    "min",
    help="Minutes that a driver allows on top of the fastest journey.",
    name="extra_min",
)
EV_PARAMETERS = EV_VALUES | by_name(Quantity("time allowed", "h", name="allowed_h"), EXTRA_MIN)
DEADLINES = ("deadline_h", "allowed_h", "extra_min")
LINE = "line"  # the one parameter whose values are text: lines' names, joined by "|"
ALTERNATIVES = (DEADLINES, ("lines", LINE))  # ways to give one thing, so each replaces the others
DELAYS = {name: delay for name, delay in quantities(Delays).items() if delay.sweepable}
DELAYS["replays"] = replace(DELAYS["replays"], default=None)  # off unless set

PARAMETERS = by_name(
    Quantity("number of EVs", "", Bounds(1, MAX_EVS, whole=True), name="evs"),
    Quantity("number of bus lines", "", Bounds(0, HUGE, whole=True), name="lines"),
    *EV_PARAMETERS.values(),
    *OPTIONS.values(),
    *DELAYS.values(),
    Quantity("bus lines", name=LINE),
)


def line_names(text: str) -> list[str]:
    """The different names in text such as "M1|M15"."""
    return list(dict.fromkeys(name.strip() for name in text.split("|")))
