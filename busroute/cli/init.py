"""`busroute init`, which copies the configs and networks that come with the package."""

from pathlib import Path
from typing import Annotated

import typer

from busroute.base.errors import RunError, counted
from busroute.base.shell import command_line
from busroute.cli.console import show, tell
from busroute.files.atomic import check_writable, write_failed, write_together
from busroute.tables.text import open_file

_PACKAGE = Path(__file__).parent.parent
_FOLDERS = ("configs", "data")


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put them. It is made if need be.")],
) -> None:
    """Copy the paper's configs and networks into a folder.

    A file that is already there is never overwritten.

    \b
    Example:
      busroute init demo
    """
    written, kept = _copy_bundled(folder)
    for path in kept:
        tell(
            f"Kept {path}, which differs from the bundled file. To restore it, delete it and run this again."
        )
    tell(f"Wrote {counted(len(written), 'file')} to {folder}. Next:")
    if folder.resolve() != Path.cwd():
        show("  " + command_line("cd", folder))
    show("  busroute sweep configs/small.yaml\n  busroute plot results/")


def _copy_bundled(folder: Path) -> tuple[list[Path], list[Path]]:
    """Give `folder` the bundled files that it lacks. Returns those, and the ones that it has, but changed."""
    files = {folder / name: data for name, data in _bundled_files().items()}
    try:
        check_writable(folder, folder=True)
        missing = {path: data for path, data in files.items() if not path.exists()}
        for path in missing:
            check_writable(path)
    except (OSError, RuntimeError) as error:  # a loop of links is a RuntimeError before Python 3.13
        raise write_failed(folder, error) from None
    kept = [path for path, data in files.items() if path not in missing and not _holds(path, data)]
    write_together(missing)
    return list(missing), kept


def _holds(path: Path, data: bytes) -> bool:
    with open_file(path) as file:
        return file.read(len(data) + 1) == data


def _bundled_files() -> dict[Path, bytes]:
    # A wheel holds them inside the package; an editable install leaves them beside it.
    for home in (_PACKAGE / "bundled", _PACKAGE.parent):
        if all((home / name).is_dir() for name in _FOLDERS):
            paths = sorted(path for name in _FOLDERS for path in (home / name).rglob("[!.]*"))
            return {path.relative_to(home): path.read_bytes() for path in paths if path.is_file()}
    raise RunError("This installation lacks the bundled configs and data. Install busroute again.")
