"""The EVs and their journeys."""

from collections import namedtuple
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, get_type_hints

import numpy as np

from busroute.base.arrays import Floats, Ints
from busroute.model.energy import TOLERANCE
from busroute.model.network import NODE
from busroute.model.quantity import POSITIVE, Bounds, Quantity, quantities
from busroute.model.record import Frozen, check_columns, documented, refuse

MAX_EVS = 1_000_000


@documented
@dataclass(frozen=True, eq=False, repr=False)
class Fleet(Frozen):
    """Columns with an entry for each EV. A value that a fleet file could not hold raises an InputError.

    Attributes:
        ev: The EVs' names.
    """

    ev: tuple[str, ...]
    source: Annotated[Ints, NODE]
    destination: Annotated[Ints, NODE]
    # A column with a default is optional in a file. Drawn fleets take the paper's values.
    depart_h: Annotated[Floats, Quantity("departure time", "h", help="When it sets off.", default=0.0)]
    deadline_h: Annotated[Floats, Quantity("deadline", "h", help="Its latest arrival, counted from time 0.")]
    initial_kwh: Annotated[Floats, Quantity("initial energy", "kWh", help="The energy that it starts with.")]
    capacity_kwh: Annotated[
        Floats, Quantity("battery capacity", "kWh", POSITIVE, "What a full battery holds.", paper=(45.0,))
    ]
    kwh_per_km: Annotated[
        Floats, Quantity("consumption", "kWh/km", help="The energy that driving uses.", paper=(0.1,))
    ]
    speed_factor: Annotated[
        Floats,
        Quantity("speed factor", "", Bounds(0, 1000, above=True), "Scales its speed on roads.", default=1.0),
    ]

    def __post_init__(self) -> None:
        check_columns(self, "EV", self.ev)
        overfull = self.initial_kwh > self.capacity_kwh + TOLERANCE
        refuse(overfull, "initial_kwh", self.initial_kwh, "EV", "it must be at most capacity_kwh")
        super().__post_init__()

    def __len__(self) -> int:
        return len(self.ev)

    def __repr__(self) -> str:
        return f"Fleet({len(self)} EVs)"

    def take(self, rows: Ints) -> "Fleet":
        columns = {name: getattr(self, name)[rows] for name in quantities(Fleet)}
        return Fleet(tuple(self.ev[row] for row in rows.tolist()), **columns)


EV_VALUES = {name: column for name, column in quantities(Fleet).items() if column.sweepable}


_DTYPES = {Ints: np.int64, Floats: np.float64}
_COLUMNS = {name: _DTYPES[hint] for name, hint in get_type_hints(Fleet).items() if hint in _DTYPES}

if TYPE_CHECKING:
    FleetArrays = Fleet  # it has the same columns
else:
    FleetArrays = namedtuple("FleetArrays", _COLUMNS)


def fleet_arrays(fleet: Fleet, rows: Ints | slice = slice(None), margin_h: float = 0.0) -> FleetArrays:
    """Copies of these rows, each column in its declared type, with deadlines `margin_h` earlier."""
    columns = {name: getattr(fleet, name)[rows].astype(dtype) for name, dtype in _COLUMNS.items()}
    columns["deadline_h"] -= margin_h
    return FleetArrays(**columns)
