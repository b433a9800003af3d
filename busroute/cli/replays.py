"""`busroute verify` and `busroute stress`, which replay a routes file."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from busroute.cli import flags
from busroute.cli.console import progress_bars, reporter, show, tell
from busroute.files.network import network_paths
from busroute.files.ownership import check_outputs, header, write_outputs
from busroute.model import Options
from busroute.model.delays import Delays
from busroute.model.metrics import RISKS
from busroute.model.quantity import quantities

_ANY_CHARGES = flags.Flag.of(quantities(Options)["max_charges"])._replace(default="any")


def verify(
    network: flags.NetworkFolder,
    fleet: flags.FleetFile,
    routes: flags.RoutesFile,
    options: Annotated[Options, flags.Flags(flags.RULES)],
) -> None:
    """Replay a routes file, and name each rule that it breaks.

    The exit code is 1 if it breaks any.

    \b
    Examples:
      busroute verify data/small data/fleet.csv routes.csv
      busroute verify data/small data/fleet.csv routes.csv --slots 1 --power-kw 50
    """
    from busroute.cli.summary import note_overdrafts, show_broken_rules, summary
    from busroute.files.routes.reader import replay_file

    problem = flags.load_problem(network, fleet, options.bus_kwh)
    result = replay_file(routes, problem, options)
    if not result.ok:
        show_broken_rules(result, options)
        raise typer.Exit(1)
    show(summary(problem, result, options))
    show("No rule is broken." + ("" if options.slots else " Slots were not checked; --slots N does that."))
    note_overdrafts(problem, result, options)


def stress(
    network: flags.NetworkFolder,
    fleet: flags.FleetFile,
    routes: flags.RoutesFile,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A CSV file for each EV's own risks.")
    ] = None,
    *,
    delays: Annotated[Delays, flags.Flags(quantities(Delays).values())],
    seed: flags.Seed,
    options: Annotated[Options, flags.Flags(flags.RULES, max_charges=_ANY_CHARGES)],
) -> None:
    """Replay a routes file many times, with late buses and slow traffic.

    An EV that misses its bus drives its planned roads alone, and still tries its later charges. A charge
    stops when its vehicle's budget is spent. The routes must first pass `busroute verify` with the same
    flags; if not, the exit code is 1.

    \b
    Examples:
      busroute stress data/small data/fleet.csv routes.csv
      busroute stress data/small data/fleet.csv routes.csv --bus-delay-min 5 --out risks.csv
    """
    from busroute.cli.summary import note_overdrafts, risks, show_broken_rules
    from busroute.files.routes.reader import replay_file
    from busroute.files.routes.risks import risks_bytes
    from busroute.replay import stress as stressing

    signature = header("ev", *RISKS, "mean_residual_kwh", "mean_arrive_h")
    check_outputs("stress", {out: signature} if out else {}, [fleet, routes, *network_paths(network)])
    problem = flags.load_problem(network, fleet, options.bus_kwh)
    planned = replay_file(routes, problem, options)
    if not planned.ok:
        show_broken_rules(planned, options)
        tell("These routes break rules even with no delay.", "red")
        raise typer.Exit(1)
    with progress_bars() as progress:
        options = replace(options, progress=progress)
        found = stressing.stress(problem, planned.schedule, options, delays, seed)
    if out:
        write_outputs("stress", {out: risks_bytes(problem.fleet, found.per_ev)})
    reporter([out])(risks(planned, found, delays))
    note_overdrafts(problem, planned, options)
    if out:
        tell(f"Wrote {out}.")
