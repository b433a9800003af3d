"""The vehicles that run the buses' trips, and the energy that each can spare."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np

from busroute.base.arrays import Floats, Ints
from busroute.base.errors import InputError, quoted
from busroute.model.quantity import Quantity
from busroute.model.record import Frozen, check_columns, documented

BusKwh = float | Literal["spare", "any"]
DAY_COLUMNS = ("day_km", "day_h", "day_spare_kwh")
NO_VEHICLES = "the network has no vehicles.csv, so import it again, write that file, or give a number of kWh"


@documented
@dataclass(frozen=True, eq=False, repr=False)
class Vehicles(Frozen):
    """Columns with an entry for each vehicle. The `day_` ones only explain `spare_kwh`; NaN is not known.

    Attributes:
        vehicle: The vehicles' names. One need have no passage.
        day_km: How far it drives in its whole day, empty runs included.
        day_h: For how long it is out.
        day_spare_kwh: What that day leaves in its battery.
    """

    vehicle: tuple[str, ...]
    spare_kwh: Annotated[Floats, Quantity("spare energy", "kWh", help="What it may give away in the window.")]
    day_km: Floats | None = None
    day_h: Floats | None = None
    day_spare_kwh: Floats | None = None

    def __post_init__(self) -> None:
        check_columns(self, "vehicle", self.vehicle)
        if repeated := [name for name, count in Counter(self.vehicle).items() if count > 1]:
            raise InputError(f"The vehicle {quoted(repeated[0])} is listed more than once; keep one.")
        super().__post_init__()

    def __len__(self) -> int:
        return len(self.vehicle)

    def __repr__(self) -> str:
        return f"Vehicles({len(self)}, with {self.spare_kwh.sum():,.0f} kWh to spare)"

    @property
    def numbers(self) -> dict[str, Floats]:
        """The columns of numbers that it has, by name."""
        columns = {name: getattr(self, name) for name in ("spare_kwh", *DAY_COLUMNS)}
        return {name: values for name, values in columns.items() if values is not None}

    def rows(self, names: Sequence[str]) -> Ints:
        row = {name: place for place, name in enumerate(self.vehicle)}
        if missing := [name for name in names if name not in row]:
            raise InputError(f"The vehicle {quoted(missing[0])} has no spare_kwh; add it to the vehicles.")
        return np.array([row[name] for name in names], np.int64)
