"""The parameters of a user's algorithm: its keyword-only arguments that have plain defaults."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields
from typing import Any

from busroute.model import Options
from busroute.model.metrics import METRICS, SECONDS
from busroute.model.parameters import PARAMETERS
from busroute.model.quantity import Bounds, Quantity, column_key
from busroute.model.sharing import HELD_TO_SLOTS

_NAMES = (
    *PARAMETERS,
    *METRICS,
    *(option.name for option in fields(Options)),
    *(SECONDS.name, HELD_TO_SLOTS, "sweep", "repeat", "algorithm"),  # the other columns of results
    *("seed", "repeats", "algorithms", "network", "fleet"),  # set beside parameters
)
_OURS = set(map(column_key, _NAMES))


def declared_by(function: Callable[..., Any]) -> dict[str, Quantity]:
    """An argument is left to the function if it has a name of ours, or a default that is no plain value."""
    return {
        key: Quantity(key, bounds=Bounds(), name=key, default=argument.default)
        for key, argument in inspect.signature(function).parameters.items()
        if argument.kind == argument.KEYWORD_ONLY
        and isinstance(argument.default, int | float | str | None)
        and column_key(key) not in _OURS
    }


def shared_by(declared: Iterable[Mapping[str, Quantity]]) -> tuple[dict[str, Quantity], list[str]]:
    """The parameters of several algorithms that can be columns; and those that differ in kind or spelling."""
    by_column: dict[str, list[Quantity]] = {}
    for parameter in (one for parameters in declared for one in parameters.values()):
        by_column.setdefault(column_key(parameter.name), []).append(parameter)
    shared = {}
    clashing = []
    for first, *others in by_column.values():
        if all(_kind(other) == _kind(first) for other in others):
            shared[first.name] = first
        else:
            clashing.append(first.name)
    return shared, clashing


def _kind(parameter: Quantity) -> tuple[str, bool, bool]:
    return parameter.name, parameter.is_switch, isinstance(parameter.default, str)


def as_declared(parameter: Quantity, value: Any) -> Any:
    """A whole number is an int unless the default is a float, so that it can count or index."""
    whole = isinstance(value, float) and value.is_integer()
    return int(value) if whole and not isinstance(parameter.default, float) else value
