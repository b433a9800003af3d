"""The EVs and their journeys."""

from dataclasses import dataclass, fields

from busroute.arrays import Floats, Ints
from busroute.model.record import Frozen

MAX_EVS = 1_000_000


@dataclass(frozen=True, eq=False, repr=False)
class Fleet(Frozen):
    """Each entry is one EV. Sources and destinations are indices into a network's nodes."""

    ev: tuple[str, ...]
    source: Ints
    destination: Ints
    depart_h: Floats
    deadline_h: Floats
    initial_kwh: Floats
    capacity_kwh: Floats
    kwh_per_km: Floats
    speed_factor: Floats

    def __len__(self) -> int:
        return len(self.ev)

    def __repr__(self) -> str:
        return f"Fleet({len(self)} EVs)"

    def take(self, rows: Ints) -> "Fleet":
        columns = [getattr(self, column.name)[rows] for column in fields(self)[1:]]
        return Fleet(tuple(self.ev[row] for row in rows.tolist()), *columns)
