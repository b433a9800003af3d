"""Libraries that only some commands need."""

from importlib.util import find_spec

from busroute.errors import InputError


def require_extra(extra: str, modules: list[str], needed_by: str) -> None:
    if missing := [name for name in modules if find_spec(name) is None]:
        raise InputError(
            f"{needed_by} needs {', '.join(missing)}. Install it with: pip install 'busroute[{extra}]'\n"
            f"In a clone of the repository: pip install -e '.[{extra}]'"
        )
