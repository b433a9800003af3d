"""Libraries that only some commands need."""

from importlib.util import find_spec

from busroute.base.errors import InputError
from busroute.base.shell import command_line


def require_extra(extra: str, modules: list[str], needed_by: str) -> None:
    if missing := [name for name in modules if find_spec(name) is None]:
        install = command_line("pip", "install", f"busroute[{extra}]")
        in_clone = command_line("pip", "install", "-e", f".[{extra}]")
        raise InputError(
            f"{needed_by} needs {', '.join(missing)}. Install it with: {install}\n"
            f"In a clone of the repository: {in_clone}"
        )
