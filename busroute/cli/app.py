"""The `busroute` command, and its exit codes."""

import gc
import os
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer

from busroute.base.errors import InputError, RunError
from busroute.base.version import __version__
from busroute.cli.compare import compare
from busroute.cli.console import show, showing_log, tell
from busroute.cli.flags import with_flags
from busroute.cli.importing import import_
from busroute.cli.init import init
from busroute.cli.interrupt import work_was_abandoned
from busroute.cli.journeys import calibrate, trips
from busroute.cli.plan import plan
from busroute.cli.plot import plot
from busroute.cli.replays import stress, verify
from busroute.cli.report import report
from busroute.cli.solve import solve
from busroute.cli.sweep import sweep

FAILED = 1
BAD_INPUT = 2
INTERRUPTED = 130
BROKEN_PIPE = 141

app = typer.Typer(
    name="busroute",
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _show_version(asked: bool) -> None:
    if asked:
        show(f"busroute {__version__}")
        raise typer.Exit


@app.callback()
def _busroute(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    """Route electric cars to meet buses that charge them wirelessly on the move.

    \b
    Examples:
      busroute init demo && cd demo
      busroute sweep configs/small.yaml
      busroute plot results/ && busroute report results/
      busroute solve data/small data/fleet.csv --algorithm fopt --out routes.csv
      busroute verify data/small data/fleet.csv routes.csv --slots 1

    Exit codes: 0 done, 1 a failed run or check, 2 bad input.
    """


def _with_exit_codes(command: Callable[..., None]) -> Callable[..., None]:
    @wraps(command)
    def guarded(*args: Any, **kwargs: Any) -> None:
        try:
            with showing_log():
                command(*args, **kwargs)
        except (InputError, RunError) as error:
            if isinstance(error.__cause__, BrokenPipeError):
                raise typer.Exit(BROKEN_PIPE) from None
            tell(str(error), "red")
            raise typer.Exit(BAD_INPUT if isinstance(error, InputError) else FAILED) from None
        except MemoryError:
            tell("Out of memory. Use a smaller fleet or network, or fewer --jobs.", "red")
            raise typer.Exit(FAILED) from None
        except KeyboardInterrupt:
            tell("Interrupted.")
            raise typer.Exit(INTERRUPTED) from None

    return guarded


for _command in (init, sweep, plot, report, compare, solve, verify, stress, import_, trips, calibrate, plan):
    app.command(_command.__name__.rstrip("_"))(_with_exit_codes(with_flags(_command)))


def main() -> None:
    gc.set_threshold(200_000)  # with the default, collecting takes a fifth of a short command
    try:
        app(prog_name="busroute")
    except SystemExit as stop:
        if stop.code == INTERRUPTED and work_was_abandoned():
            os._exit(INTERRUPTED)  # an ordinary exit would wait for the searches' threads
        gc.freeze()  # spares the last collection, which would take a tenth of a second
        raise
