"""`busroute verify`."""

import typer

from busroute.cli import flags
from busroute.cli.console import show


def verify(
    network: flags.NetworkFolder,
    fleet: flags.FleetFile,
    routes: flags.RoutesFile,
    power_kw: flags.PowerKw = "100",
    efficiency: flags.Efficiency = "1",
    max_charges: flags.MaxCharges = "1",
    slots: flags.CheckedSlots = None,
    margin_min: flags.MarginMin = "0",
) -> None:
    """Replay a routes file, and name each rule that it breaks.

    The exit code is 1 if it breaks any.

    \b
    Examples:
      busroute verify data/small data/fleet.csv routes.csv
      busroute verify data/small data/fleet.csv routes.csv --slots 1 --power-kw 50
    """
    from busroute.cli.summary import show_broken_rules, summary
    from busroute.files.routes.reader import replay_file

    options = flags.options_from_flags(
        max_charges=max_charges, power_kw=power_kw, efficiency=efficiency, slots=slots, margin_min=margin_min
    )
    result = replay_file(routes, flags.load_problem(network, fleet), options)
    if not result.ok:
        show_broken_rules(result)
        raise typer.Exit(1)
    show(summary(result))
    show("No rule is broken." + ("" if slots else " Slots were not checked; --slots N does that."))
