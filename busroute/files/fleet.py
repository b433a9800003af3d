"""A fleet file."""

import os
import re
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from busroute.base.arrays import Floats
from busroute.base.errors import InputError
from busroute.model import TOLERANCE, Fleet, Network
from busroute.model.fleet import EV_VALUES, MAX_EVS
from busroute.tables.csv_file import read_table
from busroute.tables.csv_writer import columns_bytes
from busroute.tables.numbers import format_number
from busroute.tables.text import open_file

if TYPE_CHECKING:
    from pandas import DataFrame

_ENDS = ["source", "destination"]
_REQUIRED = ["ev", *_ENDS, *(name for name, column in EV_VALUES.items() if column.required)]
_OPTIONAL = [name for name in EV_VALUES if name not in _REQUIRED]
FLEET_COLUMNS = (*_REQUIRED, *_OPTIONAL)
_OF_JOURNEYS = re.compile(r"(?i)(?<![a-z])lat(?![a-z])|[a-z]lat\b|latitude|locationid|zone|pick.?up")


def load_fleet(path: "str | PathLike[str] | DataFrame", network: Network) -> Fleet:
    """Read a fleet file, or a DataFrame with its columns.

    Args:
        path: A CSV file or a DataFrame, with a row for each EV.
        network: The network whose nodes it names.

    Raises:
        InputError: It lists the file's faults.
    """
    source = Path(path) if isinstance(path, str | PathLike) else path
    try:
        table = read_table(source, _REQUIRED, _OPTIONAL, max_rows=MAX_EVS)
    except InputError as error:
        if not (isinstance(source, Path) and _may_hold_journeys(source)):
            raise
        raise InputError(
            f"{error}\n{path}: if this is a table of journeys, first make a fleet of it: "
            "busroute trips NETWORK TRIPS --out fleet.csv"
        ) from None
    names = tuple(table.names("ev", unique=True))
    columns: dict[str, Any] = {end: table.nodes(end, network.node_index) for end in _ENDS}
    for name, column in EV_VALUES.items():
        columns[name] = table.numbers(name, None if column.required else column.default)
    for row in np.flatnonzero(columns["initial_kwh"] > columns["capacity_kwh"] + TOLERANCE).tolist():
        table.fault(row, "initial_kwh", f"it must be at most capacity_kwh, {columns['capacity_kwh'][row]:g}")
    if not len(table):
        table.faults.add(None, "there are no EVs; add a row for each.")
    table.check()
    if remedy := after_last_bus(network, columns["depart_h"]):
        table.warn(int(columns["depart_h"].argmax()), "depart_h", remedy)
    return Fleet(names, **columns)


def _may_hold_journeys(path: Path) -> bool:
    """Whether it is Parquet, a workbook or gzipped, or names places as a fleet file does not."""
    if not os.path.isfile(path) or not os.access(path, os.R_OK):  # noqa: PTH113 (Path's can raise)
        return False
    with open_file(path) as file:
        head = file.read(4096)
    text = head.replace(b"\0", b"").decode("latin-1")
    named = _OF_JOURNEYS.search(text) and "deadline_h" not in text
    return head.startswith((b"PAR1", b"PK\x03\x04", b"\x1f\x8b")) or bool(named)


def after_last_bus(network: Network, depart_h: Floats) -> str | None:
    """The end of a sentence if most EVs leave too late for any bus, as when times were read off a clock."""
    last_h = network.passages.enter_h.max(initial=-np.inf)
    late = depart_h > max(0, last_h)
    if not len(network.passages) or late.mean() <= 0.5:
        return None
    return (
        f"{late.mean():.0%} of the EVs leave after the last bus, at {last_h:.2f} h, and so cannot charge. "
        "Times are hours after the network's start and not clock times: from a start at 7:00, 7:56 is 0:56"
    )


def fleet_bytes(fleet: Fleet, network: Network, more: Mapping[str, Iterable[str]] | None = None) -> bytes:
    """The file that `load_fleet` reads back as this fleet, with any `more` columns at the end."""
    cells: dict[str, Iterable[str]] = {"ev": fleet.ev}
    cells |= {end: [network.nodes[node] for node in getattr(fleet, end)] for end in _ENDS}
    cells |= {name: map(format_number, getattr(fleet, name)) for name in EV_VALUES}
    return columns_bytes({name: cells[name] for name in FLEET_COLUMNS} | dict(more or {}))
