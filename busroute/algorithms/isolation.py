"""A user's algorithm gets a copy of its problem, so that a change to it spoils no other run or replay."""

from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import fields
from typing import Any

import numpy as np

from busroute.base.arrays import Ragged
from busroute.model import Problem
from busroute.model.record import Frozen


@contextmanager
def isolated(problem: Problem) -> Iterator[Problem]:
    """Yield a copy, and raise a ValueError afterwards if it was changed. If not, keep what it prepared."""
    twin = Problem(_copy_of(problem.network), _copy_of(problem.fleet))
    stores = (problem.prepared, twin.prepared), (problem.network.prepared, twin.network.prepared)
    for own, lent in stores:
        lent.update(own)
    yield twin
    if changed := [
        *_changes(problem.network, twin.network, "network"),
        *_changes(problem.fleet, twin.fleet, "fleet"),
    ]:
        raise ValueError(f"it changed {', '.join(changed)}. Work on a copy of an array, made with .copy().")
    for own, lent in stores:
        own.update(lent)


def _copy_of(value: Any) -> Any:
    """With arrays of its own. Tuples of names cannot be changed, so they are shared."""
    if isinstance(value, Frozen):
        twin = object.__new__(type(value))
        twin.__setstate__({name: _copy_of(getattr(value, name)) for name in _fields(value)})
        return twin
    return deepcopy(value) if isinstance(value, np.ndarray | Ragged) else value


def _fields(record: Any) -> list[str]:
    return [field.name for field in fields(record)]


def _changes(original: object, copy: object, name: str) -> Iterator[str]:
    if isinstance(original, Frozen):
        for field in _fields(original):
            yield from _changes(getattr(original, field), getattr(copy, field, None), f"{name}.{field}")
    elif not _same(original, copy):
        yield name


def _same(original: object, copy: object) -> bool:
    if isinstance(original, np.ndarray):
        return isinstance(copy, np.ndarray) and np.array_equal(original, copy, equal_nan=True)
    if isinstance(original, tuple) and original and isinstance(original[0], np.ndarray):
        return isinstance(copy, tuple) and all(map(_same, original, copy))
    return original is copy or original == copy
