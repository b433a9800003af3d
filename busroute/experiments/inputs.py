"""The networks and fleets that a sweep's runs are given: with a run, all that a worker needs.

In a drawn fleet, each seed, repeat and field has a stream of its own, and EV i takes the stream's i-th
number. So every point of a repeat meets the same EVs, and a bigger fleet extends a smaller one.
"""

from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from busroute.algorithms.steps.deadlines import with_extra_minutes
from busroute.base.arrays import Ints
from busroute.base.draws import journeys, uniforms
from busroute.experiments.scenario import Point, Scenario, Value
from busroute.files.fleet import load_fleet
from busroute.files.network import FILES, load_network
from busroute.files.ownership import sha256
from busroute.model import Fleet, Network, Options, Problem
from busroute.model.parameters import DELAYS, EV_PARAMETERS, LINE, OPTIONS, line_names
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
        columns = {"ev": _names(count), "deadline_h": np.zeros(count)}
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


@dataclass(frozen=True, eq=False)
class Inputs:
    network: Network
    fleet: Fleet | None  # None: fleets are drawn
    sha256: dict[str, str]  # of each file that was read
    # Algorithms keep their search structures for each Network object, so runs share these.
    _by_lines: dict[tuple[int, str | None], Network] = field(default_factory=dict, repr=False)
    _last: dict[tuple[Value, ...], Problem] = field(default_factory=dict, repr=False)

    @cached_property
    def journey_ends(self) -> Ints:
        return journey_ends(self.network)

    @cached_property
    def defaults(self) -> dict[str, Value]:
        evs = DRAWN_DEFAULTS if self.fleet is None else {"evs": len(self.fleet)}
        settings = {name: quantity.default for name, quantity in (OPTIONS | DELAYS).items()}
        return {"lines": len(self.network.passages.lines), **evs, **settings}

    def point(self, values: dict[str, Value]) -> Point:
        """With defaults for the rest. Where lines are named, `lines` counts them."""
        point = Point.of(self.defaults | values)
        return point.but(lines=len(line_names(point[LINE]))) if point[LINE] else point

    def network_at(self, point: Point) -> Network:
        key = (point["lines"], point[LINE])
        if key not in self._by_lines:
            first = self.network.passages.lines[: point["lines"]]
            self._by_lines[key] = self.network.with_lines(line_names(point[LINE]) if point[LINE] else first)
        return self._by_lines[key]

    def problem(self, point: Point, seed: int, repeat: int) -> Problem:
        """The last one is kept, since the algorithms of one point run one after another."""
        key = (seed, repeat, *(point[name] for name in ("lines", LINE, "evs", *EV_PARAMETERS)))
        if key not in self._last:
            network = self.network_at(point)
            given = self.journey_ends if self.fleet is None else self.fleet
            self._last.clear()
            self._last[key] = Problem(network, make_fleet(network, given, point, seed, repeat))
        return self._last[key]


def load_inputs(scenario: Scenario) -> Inputs:
    if isinstance(scenario.network, Path):
        network = load_network(scenario.network)
        files = {f"network/{name}": scenario.network / name for name in FILES}
    else:
        network = scenario.network.build()
        files = {}
    fleet = None
    if scenario.fleet:
        fleet = load_fleet(scenario.fleet, network)
        files["fleet"] = scenario.fleet
    return Inputs(network, fleet, {name: sha256(path) for name, path in files.items() if path.is_file()})
