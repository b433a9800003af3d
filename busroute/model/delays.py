"""How far buses and traffic stray from the timetable, and how patient an EV is."""

from dataclasses import dataclass
from typing import Annotated

from busroute.model.quantity import Bounds, Quantity
from busroute.model.record import Checked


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
