"""A fleet's numeric columns as a named tuple, which kernels can take."""

from collections import namedtuple
from typing import TYPE_CHECKING, get_type_hints

import numpy as np

from busroute.base.arrays import Floats, Ints
from busroute.model.fleet import Fleet

_DTYPES = {Ints: np.int64, Floats: np.float64}
_COLUMNS = {name: _DTYPES[hint] for name, hint in get_type_hints(Fleet).items() if hint in _DTYPES}

if TYPE_CHECKING:
    FleetArrays = Fleet  # it has the same columns
else:
    FleetArrays = namedtuple("FleetArrays", _COLUMNS)


def fleet_arrays(fleet: Fleet, rows: Ints | slice = slice(None), margin_h: float = 0.0) -> FleetArrays:
    """Copies of these rows, each column in its declared type, with deadlines `margin_h` earlier."""
    columns = {name: getattr(fleet, name)[rows].astype(dtype) for name, dtype in _COLUMNS.items()}
    columns["deadline_h"] -= margin_h
    return FleetArrays(**columns)
