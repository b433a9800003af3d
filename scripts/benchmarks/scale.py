"""Work at a city's scale, on generated cities so that anyone can repeat it."""

import os
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from unittest.mock import patch

import numpy as np

from benchmarks.cases import Site
from benchmarks.downloads import write_downloads
from benchmarks.measure import Line, Process, busroute, timed
from benchmarks.solves import Bench, two_jobs
from busroute import Fleet, load_network, solve
from busroute.experiments.grid_city import GridCity
from busroute.files.atomic import write_bytes
from busroute.files.vehicles import vehicles_bytes
from busroute.model import Vehicles

_SPARE_KW = 13  # for each hour on the road, which is about 40 kWh in three hours


def sized_site(bench: Bench, junctions: int, lines: int) -> Site:
    """`--quick` shrinks it along with the default city."""
    share = bench.city.junctions / GridCity().junctions
    return Site.generate(GridCity(round(share * junctions), max(1, round(share * lines))), bench.site.scratch)


def local_trips(bench: Bench) -> Iterator[Line]:
    """The same short journeys in a district, and in the middle of a map fifty times its size."""
    evs = 30 * bench.evs
    district = sized_site(bench, 4_500, 40)
    for where, site in (
        ("a district", district),
        ("that much of a map 50 times as big", sized_site(bench, 225_000, 140)),
    ):
        fleet = site.draw_local(evs, len(district.network.nodes), extra_min=15)
        for algorithm in ("sea", "fopt"):
            bench.warm_up(algorithm)
            yield Line(f"`{algorithm}`, {evs:,} journeys in {where}", site.per_ev(fleet, algorithm))
    yield _one_ev(site, fleet)


def one_ev(bench: Bench) -> Iterator[Line]:
    yield _one_ev(bench.site, bench.fleet)


def _one_ev(site: Site, fleet: Fleet) -> Line:
    """The time beyond starting and reading is that of `solve` in this process, on a network just read."""
    one = fleet.take(np.arange(1))
    process = [site.solve(site.save("one", one), "opt") for _ in range(2)][-1]
    seconds = min(timed(partial(solve, load_network(site.folder), one, jobs=1))[0] for _ in range(3))
    beyond, whole = (f"{each / site.tree_seconds:.0f} T" for each in (seconds, process.seconds))
    what = f"`opt`, one EV on {len(site.network.nodes):,} junctions"
    return Line(what, f"{beyond} beyond starting and reading; {whole} in all ({process})")


def many_passages(bench: Bench) -> Iterator[Line]:
    site = sized_site(bench, 55_000, 250)
    bench.warm_up("fopt")
    fleet = site.draw(5 * bench.evs, fixed_hours=True)
    what = f"`fopt`, {len(fleet):,} EVs and {len(site.network.passages):,} passages"
    yield from two_jobs(bench, site, fleet, "fopt", what)


def several_charges(bench: Bench) -> Iterator[Line]:
    site = sized_site(bench, 4_500, 40)
    rules = "--max-charges any"
    few = site.save("fleet", site.draw_local(20, len(site.network.nodes), extra_min=5))
    site.solve(few, "fopt", rules=rules)
    fleet = site.draw_local(30 * bench.evs, len(site.network.nodes), extra_min=5)
    process = site.solve(site.save("fleet", fleet), "fopt", jobs=2, rules=rules)
    what = f"`fopt {rules}`, {len(fleet):,} journeys in a district, two jobs, 60 s"
    yield Line(what, f"{_gap(process)} ({process})")


def budgets(bench: Bench) -> Iterator[Line]:
    """On the given network and fleet if it has vehicles."""
    if bench.site.network.vehicles is None:
        site = with_vehicles(sized_site(bench, 4_500, 40))
        fleet = site.draw_local(30 * bench.evs, len(site.network.nodes), extra_min=5)
        what = f"{len(fleet):,} journeys in a district"
    else:
        site, fleet = bench.site, bench.fleet
        what = f"{len(fleet):,} EVs"
    path = site.save("fleet", fleet)
    spare, unlimited = bench.least(
        *(partial(site.solve, path, "fopt", rules=f"--bus-kwh {kwh}") for kwh in ("spare", "any"))
    )
    yield Line(
        f"`fopt --bus-kwh spare` against `any`, {what}",
        f"{spare.seconds / unlimited.seconds:.2f} times as long, {_gap(spare)} ({spare})",
    )


def with_vehicles(site: Site) -> Site:
    passages = site.network.passages
    spare_kwh = _SPARE_KW * np.bincount(passages.vehicle_number, passages.duration_h).astype(np.float64)
    write_bytes(site.folder / "vehicles.csv", vehicles_bytes(Vehicles(passages.vehicles, spare_kwh)))
    return Site(site.folder, site.scratch)


def _gap(process: Process) -> str:
    gap = re.findall(r"gap to the bound is (\S+)", process.output)
    return f"{gap[0]} of the gain from its bound" if gap else "no gain"


def plan(bench: Bench) -> Iterator[Line]:
    """Every 7th journey with 6 more minutes, against the big fleet."""
    site = bench.site
    few = bench.fleet.take(np.arange(0, len(bench.fleet), 7))
    path = site.save("few", replace(few, deadline_h=few.deadline_h + 0.1))
    big = site.save("big", bench.big_fleet)
    lines = min(7, len(site.network.passages.lines))
    flags = ["--lines", lines, "--jobs", 1, "--out", site.scratch / "plan"]
    planned, solved = bench.least(
        partial(busroute, "plan", site.folder, path, *flags), partial(site.solve, big, "fopt")
    )
    yield Line(
        f"`plan --lines {lines}`, {len(few):,} EVs, against `fopt`, {len(bench.big_fleet):,} EVs",
        f"{planned.seconds / solved.seconds:.1f} times as long ({planned})",
    )


def importing(bench: Bench) -> Iterator[Line]:
    site = sized_site(bench, 225_000, 110)
    flags = write_downloads(site.network, site.scratch / "downloads")
    process = [busroute("import", *flags, "--out", site.scratch / "imported") for _ in range(2)][-1]
    what = f"`import`, {len(site.network.nodes):,} junctions and {len(site.network.passages.lines)} lines"
    yield Line(what, f"{process.seconds / site.tree_seconds:,.0f} T ({process})")


def first_solve(bench: Bench) -> Iterator[Line]:
    """The cache starts empty, so each line compiles only what those before it did not."""
    cache = bench.site.scratch / "compiled"
    small = Site.generate(GridCity(100, 2), bench.site.scratch)
    for site, algorithm in ((small, "fopt"), (small, "sea"), (small, "frsa"), (bench.site, "fopt")):
        fleet = site.save("first", site.draw(50))
        with patch.dict(os.environ, NUMBA_CACHE_DIR=str(cache)):
            first, second = (
                busroute("solve", site.folder, fleet, "--algorithm", algorithm) for _ in range(2)
            )
        twice = len(list(cache.rglob("*.2.nbc")))  # numba numbers the versions of a kernel
        yield Line(
            f"the first `{algorithm}` of 50 EVs, on {len(site.network.nodes):,} junctions",
            f"{max(0, first.seconds - second.seconds):.1f} s compiling and {second.seconds:.1f} s solving; "
            f"{twice} of {len(list(cache.rglob('*.nbi')))} kernels compiled twice",
        )
