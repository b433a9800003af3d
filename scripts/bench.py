"""Measure busroute's speed and memory, and print a Markdown table. docs/performance.md gives the method."""

import argparse
import sys
import tempfile
from pathlib import Path

from benchmarks import planning, rivals, scale, solves
from benchmarks.cases import Site
from busroute.base.errors import InputError, RunError
from busroute.experiments.grid_city import GridCity

PARTS = {
    "algorithms": solves.algorithms,
    "jobs": solves.jobs,
    "hard-fleets": solves.hard_fleets,
    "cspy": rivals.cspy,
    "oracle": rivals.oracle,
    "tenfold": solves.tenfold,
    "local-trips": scale.local_trips,
    "one-ev": scale.one_ev,
    "many-passages": scale.many_passages,
    "several-charges": scale.several_charges,
    "budgets": scale.budgets,
    "plan": scale.plan,
    "whole-day": planning.whole_day,
    "stations": planning.stations,
    "import": scale.importing,
    "first-solve": scale.first_solve,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("network", nargs="?", type=Path, help="a network folder (default: the grid city)")
    parser.add_argument("--fleet", type=Path, help="a fleet file (default: 1,000 drawn EVs)")
    parser.add_argument("--big-fleet", type=Path, help="a second one (default: ten times as many, drawn)")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS, help="the parts to measure")
    parser.add_argument("--quick", action="store_true", help="try the script on a tiny city and fleet")
    given = parser.parse_args()
    try:
        with tempfile.TemporaryDirectory() as scratch:
            _measure(given, Path(scratch))
    except (InputError, RunError) as error:
        print(error, file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)


def _measure(given: argparse.Namespace, scratch: Path) -> None:
    city = GridCity(400, 1) if given.quick else GridCity()
    evs = 20 if given.quick else 1000
    site = Site(given.network, scratch) if given.network else Site.generate(city, scratch)
    bench = solves.Bench(site, given.fleet, given.big_fleet, evs, city, tries=1 if given.quick else 3)
    network = site.network
    print(
        f"{len(network.nodes):,} junctions, {len(network.tail):,} roads, {len(network.passages):,} passages. "
        f"T is {1000 * site.tree_seconds:.2f} ms.\n\n| what | measured |\n|---|---|"
    )
    for part in given.only:
        for line in PARTS[part](bench):
            print(f"| {line.what} | {line.measured} |", flush=True)


if __name__ == "__main__":
    main()
