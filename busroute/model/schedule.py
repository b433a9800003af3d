"""What an algorithm answers: a route, or the reason for none, for each EV."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from operator import index
from typing import NamedTuple

import numpy as np

from busroute.base.arrays import Flags, Ints, Ragged
from busroute.model.record import Frozen

OK = "ok"
NO_PATH = "no_path"
TOO_LATE = "too_late"
NO_ENERGY = "no_energy"
NO_SLOT = "no_slot"
REASONS = {
    NO_PATH: "no road leads to the destination",
    TOO_LATE: "the deadline is too early",
    NO_ENERGY: "the battery would run out",
    NO_SLOT: "the buses it needs are taken by other EVs, or have too little to give",
}


def in_words(status: str) -> str:
    return f"{REASONS[status]} ({status})" if status in REASONS else str(status)


class Charge(NamedTuple):
    """One meeting with a bus.

    Attributes:
        passage: The number of the passage that the EV follows.
        step: How many roads of its route it has driven when it joins the bus.
    """

    passage: int
    step: int


@dataclass(frozen=True)
class Route:
    """One EV's journey.

    Attributes:
        roads: The numbers of its roads in order, those driven behind a bus included.
        charges: Its meetings with buses, in order.
        status: "ok", or any reason why it has no route.
    """

    roads: Sequence[int] = ()
    charges: Sequence[Charge] = ()
    status: str = OK

    def __repr__(self) -> str:
        if self.status != OK:
            return f"Route(status={self.status!r})"
        return f"Route({len(self.roads)} roads, charges={list(self.charges)})"


@dataclass(frozen=True, eq=False, repr=False)
class Schedule(Frozen):
    """A sequence of routes in fleet order, held flat. Make one with `from_routes`.

    Attributes:
        bound_kwh: From a search that may stop early: no schedule leaves more energy in all.
        optimal: Whether that search proved this schedule the best.
    """

    status: tuple[str, ...]
    roads: Ragged
    charges: Ragged  # passages
    charge_steps: Ints  # beside charges.items
    bound_kwh: float | None = None
    optimal: bool | None = None

    @staticmethod
    def from_routes(routes: Iterable[Route]) -> "Schedule":
        """`routes` has one for each EV, in fleet order."""
        listed = list(routes)
        return Schedule(
            tuple(route.status for route in listed),
            Ragged.of([index(road) for road in route.roads] for route in listed),
            Ragged.of([index(passage) for passage, _ in route.charges] for route in listed),
            np.array([index(step) for route in listed for _, step in route.charges], np.int64),
        )

    @staticmethod
    def stack(parts: Sequence["Schedule"]) -> "Schedule":
        return Schedule(
            tuple(chain(*(part.status for part in parts))),
            Ragged.stack([part.roads for part in parts]),
            Ragged.stack([part.charges for part in parts]),
            np.concatenate([np.zeros(0, np.int64), *(part.charge_steps for part in parts)]),
        )

    def take(self, rows: Ints) -> "Schedule":
        return Schedule(
            tuple(map(self.status.__getitem__, rows.tolist())),
            self.roads.take(rows),
            self.charges.take(rows),
            self.charge_steps[self.charges.positions(rows).items],
        )

    @property
    def routed(self) -> Flags:
        return np.asarray(np.array(self.status, object) == OK, bool)

    def __len__(self) -> int:
        return len(self.status)

    def __repr__(self) -> str:
        return f"Schedule({self.routed.sum()} of {len(self)} EVs routed)"

    def __getitem__(self, ev: int) -> Route:
        ev = range(len(self))[ev]
        steps = Ragged(self.charges.starts, self.charge_steps).row(ev).tolist()
        charges = tuple(map(Charge, self.charges.row(ev).tolist(), steps))
        return Route(tuple(self.roads.row(ev).tolist()), charges, self.status[ev])

    def __iter__(self) -> Iterator[Route]:
        return (self[ev] for ev in range(len(self)))
