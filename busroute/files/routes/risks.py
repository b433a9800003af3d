"""Writing what delays do to each EV."""

import math
from collections.abc import Mapping

from busroute.base.arrays import Floats
from busroute.model import Fleet
from busroute.tables.csv_writer import table_bytes


def risks_bytes(fleet: Fleet, columns: Mapping[str, Floats]) -> bytes:
    cells = [["" if math.isnan(value) else f"{value:.9f}" for value in values] for values in columns.values()]
    return table_bytes(["ev", *columns], map(list, zip(fleet.ev, *cells, strict=True)))
