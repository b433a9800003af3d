"""`busroute sweep`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from busroute.base.errors import InputError
from busroute.base.shell import command_line
from busroute.cli.console import progress_bars, show, tell
from busroute.cli.flags import Jobs, require_extra
from busroute.cli.interrupt import interruptibly

if TYPE_CHECKING:
    from busroute.experiments.execution.local import Executor

_MAX_POINTS_SHOWN = 80


def sweep(
    config: Annotated[
        Path, typer.Argument(metavar="CONFIG", help="A YAML file that describes the experiments.")
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The folder to write.  [default: results/<config's name>]"),
    ] = None,
    assignments: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Fix a parameter, repeats or seed. May be repeated."),
    ] = None,
    network: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A network folder to use in place of the config's.")
    ] = None,
    jobs: Jobs = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
    ] = None,
    fresh: Annotated[bool, typer.Option("--fresh", help="Discard the stored runs, and start over.")] = False,
    fail_fast: Annotated[bool, typer.Option("--fail-fast", help="Stop at the first run that fails.")] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Check the config and list the work, but do none of it.")
    ] = False,
) -> None:
    """Run a config's experiments, and write their results.

    Each finished run is stored, so the same command resumes a sweep that was stopped.

    \b
    Examples:
      busroute sweep configs/small.yaml
      busroute sweep configs/large.yaml --dry-run
      busroute sweep configs/small.yaml --set power_kw=50 --set repeats=3 --out results/weak
    """
    from busroute.experiments.config import load_scenario
    from busroute.experiments.results import check_folder
    from busroute.experiments.store import Store
    from busroute.experiments.summary import energy_table, sharing_notes, work_table
    from busroute.experiments.sweep import run_workload
    from busroute.experiments.workload import make_workload

    executor = _executor(jobs, scheduler)
    workload = make_workload(load_scenario(config, assignments or (), network))
    out = out or Path("results", workload.scenario.name)
    for notice in workload.notices:
        tell(notice, "yellow")
    amount = f"Rows of results: {len(workload.rows):,}. Distinct runs: {len(workload.runs):,}."
    if dry_run:
        check_folder(workload, out)
        show(_aligned(work_table(workload), text_columns=3))
        stored = 0 if fresh else len(Store(workload, out).load())
        tell(f"{amount} Already stored: {stored:,}. To compute: {len(workload.runs) - stored:,}.")
        tell(f"Without --dry-run the results go to {out}.")
        return
    with progress_bars() as progress:
        outcomes = run_workload(workload, out, executor, progress, fresh=fresh, fail_fast=fail_fast)
    table = energy_table(workload, outcomes)
    show("Residual energy of a routed EV (kWh), averaged over repeats:")
    show(_aligned(table[: _MAX_POINTS_SHOWN + 1], text_columns=2))
    if (hidden := len(table) - 1 - _MAX_POINTS_SHOWN) > 0:
        show(f"and {hidden:,} more points")
    for note in sharing_notes(workload):
        show(note)
    tell(
        f"{amount} Wrote {out}.\nDraw the figures with: {command_line('busroute', 'plot', out)}\n"
        f"Compare the algorithms with: {command_line('busroute', 'compare', out)}"
    )


def _executor(jobs: int | None, scheduler: str | None) -> "Executor":
    if scheduler is None:
        from busroute.experiments.execution.local import local_executor

        return local_executor(jobs, interruptibly)
    if jobs is not None:
        raise InputError("--jobs counts this machine's cores, which --scheduler does not use; give only one.")
    require_extra("cluster", ["dask", "distributed"], "--scheduler")
    from busroute.experiments.execution.cluster import cluster_executor

    return cluster_executor(scheduler)


def _aligned(table: list[list[str]], text_columns: int) -> str:
    """Text to the left, and the numbers that follow it to the right."""
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    formats = [f"{'<' if place < text_columns else '>'}{width}" for place, width in enumerate(widths)]
    return "\n".join("  ".join(map(format, row, formats)) for row in table)
