"""What an import is asked for."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Annotated

from busroute.model.quantity import POSITIVE, SEED, Bounds, Quantity
from busroute.model.record import Checked


@dataclass(frozen=True, kw_only=True)
class ImportOptions(Checked):
    hours: Annotated[
        float, Quantity("window", "h", Bounds(0, 48, above=True), "For how long to take buses.")
    ] = 3.0
    segment_km: Annotated[
        float, Quantity("passage length", "km", Bounds(0.01, 1000), "About how long a passage is.")
    ] = 1.0
    congestion: Annotated[
        float, Quantity("congestion", "", Bounds(0.01, 2), "Scales the map's speeds; 0.5 is half as fast.")
    ] = 1.0
    bus_battery_kwh: Annotated[
        float, Quantity("bus battery", "kWh", POSITIVE, "The usable energy with which a bus starts its day.")
    ] = 400.0
    bus_kwh_per_km: Annotated[
        float, Quantity("bus consumption", "kWh/km", help="What a bus uses to drive, without heating.")
    ] = 1.2
    bus_heating_kw: Annotated[
        float, Quantity("bus heating", "kW", help="What heating or cooling draws while a bus is out.")
    ] = 6.0
    seed: Annotated[int, SEED] = SEED.default


@dataclass(frozen=True, kw_only=True)
class Request(ImportOptions):
    streets: Path
    feeds: Sequence[Path] = ()
    positions: Path | None = None
    day: date | None = None
    start_h: float | None = None
    lines: Sequence[str] = ()
    paper_speeds: bool = False

    @property
    def inputs(self) -> list[Path]:
        return [self.streets, *self.feeds, *([self.positions] if self.positions else [])]
