"""`busroute sweep`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from busroute.cli.console import progress_bars, show, tell
from busroute.cli.flags import options_from_flags
from busroute.cli.interrupt import interruptibly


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
    jobs: Annotated[
        int | None, typer.Option(metavar="N", help="How many cores to use.  [default: all]")
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Check the config and list the work, but do none of it.")
    ] = False,
) -> None:
    """Run a config's experiments, and write their results.

    \b
    Examples:
      busroute sweep configs/small.yaml
      busroute sweep configs/large.yaml --dry-run
      busroute sweep configs/small.yaml --set power_kw=50 --set repeats=3 --out results/weak
    """
    from busroute.experiments.config import load_scenario
    from busroute.experiments.executors import local_executor
    from busroute.experiments.plan import make_plan
    from busroute.experiments.results import check_folder
    from busroute.experiments.summary import energy_table, work_table
    from busroute.experiments.sweep import run_plan

    executor = local_executor(options_from_flags("1", jobs=jobs).jobs, interruptibly)
    plan = make_plan(load_scenario(config, assignments or ()))
    out = out or Path("results", plan.scenario.name)
    for notice in plan.notices:
        tell(notice, "yellow")
    amount = f"Rows of results: {len(plan.rows):,}. Distinct runs: {len(plan.runs):,}."
    if dry_run:
        check_folder(plan, out)
        show(_aligned(work_table(plan), text_columns=3))
        tell(f"{amount} Without --dry-run they go to {out}.")
        return
    with progress_bars() as progress:
        outcomes = run_plan(plan, out, executor, progress)
    show("Residual energy of a routed EV (kWh), averaged over points and repeats:")
    show(_aligned(energy_table(plan, outcomes), text_columns=1))
    tell(f"{amount} Wrote {out}.\nDraw the figures with: busroute plot {shlex.quote(str(out))}")


def _aligned(table: list[list[str]], text_columns: int) -> str:
    """Text to the left, and the numbers that follow it to the right."""
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    formats = [f"{'<' if place < text_columns else '>'}{width}" for place, width in enumerate(widths)]
    return "\n".join("  ".join(map(format, row, formats)) for row in table)
