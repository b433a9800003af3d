"""`busroute solve`."""

import os
import sys
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from busroute.cli.console import progress_bars, show, tell
from busroute.cli.flags import FleetFile, MaxCharges, NetworkFolder, PowerKw, load_problem, options_from_flags
from busroute.cli.interrupt import interruptibly
from busroute.errors import InputError
from busroute.files.atomic import check_writable, write_bytes


def solve(
    network: NetworkFolder,
    fleet: FleetFile,
    algorithm: Annotated[
        str, typer.Option(metavar="NAME", help="sea, rsa, frsa, opt, fopt, or your own module:function.")
    ] = "opt",
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The routes file to write. Without it, none is written."),
    ] = None,
    power_kw: PowerKw = 100,
    epsilon: Annotated[
        float, typer.Option(metavar="E", help="The paths of sea and rsa are within 1+E of the shortest.")
    ] = 0.5,
    k: Annotated[int, typer.Option("--k", metavar="K", help="How many paths frsa tries for each EV.")] = 2,
    max_charges: MaxCharges = "1",
    slots: Annotated[
        int | None,
        typer.Option(metavar="N", help="How many EVs may share a passage in frsa and fopt.  [default: 1]"),
    ] = None,
    serve_first: Annotated[
        bool,
        typer.Option("--serve-first", help="In frsa and fopt, route most EVs first, then save most energy."),
    ] = False,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", help="How many cores to use.  [default: all]")
    ] = None,
) -> None:
    """Route a fleet, and write its routes file.

    \b
    Examples:
      busroute solve data/small data/fleet.csv --out routes.csv
      busroute solve data/small data/fleet.csv --algorithm fopt --serve-first --out routes.csv
      busroute solve data/small data/fleet.csv --max-charges 0
    """
    from busroute.algorithms import plugins
    from busroute.api import solve_and_replay
    from busroute.cli.summary import FEW_EVS, itineraries, summary
    from busroute.files.network import FILES
    from busroute.files.routes import routes_bytes

    options = options_from_flags(
        max_charges, power_kw=power_kw, epsilon=epsilon, k=k, slots=slots, serve_first=serve_first, jobs=jobs
    )
    if out:
        _check_output(out, [fleet, *(network / name for name in FILES)])
    plugins.search_in(Path())
    problem = load_problem(network, fleet)
    with progress_bars() as progress:
        result = interruptibly(
            lambda: solve_and_replay(problem, algorithm, replace(options, progress=progress))
        )

    report = tell if out and _is_standard_output(out) else show
    if out:
        write_bytes(out, routes_bytes(problem, result))
    if len(problem.fleet) <= FEW_EVS:
        report(itineraries(problem, result))
    report(summary(result))
    tell(f"Wrote {out}." if out else "No file was written; add --out routes.csv for one.")


def _check_output(out: Path, inputs: list[Path]) -> None:
    try:
        for path in inputs:
            if out.resolve() == path.resolve() or (out.exists() and path.exists() and out.samefile(path)):
                raise InputError(f"--out is {out}, which is the input {path}. Choose another file.")
        check_writable(out)
    except (OSError, RuntimeError) as error:  # a loop of links is a RuntimeError before Python 3.13
        raise InputError(f"--out is {out}, which cannot be used ({error}). Choose another file.") from None


def _is_standard_output(path: Path) -> bool:
    with suppress(OSError):
        return os.path.samestat(path.stat(), os.fstat(sys.stdout.fileno()))
    return False
