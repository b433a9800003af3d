"""Networks and fleets, on disk where `busroute solve` can read them."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from benchmarks.measure import Process, busroute, tree_seconds
from busroute.algorithms.steps.graphs import graph_of
from busroute.base.draws import uniforms
from busroute.experiments.grid_city import GridCity
from busroute.experiments.inputs import journey_ends, make_fleet
from busroute.experiments.scenario import Point
from busroute.files.atomic import write_bytes, write_together
from busroute.files.fleet import fleet_bytes
from busroute.files.network import load_network, network_files
from busroute.model import Fleet, Network
from busroute.model.quantity import Span
from busroute.search import Graph, Workers, fastest_hours

SEED = 1


@dataclass
class Site:
    """A network, and a folder for what is made while measuring it."""

    folder: Path
    scratch: Path

    @staticmethod
    def generate(city: GridCity, scratch: Path) -> "Site":
        folder = scratch / f"city-{city.junctions}-{city.lines}"
        write_together({folder / name: data for name, data in network_files(city.build()).items()})
        return Site(folder, scratch)

    @cached_property
    def network(self) -> Network:
        return load_network(self.folder)

    @cached_property
    def graph(self) -> Graph:
        return graph_of(self.network, self.network.time_h)

    @cached_property
    def tree_seconds(self) -> float:
        return tree_seconds(self.network)

    def draw(self, evs: int, fixed_hours: bool = False) -> Fleet:
        """Deadlines follow the journeys, so that all can be met; or they are those of configs/city.yaml."""
        values = {"initial_kwh": Span(1, 25), "kwh_per_km": Span(0.13, 0.2), "depart_h": Span(0, 1.5)}
        point = Point.of(
            {**values, "evs": evs, "capacity_kwh": 45, "speed_factor": 1, "allowed_h": Span(0.5, 1)}
        )
        fleet = make_fleet(self.network, journey_ends(self.network), point, SEED, 1)
        if fixed_hours:
            return fleet
        fastest_h = fastest_hours(self.graph, fleet.source, fleet.destination, Workers(None))
        stretch = 1 + uniforms(SEED, 1, "stretch", evs)
        spare_h = uniforms(SEED, 1, "spare", evs)
        return replace(
            fleet, deadline_h=fleet.depart_h + np.nan_to_num(fastest_h, posinf=1) * stretch + spare_h
        )

    def draw_local(self, evs: int, junctions: int, extra_min: float) -> Fleet:
        """Journeys over three hours, among so many junctions around the first bus line."""
        network = self.network
        assert network.xy is not None
        middle = network.xy[network.passages.start[0]]
        ends = np.argsort(abs(network.xy - middle).max(axis=1), kind="stable")[:junctions]
        values = {"initial_kwh": Span(5, 40), "depart_h": Span(0, 3)}
        point = Point.of(
            {
                **values,
                "capacity_kwh": 60,
                "kwh_per_km": 0.18,
                "evs": evs,
                "speed_factor": 1,
                "extra_min": extra_min,
            }
        )
        return make_fleet(network, ends, point, SEED, 1)

    def per_ev(self, fleet: Fleet, algorithm: str, rules: str = "") -> str:
        process = self.solve(self.save("fleet", fleet), algorithm, rules=rules)
        return f"{process.seconds / self.tree_seconds / len(fleet):.2g} T an EV ({process})"

    def save(self, name: str, fleet: Fleet) -> Path:
        path = self.scratch / f"{self.folder.name}-{name}.csv"
        write_bytes(path, fleet_bytes(fleet, self.network))
        return path

    def solve(self, fleet: Path, algorithm: str, jobs: int = 1, rules: str = "") -> Process:
        """Time the whole process, and then check what it wrote. `algorithm` may go on with flags."""
        routes = self.scratch / "routes.csv"
        flags = [*algorithm.split(), *rules.split()]
        process = busroute(
            "solve", self.folder, fleet, "--out", routes, "--jobs", jobs, "--algorithm", *flags
        )
        slots = ["--slots", "1"] if flags[0] in ("frsa", "fopt") else []
        busroute("verify", self.folder, fleet, routes, *slots, *rules.split())
        return process
