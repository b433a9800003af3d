"""The parameters of a user's algorithm: its keyword-only arguments that have plain defaults."""

import inspect
from collections.abc import Callable
from dataclasses import fields
from functools import partial
from typing import Any

from busroute.base.errors import InputError, quoted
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
_OURS = {column_key(name): name for name in _NAMES}


def declared_by(name: str, function: Callable[..., Any]) -> dict[str, Quantity]:
    """An argument whose default a config could not write, such as a list, is left to the function."""
    bound = function.keywords if isinstance(function, partial) else {}
    declared = {}
    for key, argument in inspect.signature(function).parameters.items():
        plain = isinstance(argument.default, int | float | str | None)
        ours = _OURS.get(column_key(key))
        if argument.kind != argument.KEYWORD_ONLY or not plain or (ours and key in bound):
            continue
        if ours:
            raise InputError(
                f"the algorithm {quoted(name)} has a parameter {quoted(key)}, and busroute has that name "
                f"too, as {ours}. Rename yours, perhaps to my_{key}."
            )
        declared[key] = Quantity(key, bounds=Bounds(), name=key, default=argument.default)
    return declared


def as_declared(parameter: Quantity, value: Any) -> Any:
    """A whole number is an int unless the default is a float, so that it can count or index."""
    whole = isinstance(value, float) and value.is_integer()
    return int(value) if whole and not isinstance(parameter.default, float) else value
