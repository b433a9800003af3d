"""How far buses and traffic stray from the timetable, and how patient an EV is."""

from dataclasses import dataclass
from typing import Annotated

from busroute.model.quantity import Bounds, Quantity
from busroute.model.record import Checked

# Of Manhattan's buses in the MTA's position log of the night to 1 December 2017
USUAL_DELAY_MIN = 5.5
USUAL_DRIFT = 0.12


@dataclass(frozen=True, kw_only=True)
class Delays(Checked):
    """A bus's first delay is exponential. `road_spread` is the σ of the logarithm of a road's time."""

    replays: Annotated[
        int, Quantity("number of replays", "", Bounds(1, 1_000_000, whole=True), "How many days to draw.")
    ] = 1000
    bus_delay_min: Annotated[
        float, Quantity("mean bus delay", "min", Bounds(0, 1440), "How late a bus sets off, on average.")
    ] = 2.0
    road_spread: Annotated[
        float, Quantity("spread of road times", "", Bounds(0, 2), "How much road times vary: 0.2 is by 20%.")
    ] = 0.2
    max_wait_min: Annotated[
        float, Quantity("longest wait for a late bus", "min", help="How long past the timetable an EV waits.")
    ] = 5.0
    bus_drift: Annotated[
        float,
        Quantity(
            "drift of a bus's delay",
            bounds=Bounds(0, 1),
            help="How far a bus's delay changes of itself in ten minutes: 0 is not at all, 1 is wholly.",
            sweepable=False,
        ),
    ] = 0.0
