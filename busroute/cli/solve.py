"""`busroute solve`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from busroute.cli import flags
from busroute.cli.console import progress_bars, tell
from busroute.cli.interrupt import interruptibly
from busroute.cli.outputs import check_outputs, reporter
from busroute.errors import InputError
from busroute.files.atomic import write_together


def solve(
    network: flags.NetworkFolder,
    fleet: flags.FleetFile,
    algorithm: Annotated[
        str, typer.Option(metavar="NAME", help="sea, rsa, frsa, opt, fopt, or your own module:function.")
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
    power_kw: flags.PowerKw = "100",
    efficiency: flags.Efficiency = "1",
    epsilon: Annotated[
        str, typer.Option(metavar="E", help="The paths of sea and rsa are within 1+E of the shortest.")
    ] = "0.5",
    k: Annotated[str, typer.Option("--k", metavar="K", help="How many paths frsa tries for each EV.")] = "2",
    max_charges: flags.MaxCharges = "1",
    slots: Annotated[
        str | None,
        typer.Option(metavar="N", help="How many EVs may share a passage in frsa and fopt.  [default: 1]"),
    ] = None,
    serve_first: Annotated[
        bool,
        typer.Option("--serve-first", help="In frsa and fopt, route most EVs first, then save most energy."),
    ] = False,
    margin_min: flags.MarginMin = "0",
    time_limit: Annotated[
        str | None,
        typer.Option(metavar="SECONDS", help="How long fopt may search with several charges.  [default: 60]"),
    ] = None,
    jobs: Annotated[
        str | None, typer.Option(metavar="N", help="How many cores to use.  [default: all]")
    ] = None,
) -> None:
    """Route a fleet. Write the routes, a map of them or GeoJSON, as asked.

    \b
    Examples:
      busroute solve data/small data/fleet.csv --out routes.csv
      busroute solve data/small data/fleet.csv --algorithm fopt --serve-first --out routes.csv
      busroute solve data/small data/fleet.csv --max-charges any --map schedule.html
    """
    from busroute.algorithms import plugins, registry
    from busroute.api import solve_and_replay
    from busroute.cli.summary import FEW_EVS, itineraries, summary
    from busroute.files.routes.geojson import check_placed, geojson_bytes
    from busroute.files.routes.writer import routes_bytes
    from busroute.model.schedule import TOO_LATE

    options = flags.options_from_flags(
        max_charges=max_charges,
        power_kw=power_kw,
        efficiency=efficiency,
        epsilon=epsilon,
        k=k,
        slots=slots,
        serve_first=serve_first,
        margin_min=margin_min,
        time_limit=time_limit,
        jobs=jobs,
    )
    check_outputs({"out": out, "map": map_file, "geojson": geojson}, network, fleet)
    if map_file and map_file.suffix.lower() not in ("", ".html", ".htm"):
        raise InputError(f"--map is {map_file}, but the map is a web page. Give a name that ends in .html.")
    plugins.search_in(Path())
    registry.find(algorithm).check(options, flags.as_flag)
    problem = flags.load_problem(network, fleet)
    writers = {out: routes_bytes} if out else {}
    if geojson:
        check_placed(problem.network)
        writers[geojson] = geojson_bytes
    if map_file:
        from busroute.reporting.pages.schedule import check_mappable, schedule_page

        check_mappable(problem)
        title = f"{fleet.name} on {network.resolve().name}, by {algorithm}"
        writers[map_file] = lambda problem, result: schedule_page(problem, result, title, summary(result))
    with progress_bars() as progress:
        result = interruptibly(
            lambda: solve_and_replay(problem, algorithm, replace(options, progress=progress))
        )

    write_together({path: write(problem, result) for path, write in writers.items()})
    report = reporter(writers)
    if len(problem.fleet) <= FEW_EVS:
        report(itineraries(problem, result))
    report(summary(result))
    if options.margin_min and TOO_LATE in result.schedule.status:
        tell(f"The margin of {options.margin_min:g} min makes every deadline that much earlier.")
    written = ", ".join(map(str, writers))
    tell(f"Wrote {written}." if writers else "No file was written; add --out routes.csv for one.")
