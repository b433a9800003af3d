"""Write the paper's results, figures and report: what the commands would, on all cores and with one start-up.

That is `busroute sweep` for each network and each rebuilt map, `busroute plot` and `busroute report`.
"""

import gc
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from busroute import load_fleet, load_network, solve
from busroute.analysis.figures.plot import plot
from busroute.analysis.paper.report import Picture, pictures_of, report
from busroute.analysis.results import find_folders, read_results
from busroute.base.errors import InputError, RunError
from busroute.cli.console import show, showing_log, tell
from busroute.experiments.config import load_scenario
from busroute.experiments.execution.local import local_executor
from busroute.experiments.sweep import run_workload
from busroute.experiments.workload import make_workload
from busroute.files.ownership import LEDGER
from busroute.search import Queries, Workers, build_graph, k_shortest_paths
from busroute.search.workers import cores

DATA = Path("data")
RESULTS = Path("results")
# The other maps serve only the claims' ranges, so they get fewer repeats, and the large ones no other K.
ON_OTHER_MAPS = {"large": ["repeats=3", "k=5"], "small": ["repeats=3"]}


def compile_kernels(algorithm: str) -> None:
    network = load_network(DATA / "small")
    fleet = load_fleet(DATA / "fleet.csv", network)
    if algorithm == "frsa":  # its own search first; the other process meanwhile compiles what they share
        graph = build_graph(len(network.nodes), network.tail, network.head, network.length_km, network.time_h)
        k_shortest_paths(graph, Queries(fleet.source, fleet.destination, fleet.deadline_h), 1, Workers())
    solve(network, fleet, algorithm)


def sweep(network: Path) -> None:
    tell(f"Sweeping {network}")
    assignments = [] if network.parent == DATA else ON_OTHER_MAPS[network.name]
    scenario = load_scenario(Path("configs", f"{network.name}.yaml"), assignments, network)
    run_workload(make_workload(scenario), RESULTS / network.relative_to(DATA), local_executor(1))


def draw(folder: Path) -> list[Picture]:
    """The report also shows results that others wrote, such as results/beyond."""
    if folder.name in ON_OTHER_MAPS:
        sweep(DATA / folder.name)
        plot(folder)
    return pictures_of(read_results(folder))


def main() -> None:
    for ledger in RESULTS.rglob(LEDGER):  # git keeps these results, and may have changed them
        ledger.unlink()
    folders = [RESULTS / name for name in ON_OTHER_MAPS]
    if any(RESULTS.glob("*/results.csv")):
        folders = list(dict.fromkeys([*folders, *find_folders(RESULTS)]))
    other_maps = [network for name in ON_OTHER_MAPS for network in sorted(DATA.glob(f"rebuilds/*/{name}"))]
    with ProcessPoolExecutor(min(cores(), 8)) as pool:
        tell("Compiling the numerical code, if this is the first run.")
        list(pool.map(compile_kernels, ["fopt", "frsa", "opt"]))
        drawing = pool.map(draw, folders)
        list(pool.map(sweep, other_maps))
        drawn = dict(zip(folders, drawing, strict=True))
    with showing_log():
        show("\n".join(report(RESULTS, drawn=drawn).findings))
    tell(f"Wrote the figures in {RESULTS}/*/figures, and {RESULTS}/report.html.")


gc.set_threshold(200_000)  # as the command does; here it also reaches workers that start afresh

if __name__ == "__main__":
    try:
        main()
    except (InputError, RunError) as error:
        tell(str(error), "red")
        sys.exit(2 if isinstance(error, InputError) else 1)
