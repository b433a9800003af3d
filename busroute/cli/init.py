"""`busroute init`."""

from pathlib import Path
from typing import Annotated

import typer

from busroute.base.shell import command_line
from busroute.cli.console import show, tell


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put them. It is made if need be.")],
) -> None:
    """Copy the paper's configs and networks into a folder.

    A file that is already there is never overwritten.

    \b
    Example:
      busroute init demo
    """
    from busroute.experiments.bundled import copy_bundled

    written, kept = copy_bundled(folder)
    for path in kept:
        tell(
            f"Kept {path}, which differs from the bundled file. To restore it, delete it and run this again."
        )
    tell(f"Wrote {len(written)} file{'' if len(written) == 1 else 's'} to {folder}. Next:")
    if folder.resolve() != Path.cwd():
        show("  " + command_line("cd", folder))
    show("  busroute sweep configs/small.yaml\n  busroute plot results/")
