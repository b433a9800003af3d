"""A made-up city of any size: one-way side streets, two-way arterials, and bus lines along the arterials."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from busroute.base.arrays import Flags, Floats, Ints, Ragged
from busroute.base.draws import uniforms
from busroute.model import Network
from busroute.model.quantity import SEED, Bounds

BLOCK_KM = 0.1
BLOCKS_BETWEEN_ARTERIALS = 10
SIDE_STREET_KMH = (15, 30)
ARTERIAL_KMH = (30, 50)
BUS_KMH = (8, 16)
BLOCKS_IN_A_LINE = 100
BLOCKS_IN_A_PASSAGE = 10
_STAGGER = BLOCKS_IN_A_PASSAGE // 2  # the two directions of a line have stops of their own
HEADWAY_H = 0.25
SERVICE_H = 3.0

CITY_BOUNDS = {
    "junctions": Bounds(4, 2_000_000, whole=True),
    "lines": Bounds(0, 2_000, whole=True),
    "seed": SEED.bounds,
}


class GridCity(NamedTuple):
    junctions: int = 20_000  # rounded to a square
    lines: int = 9
    seed: int = 1

    @property
    def side(self) -> int:
        return round(float(self.junctions**0.5))

    def draw(self, what: str, count: int, span: tuple[float, float] = (0, 1)) -> Floats:
        return span[0] + (span[1] - span[0]) * uniforms(self.seed, 0, f"city/{what}", count)

    def is_arterial(self, street: Ints) -> Flags:
        """The city's rim is one too, so every one-way street leads to a two-way ring."""
        return np.asarray((street % BLOCKS_BETWEEN_ARTERIALS == 0) | (street == self.side - 1))

    def build(self) -> Network:
        return _add_buses(self, _streets(self))


def _streets(city: GridCity) -> Network:
    side = city.side
    row, column = np.divmod(np.arange(side * side), side)
    shift = city.draw("places", 2 * side * side, (-0.3, 0.3)).reshape(-1, 2)
    xy = ((np.column_stack([column, row]) + shift) * BLOCK_KM).round(4)

    east = np.flatnonzero(column < side - 1)
    north = np.flatnonzero(row < side - 1)
    low = np.concatenate([east, north])
    high = np.concatenate([east + 1, north + side])
    street = np.concatenate([row[east], column[north]])
    arterial = city.is_arterial(street)
    length_km = np.sqrt(((xy[low] - xy[high]) ** 2).sum(axis=1)).round(4)
    speed_kmh = np.where(
        arterial,
        city.draw("arterial speeds", len(low), ARTERIAL_KMH),
        city.draw("side street speeds", len(low), SIDE_STREET_KMH),
    )
    up = np.flatnonzero(arterial | (street % 2 == 0))
    down = np.flatnonzero(arterial | (street % 2 == 1))
    blocks = np.concatenate([up, down])
    return Network(
        tuple(map(str, range(1, side * side + 1))),
        np.concatenate([low[up], high[down]]),
        np.concatenate([high[up], low[down]]),
        length_km[blocks],
        (length_km / speed_kmh)[blocks].round(8),
        xy=xy,
    )


def _line(city: GridCity, number: int) -> Ints:
    """The junctions of a walk along arterials that mostly goes straight on, and never turns back."""
    side = city.side
    draws = iter(city.draw(f"line {number}", 4 * (BLOCKS_IN_A_LINE + _STAGGER) + 3).tolist())
    arterial = city.is_arterial(np.arange(side))
    on = np.flatnonzero(arterial)[int(next(draws) * arterial.sum())]
    along = int(next(draws) * side)
    row, column = (int(on), along) if next(draws) < 0.5 else (along, int(on))
    heading = (0, 0)
    junctions = [row * side + column]
    for _ in range(BLOCKS_IN_A_LINE + _STAGGER):
        ways = [(0, 1), (0, -1)] * int(arterial[row]) + [(1, 0), (-1, 0)] * int(arterial[column])
        open_ways = [
            way
            for way in ways
            if way != (-heading[0], -heading[1]) and 0 <= row + way[0] < side and 0 <= column + way[1] < side
        ]
        heading = max(open_ways, key=lambda way: next(draws) + 0.5 * (way == heading))
        row = row + heading[0]
        column = column + heading[1]
        junctions.append(row * side + column)
    return np.array(junctions)


def _add_buses(city: GridCity, network: Network) -> Network:
    """Each line runs both ways at a fixed headway, and its buses are under way when the scenario starts."""
    bus = []
    line = []
    enter_h = []
    speed_kmh = []
    roads = []
    cuts = list(pairwise(range(0, BLOCKS_IN_A_LINE + 1, BLOCKS_IN_A_PASSAGE)))
    for number in range(1, city.lines + 1):
        junctions = _line(city, number)
        for way, visited in (("out", junctions), ("back", junctions[::-1])):
            driven = network.shortest_road(visited[:-1], visited[1:])
            segments = [driven[first:last].tolist() for first, last in cuts]
            speeds = city.draw(f"line {number}/{way}/speeds", len(cuts), BUS_KMH).round(1)
            hours = Ragged.of(segments).sums(network.length_km) / speeds
            after_h = np.append(0, np.cumsum(hours + 2e-6))  # the gap keeps rounded times in order
            first_h = city.draw(f"line {number}/{way}/start", 1, (0, HEADWAY_H))[0] - after_h[-1]
            for trip, start_h in enumerate(np.arange(first_h - HEADWAY_H, SERVICE_H, HEADWAY_H)):
                for segment, at_h in enumerate((start_h + after_h[:-1]).round(6).tolist()):
                    if 0 <= at_h < SERVICE_H:
                        bus.append(f"L{number}-{way}-{trip}")
                        line.append(f"L{number}")
                        enter_h.append(at_h)
                        speed_kmh.append(speeds[segment])
                        roads.append(segments[segment])
    return network.with_passages(bus, line, np.array(enter_h), np.array(speed_kmh), Ragged.of(roads))
