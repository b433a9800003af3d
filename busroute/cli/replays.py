"""`busroute verify` and `busroute stress`, which replay a routes file."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from busroute.base.errors import InputError
from busroute.cli import flags
from busroute.cli.console import progress_bars, reporter, show, tell
from busroute.cli.interrupt import interruptibly
from busroute.files.network import network_paths
from busroute.files.ownership import check_outputs, header, write_outputs
from busroute.model import Options, Schedule
from busroute.model.delays import USUAL_DRIFT, Delays
from busroute.model.metrics import RISKS
from busroute.model.quantity import quantities

_ANY_CHARGES = flags.Flag.of(quantities(Options)["max_charges"])._replace(default="any")


# A live day is dear, and too kind if delays never change.
_LIVE: dict[str, Any] = {"replays": 20, "bus_drift": USUAL_DRIFT}
_DELAYS = flags.Flags(
    replace(one, default=None, help=f"{one.help} By default {one.default:g}, or {_LIVE[name]:g} with --live.")
    if name in _LIVE
    else one
    for name, one in quantities(Delays).items()
)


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
    routes: Annotated[
        Path | None, typer.Argument(metavar="ROUTES", help="A routes file, from any program.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A CSV file for each EV's own risks.")
    ] = None,
    live: Annotated[
        bool, typer.Option("--live", help="In place of ROUTES, book each EV as it departs, as `online` does.")
    ] = False,
    *,
    delays: Annotated[dict[str, Any], _DELAYS],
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
      busroute stress data/small data/fleet.csv --live --bus-delay-min 5
    """
    from busroute.cli.summary import note_overdrafts, risks, show_broken_rules
    from busroute.files.routes.reader import replay_file
    from busroute.files.routes.risks import risks_bytes
    from busroute.replay import replay
    from busroute.replay import stress as stressing

    if live == bool(routes):
        raise InputError("Give either ROUTES, or --live to book each EV as it departs.")
    days = Delays(**(_LIVE if live else {}) | {name: one for name, one in delays.items() if one is not None})
    signature = header("ev", *RISKS, "mean_residual_kwh", "mean_arrive_h")
    check_outputs("stress", {out: signature} if out else {}, [fleet, routes, *network_paths(network)])
    problem = flags.load_problem(network, fleet, options.bus_kwh)
    with progress_bars() as progress:
        options = replace(options, progress=progress)
        booked: Schedule | stressing.Dispatch
        if routes:
            planned = replay_file(routes, problem, options)
            booked = planned.schedule
        else:
            from busroute.algorithms.online import Dispatcher

            options = replace(options, max_charges=int(options.most_charges > 0))
            dispatcher = interruptibly(lambda: Dispatcher(problem, options))
            planned = replay(problem, interruptibly(dispatcher.schedule), options)
            booked = dispatcher.live
        if planned.ok:
            found = interruptibly(lambda: stressing.stress(problem, booked, options, days, seed))
    if not planned.ok:
        show_broken_rules(planned, options)
        tell("These routes break rules even with no delay.", "red")
        raise typer.Exit(1)
    if out:
        write_outputs("stress", {out: risks_bytes(problem.fleet, found.per_ev)})
    reporter([out])(risks(planned, found, days, live))
    note_overdrafts(problem, planned, options)
    if out:
        tell(f"Wrote {out}.")
