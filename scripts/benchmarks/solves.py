"""Whole `busroute solve` processes."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import TypeVar

import numpy as np

from benchmarks.cases import Site
from benchmarks.measure import Line, Process
from busroute.base.errors import RunError
from busroute.experiments.grid_city import GridCity
from busroute.files.fleet import load_fleet
from busroute.model import Fleet

ALGORITHMS = ("sea", "rsa", "frsa --k 5", "opt", "fopt")

Timed = TypeVar("Timed", Process, float)


@dataclass
class Bench:
    site: Site
    fleet_file: Path | None
    big_fleet_file: Path | None
    evs: int  # in a drawn fleet
    city: GridCity
    tries: int = 1  # of each side of a ratio

    def least(self, *runs: Callable[[], Timed]) -> list[Timed]:
        """The quickest try of each. They take turns, so that a busy spell of the machine slows them all."""
        turns = [[run() for run in runs] for _ in range(self.tries)]
        return list(map(min, zip(*turns, strict=True)))

    @cached_property
    def fleet(self) -> Fleet:
        return load_fleet(self.fleet_file, self.site.network) if self.fleet_file else self.site.draw(self.evs)

    @cached_property
    def big_fleet(self) -> Fleet:
        if self.big_fleet_file:
            return load_fleet(self.big_fleet_file, self.site.network)
        return self.site.draw(10 * len(self.fleet))

    def warm_up(self, algorithm: str, rules: str = "") -> None:
        """Leave the compiled code in its cache."""
        first = self.fleet.take(np.arange(min(20, len(self.fleet))))
        self.site.solve(self.site.save("warm-up", first), algorithm, rules=rules)

    def per_ev(self, fleet: Fleet, algorithm: str, rules: str = "") -> Line:
        what = f"`{algorithm}{rules and ' '}{rules}`, {len(fleet):,} EVs"
        return Line(what, self.site.per_ev(fleet, algorithm, rules))


def algorithms(bench: Bench) -> Iterator[Line]:
    for algorithm in ALGORITHMS:
        bench.warm_up(algorithm)
        yield bench.per_ev(bench.fleet, algorithm)
    bench.warm_up("opt", "--max-charges any")
    yield bench.per_ev(bench.fleet, "opt", rules="--max-charges any")


def jobs(bench: Bench) -> Iterator[Line]:
    for algorithm in ("opt", "fopt"):
        bench.warm_up(algorithm)
        what = f"`{algorithm}`, {len(bench.big_fleet):,} EVs"
        yield from two_jobs(bench, bench.site, bench.big_fleet, algorithm, what)


def two_jobs(bench: Bench, site: Site, fleet: Fleet, algorithm: str, what: str) -> Iterator[Line]:
    path = site.save("fleet", fleet)
    written = set()

    def solve(jobs: int) -> Process:
        process = site.solve(path, algorithm, jobs)
        written.add((site.scratch / "routes.csv").read_bytes())
        return process

    one, two = bench.least(partial(solve, 1), partial(solve, 2))
    if len(written) > 1:
        raise RunError(f"{algorithm} wrote different routes with two jobs.")
    yield Line(what, f"{one.seconds / site.tree_seconds / len(fleet):.2g} T an EV ({one})")
    yield Line(f"{what}, two jobs against one", f"{one.seconds / two.seconds:.2f} times as fast ({two})")


def hard_fleets(bench: Bench) -> Iterator[Line]:
    """Ties stall some matching solvers, and bounds prune nothing where there is nothing to find."""
    fleet = bench.fleet
    rows = np.arange(2 * len(bench.fleet))
    roomiest = int(np.argmax(fleet.deadline_h - fleet.depart_h))
    after_h = bench.site.network.passages.exit_h.max(initial=0) + 1
    late = replace(fleet, depart_h=fleet.depart_h + after_h, deadline_h=fleet.deadline_h + after_h)
    alike = replace(fleet.take(np.full(len(rows), roomiest)), ev=tuple(map(str, rows)))
    for what, hard in (("identical EVs", alike), ("EVs that leave after the last bus", late)):
        path = bench.site.save("fleet", hard)
        seconds = {name: bench.site.solve(path, name).seconds for name in ALGORITHMS}
        slowest = max(seconds, key=seconds.__getitem__)
        trees = seconds[slowest] / bench.site.tree_seconds / len(hard)
        yield Line(
            f"{len(hard):,} {what}, slowest algorithm",
            f"`{slowest}`: {trees:.2f} T an EV ({seconds[slowest]:.1f} s)",
        )


def tenfold(bench: Bench) -> Iterator[Line]:
    """Always on the generated city, since only that comes in two sizes."""
    bench.warm_up("opt")
    city = bench.city
    scratch = bench.site.scratch
    bigger = city._replace(junctions=10 * city.junctions, lines=10 * city.lines)
    sites = [Site.generate(sized, scratch) for sized in (city, bigger)]
    small, big = bench.least(
        *(partial(site.solve, site.save("fleet", site.draw(bench.evs)), "opt") for site in sites)
    )
    what = f"`opt`, {bench.evs:,} EVs, tenfold city, deadlines that grow with the journeys"
    yield Line(what, f"{big.seconds / small.seconds:.1f} times as long ({big})")
    few = sites[1].solve(sites[1].save("fleet", sites[1].draw(10)), "opt")
    yield Line(f"`opt`, ten EVs on {len(sites[1].network.nodes):,} junctions", str(few))
