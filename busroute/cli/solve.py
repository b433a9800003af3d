"""`busroute solve`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from busroute.cli import flags
from busroute.cli.console import progress_bars, tell
from busroute.cli.interrupt import interruptibly
from busroute.cli.outputs import check_outputs, reporter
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
    power_kw: flags.PowerKw = 100,
    efficiency: flags.Efficiency = 1,
    epsilon: Annotated[
        float, typer.Option(metavar="E", help="The paths of sea and rsa are within 1+E of the shortest.")
    ] = 0.5,
    k: Annotated[int, typer.Option("--k", metavar="K", help="How many paths frsa tries for each EV.")] = 2,
    max_charges: flags.MaxCharges = "1",
    slots: Annotated[
        int | None,
        typer.Option(metavar="N", help="How many EVs may share a passage in frsa and fopt.  [default: 1]"),
    ] = None,
    serve_first: Annotated[
        bool,
        typer.Option("--serve-first", help="In frsa and fopt, route most EVs first, then save most energy."),
    ] = False,
    margin_min: flags.MarginMin = 0,
    time_limit: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="When fopt with several charges stops.  [default: 60]"),
    ] = None,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", help="How many cores to use.  [default: all]")
    ] = None,
) -> None:
    """Route a fleet, and write its routes file.

    \b
    Examples:
      busroute solve data/small data/fleet.csv --out routes.csv
      busroute solve data/small data/fleet.csv --algorithm fopt --serve-first --out routes.csv
      busroute solve data/small data/fleet.csv --max-charges any --map schedule.html
    """
    from busroute.algorithms import plugins
    from busroute.api import solve_and_replay
    from busroute.cli.summary import FEW_EVS, itineraries, summary
    from busroute.files.geojson import check_placed, geojson_bytes
    from busroute.files.routes import routes_bytes

    options = flags.options_from_flags(
        max_charges,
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
    plugins.search_in(Path())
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
    written = ", ".join(map(str, writers))
    tell(f"Wrote {written}." if writers else "No file was written; add --out routes.csv for one.")
