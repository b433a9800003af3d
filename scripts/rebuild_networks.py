"""Rebuild the paper's two networks from its bus tables. data/README.md gives the method.

Only `random.random`, arithmetic and square roots decide anything here. Unlike a library's optimiser,
they give the same bits on every machine and Python version.
"""

import argparse
import sys
from collections.abc import Iterable
from itertools import combinations, pairwise
from math import fsum, inf, sqrt
from pathlib import Path
from random import Random
from statistics import median

import networkx as nx

from busroute.base.errors import InputError
from busroute.files.atomic import write_together
from busroute.tables.csv_writer import table_bytes
from busroute.tables.numbers import format_number
from paper_tables import NETWORKS, Line, PaperNetwork

Point = tuple[float, float]
Places = dict[int, Point]
Ends = tuple[int, int]  # the lower node first

MEAN_DEGREE = 3.5
STREET_SPEED_KMH = (10, 40)  # section V-A of the paper
LAYOUT_TRIES = 4
LAYOUT_ROUNDS = 400


def segment_lengths_km(line: Line) -> list[float]:
    """The line's length, shared out by the gaps between entry times; the last gets the mean gap."""
    gaps = [later - earlier for earlier, later in pairwise(line.enter_h)]
    gaps.append(fsum(gaps) / len(gaps) if gaps else 1)
    return [round(line.length_km * gap / fsum(gaps), 3) for gap in gaps]


def bus_roads(lines: Iterable[Line]) -> tuple[dict[Ends, float], dict[Ends, float]]:
    """Each bus road's shortest published length, and its fastest bus's speed."""
    length_km: dict[Ends, float] = {}
    speed_kmh: dict[Ends, float] = {}
    for line in lines:
        for (a, b), length in zip(pairwise(line.nodes), segment_lengths_km(line), strict=True):
            ends = min(a, b), max(a, b)
            length_km[ends] = min(length, length_km.get(ends, inf))
            speed_kmh[ends] = max(line.speed_kmh, speed_kmh.get(ends, 0))
    return length_km, speed_kmh


def distance(p: Point, q: Point) -> float:
    dx = p[0] - q[0]
    dy = p[1] - q[1]
    return sqrt(dx * dx + dy * dy)


def clearance(p: Point, a: Point, b: Point) -> float:
    """How far p lies from the straight road between a and b."""
    dx = b[0] - a[0]
    dy = b[1] - a[1]
    along = min(1, max(0, ((p[0] - a[0]) * dx + (p[1] - a[1]) * dy) / (dx * dx + dy * dy)))
    return distance(p, (a[0] + along * dx, a[1] + along * dy))


def cross(places: Places, one: Ends, other: Ends) -> bool:
    if one[0] in other or one[1] in other:
        return False
    a = places[one[0]]
    b = places[one[1]]
    c = places[other[0]]
    d = places[other[1]]
    return _parts(a, b, c, d) and _parts(c, d, a, b)


def _parts(a: Point, b: Point, p: Point, q: Point) -> bool:
    """Whether the line through a and b runs between p and q."""
    dx = b[0] - a[0]
    dy = b[1] - a[1]
    return (dx * (p[1] - a[1]) > dy * (p[0] - a[0])) != (dx * (q[1] - a[1]) > dy * (q[0] - a[0]))


class Layout:
    """Places nodes so that bus roads have about their lengths, and nothing crowds or crosses."""

    def __init__(self, node_count: int, length_km: dict[Ends, float]) -> None:
        self.nodes = range(1, node_count + 1)
        self.block_km = median(length_km.values())
        # The shortest roads are drawn longer than they are, so that their ends can be told apart.
        self.drawn_km = {ends: max(length, 0.55 * self.block_km) for ends, length in length_km.items()}

    def best(self, random: Random) -> Places:
        tries = [self._settle(random) for _ in range(LAYOUT_TRIES)]
        places = min(tries, key=lambda places: fsum(self._strain(places, node) for node in self.nodes))
        west, south = (min(axis) for axis in zip(*places.values(), strict=True))
        return {node: (round(x - west, 3), round(y - south, 3)) for node, (x, y) in places.items()}

    def _settle(self, random: Random) -> Places:
        """Threshold accepting: move a node at a time, with ever shorter steps and less tolerance."""

        def near(point: Point, reach_km: float) -> Point:
            dx = 2 * random.random() - 1
            dy = 2 * random.random() - 1
            return point[0] + reach_km * dx, point[1] + reach_km * dy

        places = {node: near((0, 0), 2 * self.block_km) for node in self.nodes}
        for left in range(LAYOUT_ROUNDS, 0, -1):
            heat = left * left / LAYOUT_ROUNDS**2
            for node in self.nodes:
                old = places[node]
                before = self._strain(places, node)
                places[node] = near(old, self.block_km * (0.05 + 3 * heat))
                if self._strain(places, node) > before + 2 * heat * random.random():
                    places[node] = old
        return places

    def _strain(self, places: Places, node: int) -> float:
        """The sum of all the penalties that depend on where this node is."""
        here = places[node]
        block = self.block_km
        own = [ends for ends in self.drawn_km if node in ends]
        strain = 0.02 * _square(distance(here, (0, 0)) / block)  # holds unconnected lines together
        for other in self.nodes:
            apart = distance(here, places[other])
            if drawn := self.drawn_km.get((min(node, other), max(node, other))):
                strain += 6 * _square(apart - drawn) / (drawn * block)
            elif other != node and apart < block:
                strain += 4 * _square(1 - apart / block)
        crossings = 0
        for ends in self.drawn_km:
            if node not in ends:
                strain += self._crowding([here], places[ends[0]], places[ends[1]])
                crossings += sum([cross(places, mine, ends) for mine in own])
        for a, b in own:
            strain += self._crowding(
                [places[n] for n in self.nodes if n != a and n != b], places[a], places[b]
            )
        return strain + 2 * crossings

    def _crowding(self, points: list[Point], a: Point, b: Point) -> float:
        """The penalty for those points that lie within half a block of the road from a to b."""
        reach = self.block_km / 2
        west, east = (a[0], b[0]) if a[0] < b[0] else (b[0], a[0])
        south, north = (a[1], b[1]) if a[1] < b[1] else (b[1], a[1])
        penalty = 0.0
        for x, y in points:
            if west - reach < x < east + reach and south - reach < y < north + reach:
                penalty += 3 * _square(max(0, 1 - clearance((x, y), a, b) / reach))
        return penalty


def _square(value: float) -> float:
    return value * value


def add_streets(places: Places, published: Iterable[Ends], block_km: float) -> list[Ends]:
    """The shortest streets that connect the map, and then those that bring it to MEAN_DEGREE."""
    graph = nx.Graph(list(published))
    known = {tuple(sorted(ends)) for ends in graph.edges}
    graph.add_nodes_from(places)
    nearest = sorted(combinations(places, 2), key=lambda ends: distance(places[ends[0]], places[ends[1]]))

    def fits(a: int, b: int, margin_km: float) -> bool:
        return not (
            graph.has_edge(a, b)
            or any(cross(places, (a, b), road) for road in graph.edges)
            or any(clearance(places[n], places[a], places[b]) < margin_km for n in places if n not in (a, b))
        )

    for a, b in nearest:
        if not nx.has_path(graph, a, b) and fits(a, b, 0):
            graph.add_edge(a, b)
    for margin, most_roads in ((0.4, 4), (0.25, 5), (0.1, 6)):  # plain crossroads while there are any
        for a, b in nearest:
            wanted = 2 * graph.number_of_edges() < MEAN_DEGREE * len(places)
            if (
                wanted
                and max(graph.degree[a], graph.degree[b]) < most_roads
                and fits(a, b, margin * block_km)
            ):
                graph.add_edge(a, b)
    return [ends for ends in combinations(places, 2) if graph.has_edge(*ends) and ends not in known]


def rebuild(network: PaperNetwork, seed: int) -> dict[str, bytes]:
    """The files of one network folder."""
    random = Random(seed)
    length_km, speed_kmh = bus_roads(network.lines)
    layout = Layout(network.node_count, length_km)
    places = layout.best(random)
    roads = [(*ends, length_km[ends], speed_kmh[ends], "true", "published") for ends in length_km]
    slowest, fastest = STREET_SPEED_KMH
    for a, b in add_streets(places, length_km, layout.block_km):
        speed = round(slowest + (fastest - slowest) * random.random(), 1)
        roads.append((a, b, round(distance(places[a], places[b]), 3), speed, "true", "rebuilt"))
    buses = [
        (line.name, line.name, *ends, enter_h, line.speed_kmh)
        for line in network.lines
        for ends, enter_h in zip(pairwise(line.nodes), line.enter_h, strict=True)
    ]
    return {
        "roads.csv": _table("from,to,length_km,speed_kmh,two_way,origin", roads),
        "buses.csv": _table("bus,line,from,to,enter_h,speed_kmh", buses),
        "nodes.csv": _table("node,x_km,y_km", ((node, *place) for node, place in places.items())),
    }


def _table(header: str, rows: Iterable[Iterable[str | float]]) -> bytes:
    cells = ([cell if isinstance(cell, str) else format_number(cell) for cell in row] for row in rows)
    return table_bytes(header.split(","), cells)


def main() -> None:
    parser = argparse.ArgumentParser(description="Rebuild the paper's two networks from Tables IV and V.")
    parser.add_argument("--seed", type=int, default=1, help="decides the layout and streets (default 1)")
    parser.add_argument(
        "--out", type=Path, default=Path("data"), help="gets small/ and large/ (default data)"
    )
    args = parser.parse_args()
    if args.seed < 0:
        parser.error(f"--seed is {args.seed}; it must be at least 0.")
    try:
        write_together(
            {
                args.out / name / file: data
                for name, network in NETWORKS.items()
                for file, data in rebuild(network, args.seed).items()
            }
        )
    except InputError as error:
        parser.exit(2, f"{error}\n")
    print(f"Wrote {args.out / 'small'} and {args.out / 'large'}.", file=sys.stderr)


if __name__ == "__main__":
    main()
