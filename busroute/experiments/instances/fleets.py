"""Drawing fleets.

Each seed, repeat and field has a stream of its own, and EV i takes the stream's i-th number. So every
point of a repeat meets the same EVs, and a bigger fleet extends a smaller one.
"""

from functools import lru_cache
from typing import Any

import numpy as np

from busroute.algorithms.steps.deadlines import with_extra_minutes
from busroute.base.arrays import Ints
from busroute.base.draws import journeys, uniforms
from busroute.experiments.config.point import Point
from busroute.model import Fleet, Network, Options, Problem
from busroute.model.parameters import EV_PARAMETERS
from busroute.model.quantity import Span

DRAWN_DEFAULTS: dict[str, Any] = {
    name: value.papers_values[0] for name, value in EV_PARAMETERS.items() if value.papers_values
}


def journey_ends(network: Network) -> Ints:
    """The nodes on roads, by name: neither the order of rows nor nodes.csv changes a draw."""
    on_roads = np.union1d(network.tail, network.head).tolist()
    return np.array(sorted(on_roads, key=network.nodes.__getitem__), np.int64)


def make_fleet(network: Network, given: Fleet | Ints, point: Point, seed: int, repeat: int) -> Fleet:
    """A fleet file's first EVs, or EVs that drive between the given nodes, with the point's values."""
    count = point["evs"]
    if isinstance(given, Fleet):
        columns = vars(given.take(np.arange(count))).copy()
    else:
        columns = {
            "ev": _names(count),
            "deadline_h": np.zeros(count),
        }
        columns["source"], columns["destination"] = journeys(given, seed, repeat, count)
    for name in EV_PARAMETERS:
        if isinstance(value := point[name], Span):
            columns[name] = value.at(uniforms(seed, repeat, name, count))
        elif value is not None:
            columns[name] = np.full(count, float(value))
    if "allowed_h" in columns:
        columns["deadline_h"] = columns.pop("allowed_h") + columns["depart_h"]
    extra_min = columns.pop("extra_min", None)
    fleet = Fleet(**columns)
    return (
        fleet
        if extra_min is None
        else with_extra_minutes(Problem(network, fleet), extra_min, Options(jobs=1))
    )


@lru_cache(16)
def _names(count: int) -> tuple[str, ...]:
    return tuple(f"ev{number}" for number in range(1, count + 1))
