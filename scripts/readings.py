"""Measure the paper's claims under each reading of its text, and write results/readings.csv.

The fleets, points and maps are those of `make paper`, so the default reading repeats results/claims.csv.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from busroute.algorithms.fopt import fopt
from busroute.algorithms.frsa import frsa
from busroute.algorithms.opt import opt
from busroute.algorithms.rsa import rsa
from busroute.algorithms.sea import sea
from busroute.algorithms.steps.assignment import assign
from busroute.algorithms.steps.incumbents import TIE_KWH, Incumbents
from busroute.algorithms.steps.itineraries import EXACT, drive_direct
from busroute.algorithms.steps.on_path import passages_on
from busroute.algorithms.steps.search_data import SearchData
from busroute.analysis.paper.catalogue import claims, paper
from busroute.analysis.paper.readings import COLUMNS, FILE, GRID, Reading, read_readings
from busroute.analysis.paper.verdicts import measure, percent
from busroute.analysis.results import Results, read_results
from busroute.base.arrays import Ints, Ragged
from busroute.experiments.config import load_scenario
from busroute.experiments.inputs import load_inputs
from busroute.experiments.scenario import Point
from busroute.files.atomic import write_bytes
from busroute.model import TOLERANCE, Fleet, Network, Options, Problem, Schedule
from busroute.model.fleet import MAX_EVS
from busroute.model.quantity import quantities
from busroute.replay import Replay, replay
from busroute.replay.result import NUMBERS
from busroute.tables.csv_writer import table_bytes

ROOT = Path(__file__).parents[1]
RESULTS = ROOT / "results"
MAPS = (Path(), *(folder.relative_to(ROOT / "data") for folder in sorted(ROOT.glob("data/rebuilds/seed-*"))))

Algorithm = Callable[[Problem, Options], Schedule]
Metrics = dict[str, float]


def redrawn(network: Network, one_way: bool, stretch: int) -> Network:
    """Keep a bus road only in a direction that some bus drives, and lengthen streets at their speeds."""
    passages = network.passages
    origin = np.array(network.origin)
    rebuilt = origin == "rebuilt"
    kept = rebuilt | (not one_way)
    kept[passages.roads.items] = True
    factor = np.where(rebuilt, stretch, 1)
    bus_roads = Ragged(passages.roads.starts, (np.cumsum(kept) - 1)[passages.roads.items])
    return replace(
        network,
        tail=network.tail[kept],
        head=network.head[kept],
        length_km=(factor * network.length_km)[kept],
        time_h=(factor * network.time_h)[kept],
        origin=tuple(origin[kept].tolist()),
        passages=replace(passages, roads=bus_roads),
    )


class LooplessFopt:
    """FOPT over every path that visits no node twice. It is FRSA with no limit on K and an exact case 1."""

    def __init__(self, network: Network, latest_h: float) -> None:
        passages = network.passages
        # Time each road at its quickest, so that no path is dropped which a bus would bring in on time.
        least_h = network.time_h.copy()
        bus_roads = passages.roads.items
        behind_bus_h = network.length_km[bus_roads] / passages.speed_kmh[passages.roads.owners()]
        np.minimum.at(least_h, bus_roads, behind_bus_h)
        self.nodes = len(network.nodes)
        leaving: list[list[tuple[int, int, float]]] = [[] for _ in network.nodes]
        for road, tail in enumerate(network.tail):
            leaving[tail].append((road, int(network.head[road]), float(least_h[road])))

        def walk(visited: list[int], roads: list[int], left_h: float) -> Iterator[tuple[int, list[int]]]:
            yield visited[-1], roads
            for road, head, hours in leaving[visited[-1]]:
                if head not in visited and hours <= left_h:
                    yield from walk([*visited, head], [*roads, road], left_h - hours)

        paths: list[list[int]] = []
        by_ends: list[list[int]] = [[] for _ in range(self.nodes**2)]
        for source in range(self.nodes):
            for destination, roads in walk([source], [], latest_h + TOLERANCE):
                by_ends[source * self.nodes + destination].append(len(paths))
                paths.append(roads)
        self.paths = Ragged.of(paths)
        self.by_ends = Ragged.of(by_ends)

    def __call__(self, problem: Problem, options: Options) -> Schedule:
        data = SearchData.of(problem, options)
        best = Incumbents(data)
        best.update(drive_direct(data, data.evs, EXACT))
        own = self.by_ends.take(problem.fleet.source * self.nodes + problem.fleet.destination)
        bigraph = passages_on(data, own, self.paths, floor_kwh=best.residual_kwh + TIE_KWH)
        candidates = bigraph.candidates
        accepted = assign(candidates, best, options).accepted
        evs = candidates.ev[accepted].astype(np.int64)
        best.assign(evs, bigraph.routes(accepted), candidates.upper_bound_kwh[accepted])
        return best.schedule()


def checked(algorithm: Algorithm, problem: Problem, options: Options) -> Replay:
    replayed = replay(problem, algorithm(problem, options), options)
    if not replayed.ok:
        raise RuntimeError(str(replayed.violations[0]))
    return replayed


def competing(algorithm: Algorithm, problems: Sequence[Problem], options: Options) -> list[Metrics]:
    """With one EV to a passage."""
    single = replace(options, slots=1)
    return [checked(algorithm, problem, single).metrics() for problem in problems]


def independent(algorithm: Algorithm, problems: Sequence[Problem], options: Options) -> list[Metrics]:
    """Where EVs do not compete, each distinct EV of all the fleets is routed once. They share a network."""
    columns = {
        name: np.concatenate([getattr(problem.fleet, name) for problem in problems])
        for name in quantities(Fleet)
    }
    which = pd.DataFrame(columns).groupby(list(columns)).ngroup().to_numpy()
    first = np.unique(which, return_index=True)[1]
    distinct = Fleet(tuple(map(str, first)), **{name: column[first] for name, column in columns.items()})
    whole = checked(algorithm, Problem(problems[0].network, distinct), options)

    def part(evs: Ints) -> Metrics:
        own = {name: getattr(whole, name)[evs] for name in ("routed", *NUMBERS)}
        return replace(whole, schedule=whole.schedule.take(evs), **own).metrics()

    ends = np.cumsum([len(problem.fleet) for problem in problems])
    return [part(evs) for evs in np.split(which, ends[:-1])]


def unlimited(algorithm: Algorithm, problems: Sequence[Problem], options: Options) -> list[Metrics]:
    """For an algorithm that would otherwise allow one EV to a passage."""
    return independent(algorithm, problems, replace(options, slots=MAX_EVS))


def run_network(name: str, place: Path, readings: Sequence[Reading]) -> dict[Reading, Results]:
    """The paper's sweeps on one map, under readings that share their roads."""
    committed = read_results(RESULTS / place / name)
    repeats = range(1, committed.runs["repeat"].nunique() + 1)
    scenario = load_scenario(ROOT / "configs" / f"{name}.yaml", network=ROOT / "data" / place / name)
    inputs = load_inputs(scenario)
    inputs = replace(inputs, network=redrawn(inputs.network, readings[0].one_way, readings[0].stretch))
    sweeps = paper()["networks"][name]["sweeps"]
    points = [
        (sweep.name, inputs.point(values))
        for sweep in scenario.sweeps
        if sweep.name in sweeps
        for values in sweep.points()
    ]
    # The sweeps vary no option, so runs with the same lines differ only in their fleets.
    options = points[0][1].options()
    by_lines: dict[int, dict[tuple[Point, int], Problem]] = {}
    for (_, point), repeat in product(points, repeats):
        by_lines.setdefault(point["lines"], {})[point, repeat] = inputs.problem(point, scenario.seed, repeat)

    def run(manner: Callable[..., list[Metrics]], algorithm: Algorithm) -> pd.DataFrame:
        metrics: dict[tuple[Point, int], Metrics] = {}
        for problems in by_lines.values():
            metrics.update(zip(problems, manner(algorithm, list(problems.values()), options), strict=True))
        return pd.DataFrame(
            {"sweep": sweep, sweeps[sweep][0]: point[sweeps[sweep][0]], **metrics[point, repeat]}
            for (sweep, point), repeat in product(points, repeats)
        )

    common = {"sea": run(independent, sea), "rsa": run(independent, rsa)}
    frsa_if_shared = {False: run(competing, frsa), True: run(unlimited, frsa)}
    runs = {reading: common | {"frsa": frsa_if_shared[reading.shared]} for reading in readings}
    if name == "small":  # no claim needs an optimum on the large network
        optimum = run(independent, opt)
        loopless = LooplessFopt(inputs.network, max(point["deadline_h"] for _, point in points))
        for reading in readings:
            runs[reading]["opt"] = optimum
            if reading.loopless:
                runs[reading]["fopt"] = run(unlimited if reading.shared else competing, loopless)
            else:
                runs[reading]["fopt"] = optimum if reading.shared else run(competing, fopt)
    return {
        reading: replace(committed, runs=pd.concat(own, names=["algorithm"]).reset_index("algorithm"))
        for reading, own in runs.items()
    }


def measure_map(place: Path, readings: Sequence[Reading]) -> dict[Reading, list[float]]:
    """Each claim's value on one map, under readings that share their roads."""
    by_network = {name: run_network(name, place, readings) for name in paper()["networks"]}
    return {
        reading: [
            measure(claim, {name: results[reading] for name, results in by_network.items()})
            for claim in claims()
        ]
        for reading in readings
    }


def readings_bytes() -> bytes:
    by_roads: dict[tuple[bool, int], list[Reading]] = {}
    for reading in GRID:
        by_roads.setdefault((reading.one_way, reading.stretch), []).append(reading)
    by_map: dict[Reading, list[list[float]]] = {reading: [] for reading in GRID}
    with ProcessPoolExecutor(2) as pool:
        tasks = [pool.map(partial(measure_map, place), by_roads.values()) for place in MAPS]
        for number, task in enumerate(tasks, 1):
            for measured in task:
                for reading, values in measured.items():
                    by_map[reading].append(values)
            print(f"Measured map {number} of {len(MAPS)}", flush=True)
    rows = []
    for reading in GRID:
        for claim, *on_maps in zip(claims(), *by_map[reading], strict=True):
            known = [value for value in on_maps if not math.isnan(value)]
            numbers = (claim.published, on_maps[0], min(known), max(known))
            rows.append([reading.name, claim.name, *map(percent, numbers)])
    return table_bytes(COLUMNS, rows)


if __name__ == "__main__":
    write_bytes(RESULTS / FILE, readings_bytes())
    if scores := read_readings(RESULTS):
        print(f"Wrote results/{FILE}. The closest reading has {scores.closest.words}.")
