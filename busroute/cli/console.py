"""The terminal: results go to standard output, messages and progress to standard error."""

import logging
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from threading import Lock
from typing import TYPE_CHECKING

from busroute.base.errors import log, printable
from busroute.model.options import Progress, no_progress

if TYPE_CHECKING:
    from rich.console import Console


@cache
def console() -> "Console":
    """Standard error. Markup and emoji codes are off, so a name such as "[red]" or ":bus:" stays as it is."""
    from rich.console import Console

    return Console(stderr=True, markup=False, emoji=False, highlight=False, soft_wrap=True)


def tell(message: str, style: str | None = None) -> None:
    """Show a message on standard error."""
    console().print(printable(message), style=style)


def show(result: str) -> None:
    """Print a result on standard output. A reader that leaves early does not change the exit code."""
    encoding = sys.stdout.encoding or "utf-8"
    try:
        print(printable(result).encode(encoding, "backslashreplace").decode(encoding), flush=True)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


class _Handler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING:
            tell(f"Warning: {record.getMessage()}", "yellow")
        else:
            tell(record.getMessage())


@contextmanager
def showing_log() -> Iterator[None]:
    """Show the package's notices and warnings."""
    handler = _Handler()
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


@contextmanager
def progress_bars() -> Iterator[Progress]:
    """Yield a callback (label, done, total) that draws a bar for each label, on a terminal only."""
    if not console().is_terminal:
        yield no_progress
        return

    from rich import progress

    bars = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        progress.TimeRemainingColumn(),
        console=console(),
        transient=True,
        redirect_stdout=False,
    )
    tasks: dict[str, progress.TaskID] = {}
    lock = Lock()

    def advance(label: str, done: int, total: int) -> None:
        with lock:
            if label not in tasks:
                tasks[label] = bars.add_task(printable(label), total=total)
        bars.update(tasks[label], completed=done, total=total)

    with bars:
        yield advance


def reporter(outputs: Iterable[Path | None]) -> Callable[[str], None]:
    """Prints a result, out of the way of any file that is written to standard output."""
    for path in filter(None, outputs):
        with suppress(OSError):
            if os.path.samestat(path.stat(), os.fstat(sys.stdout.fileno())):
                return tell
    return show
