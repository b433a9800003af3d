"""`busroute plan`."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from threading import Event
from typing import Annotated

import typer

from busroute.base.errors import InputError, log
from busroute.cli.console import progress_bars, show, tell
from busroute.cli.flags import Flag, Flags, load_problem, require_extra
from busroute.cli.interrupt import first_interrupt_sets, interruptibly
from busroute.files.atomic import check_writable
from busroute.files.network import network_paths
from busroute.files.ownership import check_outputs, write_outputs
from busroute.model import Options
from busroute.model.parameters import EXTRA_MIN
from busroute.model.quantity import HUGE, Bounds, Quantity, quantities
from busroute.model.vehicles import BusKwh
from busroute.planning.assumptions import Assumptions

_LINES = Quantity(
    "lines",
    bounds=Bounds(1, HUGE, whole=True),
    help="How many lines to equip. By default, the fewest whose gain covers the journeys' driving.",
    default=None,
)
_EXTRA_MIN = replace(EXTRA_MIN, help=f"{EXTRA_MIN.help} It replaces the fleet's deadlines.", default=None)
_ASSUMPTIONS = Flags(quantities(Assumptions).values())
_WINDING_DOWN = "Stopping the search, to write the best plan so far. Press Ctrl-C again to stop at once."
_SOLVE = quantities(Options)
_BUS_KWH = replace(
    _SOLVE["bus_kwh"],
    help=f"{_SOLVE['bus_kwh'].help} By default, spare if the network has a vehicles.csv.",
    default=None,
)
_OPTIONS = Flags(
    [
        _SOLVE["power_kw"],
        _SOLVE["efficiency"],
        replace(_SOLVE["slots"], help="How many EVs a bus can charge at once.", default=1),
        _SOLVE["margin_min"],
        replace(
            _SOLVE["time_limit"], help="Seconds for proving the sets of lines, in place of a fixed effort."
        ),
        _SOLVE["jobs"],
    ]
)


def plan(
    network: Annotated[
        Path | None, typer.Argument(metavar="NETWORK", help="A folder with roads.csv and buses.csv.")
    ] = None,
    fleet: Annotated[
        Path | None, typer.Argument(metavar="FLEET", help="A CSV file with a row for each EV.")
    ] = None,
    *,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the page and its tables.")],
    lines: Annotated[int | None, Flag.of(_LINES)],
    extra_min: Annotated[float | None, Flag.of(_EXTRA_MIN)],
    bus_kwh: Annotated[BusKwh | None, Flag.of(_BUS_KWH)],
    stations: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table of fixed chargers to compare with.")
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ROLE=NAME",
            help="The stations' column for a role, such as lat, plugs or kw. May be repeated.",
        ),
    ] = None,
    crs: Annotated[
        str | None,
        typer.Option(metavar="EPSG:N", help="The system of the stations' coordinates, if not degrees."),
    ] = None,
    assumptions: Annotated[Assumptions, _ASSUMPTIONS],
    title: Annotated[
        str | None,
        typer.Option(metavar="TEXT", help="The page's title. By default, the network folder's name."),
    ] = None,
    options: Annotated[Options, _OPTIONS],
    demo: Annotated[
        bool, typer.Option("--demo", help="Plan for a made-up city, in place of NETWORK and FLEET.")
    ] = False,
) -> None:
    """Find which bus lines to equip first, and write a page on what that gives and costs.

    \b
    Examples:
      busroute plan --demo --out plan
      busroute plan networks/city fleet.csv --out plan
      busroute plan networks/city fleet.csv --lines 3 --extra-min 10 --stations stations.csv --out plan
    """
    if any([network, fleet]) if demo else not all([network, fleet]):
        raise InputError("Give either NETWORK and FLEET, or --demo for a made-up city.")
    if (column or crs) and not stations:
        raise InputError("--column and --crs describe a table of stations. Give it with --stations FILE.")
    if crs:
        require_extra("import", ["pyproj"], "--crs")
    from busroute.algorithms.steps.deadlines import with_extra_minutes
    from busroute.planning.demo import PLACE, SOURCES, demo_problem
    from busroute.planning.page import words
    from busroute.planning.page.folder import PAGE_FILE, SIGNATURES, holds_finished_plan, plan_files
    from busroute.planning.plan import make_plan
    from busroute.planning.sources import describe_sources
    from busroute.planning.stations import ROLES, load_stations

    check_writable(out, folder=True)
    inputs = [fleet, stations, *(network_paths(network) if network else [])]
    check_outputs("plan", {out / name: kind for name, kind in SIGNATURES.items()}, inputs, out / PAGE_FILE)
    if network and fleet:
        place = words.as_title(network.resolve().name)
        problem = load_problem(network, fleet, bus_kwh or "any")
        sources = describe_sources(network, fleet)
    else:
        place = PLACE
        sources = SOURCES
        problem = interruptibly(demo_problem)
    if bus_kwh is None:
        bus_kwh = "any" if problem.network.vehicles is None else "spare"
    with progress_bars() as progress:
        listed = None
        if stations:
            advance = partial(progress, "Reading stations")
            listed = load_stations(
                stations, problem.network, assumptions.station_kw, ROLES.parse(column or []), crs, advance
            )
        options = replace(options, bus_kwh=bus_kwh, progress=progress)
        if extra_min is not None:
            patient = interruptibly(lambda: with_extra_minutes(problem, extra_min, options))
            problem = replace(problem, fleet=patient)
        stop = Event()
        work = partial(make_plan, problem, options, lines, listed, assumptions, stop)
        if holds_finished_plan(out):
            try:
                made = interruptibly(work)
            except KeyboardInterrupt:
                tell(f"Nothing was written, so the finished plan in {out} is kept.")
                raise
        else:
            with first_interrupt_sets(stop, _WINDING_DOWN):
                made = interruptibly(work)

    files = plan_files(made, title or place, sources)
    write_outputs("plan", {out / name: data for name, data in files.items()})
    sentences = words.verdict(made)
    if made.replay.charged.any():
        sentences += ["", *(f"{words.energy(kwh):>14}  {label}" for label, kwh in words.ladder(made)), ""]
        sentences += filter(None, [words.why_these_lines(made), words.proof(made), words.bus_warning(made)])
    show("\n".join([*sentences, sources]))
    if warning := words.budget_warning(made):
        log.warning(warning)
    tell(f"Wrote {out / PAGE_FILE}, with its routes and numbers in CSV files beside it.")
    if stop.is_set():
        raise KeyboardInterrupt
