"""`busroute verify`."""

from pathlib import Path
from typing import Annotated

import typer

from busroute.cli.console import show
from busroute.cli.flags import FleetFile, MaxCharges, NetworkFolder, PowerKw, load_problem, options_from_flags


def verify(
    network: NetworkFolder,
    fleet: FleetFile,
    routes: Annotated[Path, typer.Argument(metavar="ROUTES", help="A routes file, from any program.")],
    power_kw: PowerKw = 100,
    max_charges: MaxCharges = "1",
    slots: Annotated[
        int | None,
        typer.Option(metavar="N", help="How many EVs may share a passage.  [default: not checked]"),
    ] = None,
) -> None:
    """Replay a routes file, and name each rule that it breaks.

    The exit code is 1 if it breaks any.

    \b
    Examples:
      busroute verify data/small data/fleet.csv routes.csv
      busroute verify data/small data/fleet.csv routes.csv --slots 1 --power-kw 50
    """
    from busroute.cli.summary import broken_rules, summary
    from busroute.files.routes_reader import replay_file

    options = options_from_flags(max_charges, power_kw=power_kw, slots=slots)
    result = replay_file(routes, load_problem(network, fleet), options)
    if not result.ok:
        show(broken_rules(result))
        raise typer.Exit(1)
    show(summary(result))
    show("No rule is broken." + ("" if slots else " Slots were not checked; --slots N does that."))
