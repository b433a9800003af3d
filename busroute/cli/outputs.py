"""The files that flags name for writing."""

import os
import sys
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from busroute.base.errors import InputError
from busroute.cli.console import show, tell
from busroute.files.atomic import check_writable


def check_outputs(outputs: Mapping[str, Path | None], network: Path, *inputs: Path) -> None:
    """Refuse a file that cannot be written, or that is an input or another output. Keys are flags."""
    from busroute.files.network import FILES

    taken = {path: f"the input {path}" for path in (*inputs, *(network / name for name in FILES))}
    for flag, out in outputs.items():
        if out is None:
            continue
        check_writable(out)
        for path, what in taken.items():
            if _same_file(out, path):
                raise InputError(f"--{flag} is {out}, which is {what}. Choose another file.")
        taken[out] = f"also --{flag}"


def _same_file(one: Path, other: Path) -> bool:
    with suppress(OSError, RuntimeError):  # an input that cannot be read is reported when it is read
        return one.resolve() == other.resolve() or one.samefile(other)
    return False


def reporter(outputs: Iterable[Path | None]) -> Callable[[str], None]:
    """Prints a result, out of the way of any file that is written to standard output."""
    for path in filter(None, outputs):
        with suppress(OSError):
            if os.path.samestat(path.stat(), os.fstat(sys.stdout.fileno())):
                return tell
    return show
