"""What a plan assumes about lateness, and about the fast plug that an equipped bus is compared with."""

from dataclasses import dataclass
from typing import Annotated

from busroute.model.delays import USUAL_DELAY_MIN, Delays
from busroute.model.quantity import POSITIVE, Bounds, Quantity, quantities
from busroute.model.record import Checked

PLUG_USE = 0.16  # fast plugs in the United States, second quarter of 2025 (Paren)
PLUG_COST_USD = 104_000.0  # installed, at sites with four or more (California Energy Commission, CALeVIP)

_COST_HELP = f"What a fast plug costs, installed, in any currency. By default, ${PLUG_COST_USD:,.0f}."


@dataclass(frozen=True, kw_only=True)
class Assumptions(Checked):
    station_kw: Annotated[
        float,
        Quantity("station power", "kW", POSITIVE, "A fast plug's power; also a listed one's, if not given."),
    ] = 100.0
    plug_cost: Annotated[float | None, Quantity("plug cost", "amount", POSITIVE, _COST_HELP)] = None
    plug_use: Annotated[
        float,
        Quantity(
            "plug use", "share", Bounds(0, 1, above=True), "How much of the time a fast plug is in use."
        ),
    ] = PLUG_USE
    bus_delay_min: Annotated[float, quantities(Delays)["bus_delay_min"]] = USUAL_DELAY_MIN
