"""`busroute stress`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from busroute.cli import flags
from busroute.cli.console import progress_bars, tell
from busroute.cli.outputs import check_outputs, reporter
from busroute.files.atomic import write_bytes


def stress(
    network: flags.NetworkFolder,
    fleet: flags.FleetFile,
    routes: flags.RoutesFile,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A CSV file for each EV's own risks.")
    ] = None,
    replays: Annotated[str, typer.Option(metavar="N", help="How many days to draw.")] = "1000",
    seed: Annotated[str, typer.Option(metavar="N", help="Chooses the days.")] = "1",
    bus_delay_min: Annotated[
        str, typer.Option(metavar="MIN", help="How late a bus sets off, on average.")
    ] = "2",
    road_spread: Annotated[
        str, typer.Option(metavar="S", help="How much road times vary: 0.2 is by about 20%.")
    ] = "0.2",
    max_wait_min: Annotated[
        str, typer.Option(metavar="MIN", help="How long past the timetable an EV waits for its bus.")
    ] = "5",
    power_kw: flags.PowerKw = "100",
    efficiency: flags.Efficiency = "1",
    max_charges: flags.MaxCharges = "any",
    slots: flags.CheckedSlots = None,
    margin_min: flags.MarginMin = "0",
) -> None:
    """Replay a routes file many times, with late buses and slow traffic.

    An EV that misses its bus drives its planned roads alone, and still tries its later charges. The routes
    must first pass `busroute verify` with the same flags; if not, the exit code is 1.

    \b
    Examples:
      busroute stress data/small data/fleet.csv routes.csv
      busroute stress data/small data/fleet.csv routes.csv --bus-delay-min 5 --out risks.csv
    """
    from busroute.cli.summary import risks, show_broken_rules
    from busroute.files.routes.reader import replay_file
    from busroute.files.routes.risks import risks_bytes
    from busroute.model.delays import Delays
    from busroute.replay import stress as stressing

    options = flags.options_from_flags(
        max_charges=max_charges, power_kw=power_kw, efficiency=efficiency, slots=slots, margin_min=margin_min
    )
    reader = flags.FlagReader()
    delays = Delays(
        replays=int(reader.number("replays", replays)),
        bus_delay_min=reader.number("bus_delay_min", bus_delay_min),
        road_spread=reader.number("road_spread", road_spread),
        max_wait_min=reader.number("max_wait_min", max_wait_min),
    )
    seed_number = int(reader.number("seed", seed))
    reader.check()
    check_outputs({"out": out}, network, fleet, routes)
    problem = flags.load_problem(network, fleet)
    planned = replay_file(routes, problem, options)
    if not planned.ok:
        show_broken_rules(planned)
        tell("These routes break rules even with no delay.", "red")
        raise typer.Exit(1)
    with progress_bars() as progress:
        options = replace(options, progress=progress)
        found = stressing.stress(problem, planned.schedule, options, delays, seed_number)
    if out:
        write_bytes(out, risks_bytes(problem.fleet, found.per_ev))
    reporter([out])(risks(planned, found, delays))
    if out:
        tell(f"Wrote {out}.")
