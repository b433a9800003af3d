"""Roads, and the buses that drive on them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from busroute.arrays import Floats, Ints, Ragged
from busroute.model.record import Frozen

OPENSTREETMAP = "OpenStreetMap"  # as a road's origin, it puts the credit on every map


@dataclass(frozen=True, eq=False, repr=False)
class Passages(Frozen):
    """Each entry is one bus driving one charging segment. Nodes and roads are indices."""

    bus: tuple[str, ...] = ()
    line: tuple[str, ...] = ()
    enter_h: Floats = field(default_factory=lambda: np.zeros(0))
    speed_kmh: Floats = field(default_factory=lambda: np.zeros(0))
    roads: Ragged = field(default_factory=lambda: Ragged.of([]))
    start: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    end: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    length_km: Floats = field(default_factory=lambda: np.zeros(0))

    def __len__(self) -> int:
        return len(self.bus)

    @property
    def duration_h(self) -> Floats:
        return self.length_km / self.speed_kmh

    @property
    def exit_h(self) -> Floats:
        return self.enter_h + self.duration_h

    @property
    def lines(self) -> tuple[str, ...]:
        """The lines' names, in order of first appearance."""
        return tuple(dict.fromkeys(self.line))

    @cached_property
    def bus_number(self) -> Ints:
        """Each passage's bus, counted in order of name."""
        number = {name: place for place, name in enumerate(sorted(set(self.bus)))}
        return np.array([number[name] for name in self.bus], np.int64)

    @cached_property
    def in_trip_order(self) -> Ints:
        """The passages bus by bus, as each drives them."""
        return np.lexsort((self.exit_h, self.enter_h, self.bus_number))

    @cached_property
    def next_of_bus(self) -> Ints:
        """The bus's next passage if that starts where this one ends, so that an EV can stay on; or -1."""
        this, then = self.in_trip_order[:-1], self.in_trip_order[1:]
        joined = (self.bus_number[this] == self.bus_number[then]) & (self.end[this] == self.start[then])
        following = np.full(len(self), -1)
        following[this[joined]] = then[joined]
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
        )


@dataclass(frozen=True, eq=False, repr=False)
class Network(Frozen):
    """Directed roads between named nodes. Road i runs from `tail[i]` to `head[i]`."""

    nodes: tuple[str, ...]
    tail: Ints
    head: Ints
    length_km: Floats
    time_h: Floats
    passages: Passages = field(default_factory=Passages)
    xy: Floats | None = None  # a row for each node, NaN where its place is not known
    geographic: bool = False  # whether xy is longitude and latitude, not km
    origin: tuple[str, ...] | None = None  # where each road's data came from, for maps

    def __repr__(self) -> str:
        return f"Network({len(self.nodes)} nodes, {len(self.tail)} roads, {len(self.passages)} passages)"

    @property
    def has_places(self) -> bool:
        return self.xy is not None and not np.isnan(self.xy).any(axis=1).all()

    @cached_property
    def node_index(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.nodes)}

    @cached_property
    def _by_ends(self) -> tuple[Ints, Ints]:
        ends = self.tail * len(self.nodes) + self.head
        order = np.lexsort((self.time_h, self.length_km, ends))
        return ends[order], order

    def roads_between(self, tail: Ints, head: Ints) -> Ragged:
        """For each pair of nodes, the roads from one to the other: shortest first, then fastest."""
        ends, order = self._by_ends
        wanted = np.where((tail < 0) | (head < 0), -1, tail * len(self.nodes) + head)
        spans = np.column_stack([np.searchsorted(ends, wanted), np.searchsorted(ends, wanted, "right")])
        return Ragged(spans.ravel(), order).take(2 * np.arange(len(wanted)))

    def shortest_road(self, tail: Ints, head: Ints) -> Ints:
        """For each pair of nodes, the road that a bus takes between them, or -1."""
        between = self.roads_between(tail, head)
        return np.where(between.sizes() > 0, np.append(between.items, -1)[between.starts[:-1]], -1)

    def with_passages(
        self, bus: Sequence[str], line: Sequence[str], enter_h: Floats, speed_kmh: Floats, roads: Ragged
    ) -> "Network":
        start, end = self.tail[roads.items[roads.starts[:-1]]], self.head[roads.items[roads.starts[1:] - 1]]
        length_km = roads.sums(self.length_km)
        passages = Passages(tuple(bus), tuple(line), enter_h, speed_kmh, roads, start, end, length_km)
        return replace(self, passages=passages)

    def with_first_lines(self, count: int) -> "Network":
        lines = self.passages.lines
        if count >= len(lines):
            return self
        kept = set(lines[:count])
        rows = np.flatnonzero([line in kept for line in self.passages.line])
        return replace(self, passages=self.passages.take(rows))
