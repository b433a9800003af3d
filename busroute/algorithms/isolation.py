"""A user's algorithm gets a copy of its problem, so that a change to it spoils no other run or replay."""

from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from weakref import WeakKeyDictionary

import numpy as np

from busroute.model import Network, Problem
from busroute.model.record import Frozen

_copies: WeakKeyDictionary[Network, Network] = WeakKeyDictionary()  # kept, for their search structures


@contextmanager
def isolated(problem: Problem) -> Iterator[Problem]:
    """Yield a copy, and raise a ValueError afterwards if it was changed."""
    network = _copies.pop(problem.network, None) or deepcopy(problem.network)
    copy = Problem(network, deepcopy(problem.fleet))
    yield copy
    if changed := [
        *_changes(problem.network, copy.network, "network"),
        *_changes(problem.fleet, copy.fleet, "fleet"),
    ]:
        raise ValueError(f"it changed {', '.join(changed)}. Work on a copy of an array, made with .copy().")
    _copies[problem.network] = network


def _changes(original: object, copy: object, name: str) -> Iterator[str]:
    if isinstance(original, Frozen):
        for field, value in vars(copy).items():
            yield from _changes(getattr(original, field, value), value, f"{name}.{field}")
    elif not _same(original, copy):
        yield name


def _same(original: object, copy: object) -> bool:
    if isinstance(original, np.ndarray):
        return isinstance(copy, np.ndarray) and np.array_equal(original, copy, equal_nan=True)
    if isinstance(original, tuple) and original and isinstance(original[0], np.ndarray):
        return isinstance(copy, tuple) and all(map(_same, original, copy))
    return original is copy or original == copy
