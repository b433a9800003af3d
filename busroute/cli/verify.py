"""`busroute verify`."""

from typing import Annotated

import typer

from busroute.cli import flags
from busroute.cli.console import show
from busroute.model import Options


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
