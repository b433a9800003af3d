"""`busroute solve`."""

from dataclasses import replace
from itertools import combinations
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from busroute.algorithms import plugins
from busroute.base.errors import InputError, RunError, quoted
from busroute.base.shell import as_flag
from busroute.cli import flags
from busroute.cli.console import progress_bars, reporter, tell
from busroute.cli.interrupt import interruptibly
from busroute.files.network import network_paths
from busroute.files.ownership import check_outputs, page, same_file, write_outputs
from busroute.model import Options
from busroute.model.parameters import line_names
from busroute.model.quantity import quantities

if TYPE_CHECKING:
    from busroute.algorithms.registry import Algorithm

_MAP = page(".{0,1000}, by ")
_GEOJSON = (
    rb'\{"type":"FeatureCollection",("attribution":"[^"]*",)?'
    rb'"features":\[(\]|\{"type":"Feature","properties":\{"ev")'
)


def solve(
    network: flags.NetworkFolder,
    fleet: flags.FleetFile,
    algorithm: Annotated[
        str,
        typer.Option(metavar="NAME", help="sea, rsa, frsa, opt, fopt, online, or your own module:function."),
    ] = "opt",
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The routes file to write. Without it, none is written."),
    ] = None,
    map_file: Annotated[
        Path | None, typer.Option("--map", metavar="FILE", help="An HTML page that shows each EV's route.")
    ] = None,
    geojson: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The routes as GeoJSON, for QGIS.")
    ] = None,
    line: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Charge only behind this line's buses. Repeat it for more lines."),
    ] = None,
    assignments: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="NAME=VALUE", help="A parameter of your own algorithm. May be repeated."
        ),
    ] = None,
    *,
    options: Annotated[Options, flags.Flags(quantities(Options).values())],
) -> None:
    """Route a fleet. Write the routes, a map of them or GeoJSON, as asked.

    \b
    Examples:
      busroute solve data/small data/fleet.csv --out routes.csv
      busroute solve data/small data/fleet.csv --algorithm fopt --serve-first --out routes.csv
      busroute solve data/small data/fleet.csv --algorithm fopt --bus-kwh 10
      busroute solve data/small data/fleet.csv --max-charges any --map schedule.html
    """
    from busroute.algorithms.running import solve_and_replay
    from busroute.algorithms.steps.baseline import baseline_of
    from busroute.cli.summary import FEW_EVS, comparison, itineraries, note_overdrafts, summary
    from busroute.files.routes.geojson import check_placed, geojson_bytes
    from busroute.files.routes.writer import SIGNATURE, routes_bytes
    from busroute.model.schedule import TOO_LATE

    named = {"--out": out, "--map": map_file, "--geojson": geojson}
    for (flag, path), (other_flag, other) in combinations(named.items(), 2):
        if path and other and same_file(path, other):
            raise InputError(f"{other_flag} is {other}, which is also {flag}. Choose another file.")
    outputs = zip(named.values(), (SIGNATURE, _MAP, _GEOJSON), strict=True)
    check_outputs("solve", {path: kind for path, kind in outputs if path}, [fleet, *network_paths(network)])
    if map_file and map_file.suffix.lower() not in ("", ".html", ".htm"):
        raise InputError(f"--map is {map_file}, but the map is a web page. Give a name that ends in .html.")
    chosen = _algorithm(algorithm, assignments or [])
    chosen.check(options, as_flag)
    problem = flags.load_problem(network, fleet, options.bus_kwh)
    if line:
        problem = problem.with_lines(line_names("|".join(line)))
    writers = {out: routes_bytes} if out else {}
    if geojson:
        check_placed(problem.network)
        writers[geojson] = geojson_bytes
    if map_file:
        from busroute.drawing.schedule_page import check_mappable, schedule_page

        check_mappable(problem)
        title = f"{fleet.name} on {network.resolve().name}, by {algorithm}"
        writers[map_file] = lambda problem, result: schedule_page(
            problem, result, baseline.roads, title, words
        )
    with progress_bars() as progress:
        options = replace(options, progress=progress)
        try:
            result = interruptibly(lambda: solve_and_replay(problem, chosen, options))
        except RunError as error:
            if error.__cause__ and (traceback := plugins.users_traceback(error.__cause__)):
                tell(traceback)
            raise
        baseline = interruptibly(
            lambda: baseline_of(
                problem, options, chosen.name, result.charged, result.residual_kwh, bool(map_file)
            )
        )

    words = f"{summary(problem, result, options)}\n{comparison(result, baseline, options)}"
    write_outputs("solve", {path: write(problem, result) for path, write in writers.items()})
    report = reporter(writers)
    if len(problem.fleet) <= FEW_EVS:
        report(itineraries(problem, result))
    report(words)
    note_overdrafts(problem, result, options)
    if options.margin_min and TOO_LATE in result.schedule.status:
        tell(f"The margin of {options.margin_min:g} min makes every deadline that much earlier.")
    written = ", ".join(map(str, writers))
    tell(f"Wrote {written}." if writers else "No file was written; add --out routes.csv for one.")


def _algorithm(typed: str, assignments: list[str]) -> "Algorithm":
    """`typed` may start with its module's folder, as in configs/baseline:first_come."""
    from busroute.algorithms import registry
    from busroute.experiments.settings import read_overrides

    plugins.search_in(Path(typed).parent)
    plugins.search_in(Path())
    algorithm = registry.find(Path(typed).name)
    for assignment in assignments:
        name = assignment.partition("=")[0].strip()
        if name in quantities(Options):
            raise InputError(
                f"--set is {quoted(assignment)}, but {name} has a flag of its own: {as_flag(name)}."
            )
        if not algorithm.parameters:
            raise InputError(
                f"--set is {quoted(assignment)}, but {algorithm.name} has no parameters of its own. To give "
                "your algorithm one, add a keyword-only argument with a default."
            )
    settings = read_overrides(assignments, algorithm.parameters)
    return algorithm.given({name: setting.values[0] for name, setting in settings.items()})
