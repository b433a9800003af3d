"""Drawing fleets.

Each seed, repeat and field has a stream of its own, and EV i takes the stream's i-th number. So every
point of a repeat meets the same EVs, and a bigger fleet extends a smaller one.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from busroute.arrays import Floats, Ints
from busroute.draws import journeys, uniforms
from busroute.experiments.config.point import Point
from busroute.model import Fleet, Network
from busroute.model.parameters import EV_PARAMETERS
from busroute.model.quantity import Span

DRAWN_DEFAULTS: dict[str, Any] = {
    name: value.papers_values[0] for name, value in EV_PARAMETERS.items() if value.papers_values
}


def journey_ends(network: Network) -> Ints:
    """The nodes on roads, by name: neither the order of rows nor nodes.csv changes a draw."""
    on_roads = np.union1d(network.tail, network.head).tolist()
    return np.array(sorted(on_roads, key=network.nodes.__getitem__), np.int64)


def draw_fleet(ends: Ints, point: Point, seed: int, repeat: int) -> Fleet:
    """EVs that each drive from one of `ends` to another."""
    count = point["evs"]
    names = tuple(f"ev{number}" for number in range(1, count + 1))
    source, destination = journeys(ends, seed, repeat, count)
    return Fleet(names, source, destination, **_columns(point, seed, repeat))


def adapt_fleet(fleet: Fleet, point: Point, seed: int, repeat: int) -> Fleet:
    """A fleet file's first EVs, with the point's values in place of their columns."""
    first = fleet.take(np.arange(point["evs"]))
    return replace(first, **_columns(point, seed, repeat, first.depart_h))  # type: ignore[arg-type]


def _columns(point: Point, seed: int, repeat: int, depart_h: Floats | float = 0.0) -> dict[str, Floats]:
    columns = {}
    for name in EV_PARAMETERS:
        if isinstance(value := point[name], Span):
            columns[name] = value.at(uniforms(seed, repeat, name, point["evs"]))
        elif value is not None:
            columns[name] = np.full(point["evs"], float(value))
    if "allowed_h" in columns:
        columns["deadline_h"] = columns.pop("allowed_h") + columns.get("depart_h", depart_h)
    return columns
