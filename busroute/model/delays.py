"""How far buses and traffic stray from the plan, and how patient an EV is."""

from dataclasses import dataclass

from busroute.model.bounds import check_fields


@dataclass(frozen=True, kw_only=True)
class Delays:
    replays: int = 1000
    bus_delay_min: float = 2.0  # the mean of a bus's lateness at its first passage, which is exponential
    road_spread: float = 0.2  # the standard deviation of the logarithm of a road's time
    max_wait_min: float = 5.0  # past the timetable

    def __post_init__(self) -> None:
        check_fields(self)
