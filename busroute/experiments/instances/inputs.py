"""What a scenario's files hold: with a run, all that a worker needs."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from busroute.base.arrays import Ints
from busroute.experiments.config.point import Point, Value
from busroute.experiments.config.scenario import Scenario
from busroute.experiments.instances.fleets import DRAWN_DEFAULTS, journey_ends, make_fleet
from busroute.files.fleet import load_fleet
from busroute.files.network import FILES, load_network
from busroute.files.ownership import sha256
from busroute.model import Fleet, Network, Problem
from busroute.model.parameters import DELAYS, EV_PARAMETERS, LINE, OPTIONS, line_names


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
