"""Roads, and the buses that drive on them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from typing import Annotated, Any

import numpy as np

from busroute.base.arrays import Floats, Ints, Ragged
from busroute.base.errors import InputError, quoted, suggest
from busroute.model.quantity import HUGE, POSITIVE, Bounds, Quantity
from busroute.model.record import Frozen, Prepared, check_columns, documented, refuse
from busroute.model.vehicles import NO_VEHICLES, BusKwh, Vehicles

OPENSTREETMAP = "OpenStreetMap"  # as a road's origin, it puts the credit on every map
NODE = Quantity("node", "", Bounds(0, HUGE, whole=True), "A node's number, from 0.", sweepable=False)
_LENGTH = Quantity("length", "km", help="Its length.")
_ENTRY = Quantity("entry time", "h", Bounds(-HUGE, HUGE), "When the bus leaves the first node.")
_SPEED = Quantity("speed", "km/h", POSITIVE, "The speed of the bus, and of an EV behind it.")


def _places(names: Sequence[str], listed: Sequence[str]) -> Ints:
    number = {name: place for place, name in enumerate(listed)}
    return np.array([number[name] for name in names], np.int64)


@documented
@dataclass(frozen=True, eq=False, repr=False)
class Passages(Frozen):
    """Columns with an entry for each passage, which is one bus driving one charging segment.

    Attributes:
        bus: The name of the bus, which in an imported network is one trip of the timetable.
        line: The name of the line that it serves.
        roads: `roads.row(p)` holds the numbers of the roads of passage p, in order.
        vehicle: The vehicle whose battery it draws on. Left out, each bus is its own vehicle.
    """

    bus: tuple[str, ...] = ()
    line: tuple[str, ...] = ()
    enter_h: Annotated[Floats, _ENTRY] = field(default_factory=lambda: np.zeros(0))
    speed_kmh: Annotated[Floats, _SPEED] = field(default_factory=lambda: np.zeros(0))
    roads: Ragged = field(default_factory=lambda: Ragged.of([]))
    start: Annotated[Ints, NODE] = field(default_factory=lambda: np.zeros(0, np.int64))
    end: Annotated[Ints, NODE] = field(default_factory=lambda: np.zeros(0, np.int64))
    length_km: Annotated[Floats, _LENGTH] = field(default_factory=lambda: np.zeros(0))
    vehicle: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        check_columns(self, "passage", self.bus)
        vars(self)["vehicle"] = tuple(self.vehicle) or self.bus
        if not len(self.line) == len(self.roads.sizes()) == len(self.vehicle) == len(self):
            raise InputError(
                f"There are {len(self):,} passages; give a line and a row of roads for each, "
                "and a vehicle for each or for none."
            )
        super().__post_init__()

    def __len__(self) -> int:
        return len(self.bus)

    def __repr__(self) -> str:
        return f"Passages({len(self)} on {len(self.lines)} lines)"

    @property
    def duration_h(self) -> Floats:
        return self.length_km / self.speed_kmh

    @property
    def exit_h(self) -> Floats:
        return self.enter_h + self.duration_h

    @cached_property
    def lines(self) -> tuple[str, ...]:
        """The lines' names, in order of first appearance."""
        return tuple(dict.fromkeys(self.line))

    @cached_property
    def vehicles(self) -> tuple[str, ...]:
        """The vehicles' names, in order of first appearance."""
        return tuple(dict.fromkeys(self.vehicle))

    @cached_property
    def vehicle_number(self) -> Ints:
        """Each passage's vehicle, as its place in `vehicles`."""
        return _places(self.vehicle, self.vehicles)

    @cached_property
    def line_number(self) -> Ints:
        """Each passage's line, as its place in `lines`."""
        return _places(self.line, self.lines)

    @cached_property
    def segment_number(self) -> Ints:
        """The same for passages that share both ends."""
        return np.unique(self.start * (self.end.max(initial=0) + 1) + self.end, return_inverse=True)[1]

    @cached_property
    def bus_number(self) -> Ints:
        """Each passage's bus, counted in order of name."""
        return _places(self.bus, sorted(set(self.bus)))

    @cached_property
    def in_trip_order(self) -> Ints:
        """The passages bus by bus, as each drives them."""
        return np.lexsort((self.exit_h, self.enter_h, self.bus_number))

    @cached_property
    def previous_of_bus(self) -> Ints:
        """The bus's passage before each one, or -1."""
        this, then = self.in_trip_order[:-1], self.in_trip_order[1:]
        previous = np.full(len(self), -1)
        previous[then] = np.where(self.bus_number[this] == self.bus_number[then], this, -1)
        return previous

    @cached_property
    def next_of_bus(self) -> Ints:
        """The bus's next passage if that starts where this one ends, so that an EV can stay on; or -1."""
        previous = self.previous_of_bus
        joined = np.flatnonzero((previous >= 0) & (self.end[previous] == self.start))
        following = np.full(len(self), -1)
        following[previous[joined]] = joined
        return following

    def take(self, rows: Ints) -> "Passages":
        return Passages(
            tuple(self.bus[row] for row in rows),
            tuple(self.line[row] for row in rows),
            self.enter_h[rows],
            self.speed_kmh[rows],
            self.roads.take(rows),
            self.start[rows],
            self.end[rows],
            self.length_km[rows],
            tuple(self.vehicle[row] for row in rows),
        )


@documented
@dataclass(frozen=True, eq=False, repr=False)
class Network(Frozen):
    """Directed roads between named nodes. Road i runs from `tail[i]` to `head[i]`.

    A value that a network's files could not hold raises an InputError.

    Attributes:
        nodes: The nodes' names.
        passages: The buses on these roads.
        xy: A row for each node, NaN where its place is not known.
        geographic: Whether `xy` is longitude and latitude, not km.
        origin: Where each road's data came from, for maps.
        street: Each road's street name, if any are known.
        start: The date and time of day that is time 0, if it is known.
        hours: For how long after that the buses were taken.
        vehicles: What each vehicle can spare, if that is known.
    """

    nodes: tuple[str, ...]
    tail: Annotated[Ints, NODE]
    head: Annotated[Ints, NODE]
    length_km: Annotated[Floats, _LENGTH]
    time_h: Annotated[Floats, Quantity("driving time", "h", help="How long an EV takes to drive it.")]
    passages: Passages = field(default_factory=Passages)
    xy: Floats | None = None
    geographic: bool = False
    origin: tuple[str, ...] | None = None
    street: tuple[str, ...] | None = None
    start: datetime | None = None
    hours: float | None = None
    vehicles: Vehicles | None = None

    def __post_init__(self) -> None:
        check_columns(self, "road", self.tail)
        self.check_nodes(self, "road", "tail", "head")
        self.check_nodes(self.passages, "passage", "start", "end")
        driven = self.passages.roads
        unknown = driven.owners()[(driven.items < 0) | (driven.items >= len(self.tail))]
        if len(unknown) or not driven.sizes().all():
            passage = int(unknown[0] if len(unknown) else driven.sizes().argmin())
            raise InputError(f"Passage {passage} has the roads {driven.row(passage)}; use the network's own.")
        super().__post_init__()

    def check_nodes(self, record: object, row: str, *columns: str) -> None:
        for name in columns:
            nodes = getattr(record, name)
            refuse(nodes >= len(self.nodes), name, nodes, row, f"the network has {len(self.nodes):,} nodes")

    def __repr__(self) -> str:
        return f"Network({len(self.nodes)} nodes, {len(self.tail)} roads, {len(self.passages)} passages)"

    @property
    def has_places(self) -> bool:
        return self.xy is not None and not np.isnan(self.xy).any(axis=1).all()

    @cached_property
    def prepared(self) -> Prepared:
        """The search graphs of these roads."""
        return Prepared()

    @cached_property
    def node_index(self) -> dict[str, int]:
        return dict(zip(self.nodes, range(len(self.nodes)), strict=True))

    @cached_property
    def _by_ends(self) -> tuple[Ints, Ints]:
        ends = self.tail * len(self.nodes) + self.head
        order = np.argsort(ends, kind="stable")
        ends = ends[order]
        twins = np.diff(ends, prepend=-1) == 0
        parallel = np.flatnonzero(twins | np.roll(twins, -1))  # few, and sorting all by three keys is slow
        roads = order[parallel]
        order[parallel] = roads[np.lexsort((self.time_h[roads], self.length_km[roads], ends[parallel]))]
        return ends, order

    def roads_between(self, tail: Ints, head: Ints) -> Ragged:
        """For each pair of nodes, the roads from one to the other: shortest first, then fastest."""
        ends, order = self._by_ends
        wanted = np.where((tail < 0) | (head < 0), -1, tail * len(self.nodes) + head)
        spans = np.column_stack([np.searchsorted(ends, wanted), np.searchsorted(ends, wanted, "right")])
        return Ragged(spans.ravel(), order).take(2 * np.arange(len(wanted)))

    @property
    def parallel_rank(self) -> Ints:
        """Each road's place among the roads between its two nodes."""
        ends, order = self._by_ends
        places = np.arange(len(ends))
        ranks = np.empty_like(places)
        ranks[order] = places - np.maximum.accumulate(np.where(np.diff(ends, prepend=-1) > 0, places, 0))
        return ranks

    def shortest_road(self, tail: Ints, head: Ints) -> Ints:
        """For each pair of nodes, the road that a bus takes between them, or -1."""
        between = self.roads_between(tail, head)
        return np.where(between.sizes() > 0, np.append(between.items, -1)[between.starts[:-1]], -1)

    def but(self, **changes: Any) -> "Network":
        """Like `dataclasses.replace`, and it keeps the indexes if the nodes and roads stay."""
        changed = replace(self, **changes)
        if all(
            getattr(changed, name) is getattr(self, name)
            for name in ("nodes", "tail", "head", "length_km", "time_h")
        ):
            indexes: dict[str, Any] = {
                name: vars(self)[name] for name in ("node_index", "_by_ends") if name in vars(self)
            }
            vars(changed).update(indexes, prepared=self.prepared)
        return changed

    def with_passages(
        self,
        bus: Sequence[str],
        line: Sequence[str],
        enter_h: Floats,
        speed_kmh: Floats,
        roads: Ragged,
        vehicle: Sequence[str] = (),
    ) -> "Network":
        start = self.tail[roads.items[roads.starts[:-1]]]
        end = self.head[roads.items[roads.starts[1:] - 1]]
        length_km = roads.sums(self.length_km)
        passages = Passages(
            tuple(bus), tuple(line), enter_h, speed_kmh, roads, start, end, length_km, tuple(vehicle)
        )
        return self.but(passages=passages)

    def budget_kwh(self, bus_kwh: BusKwh) -> Floats:
        """What each of `passages.vehicles` may give away under the option `bus_kwh`; infinite for "any"."""
        names = self.passages.vehicles
        if bus_kwh != "spare":
            return np.full(len(names), np.inf if bus_kwh == "any" else bus_kwh, np.float64)
        if self.vehicles is None:
            raise InputError(f'bus_kwh is "spare"; {NO_VEHICLES}.')
        return self.vehicles.spare_kwh[self.vehicles.rows(names)]

    def unknown_lines(self, names: Iterable[str]) -> list[tuple[str, str]]:
        """Each name that no line has, with a sentence that suggests another."""
        lines = dict.fromkeys(self.passages.lines)
        no_buses = "The network has no buses."
        return [(name, suggest(name, lines) if lines else no_buses) for name in names if name not in lines]

    def with_lines(self, names: Iterable[str]) -> "Network":
        """The network with only these lines' passages. An unknown name raises an InputError."""
        kept = dict.fromkeys(names)
        lines = self.passages.lines
        if faults := [f"There is no line {quoted(name)}. {hint}" for name, hint in self.unknown_lines(kept)]:
            raise InputError("\n".join(faults))
        if len(kept) == len(lines):
            return self
        rows = np.flatnonzero([line in kept for line in self.passages.line])
        return self.but(passages=self.passages.take(rows))

    def with_first_lines(self, count: int) -> "Network":
        return self.with_lines(self.passages.lines[:count])
