"""A fleet file."""

from os import PathLike
from pathlib import Path

import numpy as np

from busroute.files.tables.cells import format_number
from busroute.files.tables.csv_file import read_table, table_bytes
from busroute.model import TOLERANCE, Fleet, Network
from busroute.model.fleet import MAX_EVS

_REQUIRED = ["ev", "source", "destination", "deadline_h", "initial_kwh", "capacity_kwh", "kwh_per_km"]
_OPTIONAL = ["depart_h", "speed_factor"]


def load_fleet(path: str | PathLike[str], network: Network) -> Fleet:
    """Read a fleet that drives on `network`, or raise an InputError that lists the file's faults."""
    table = read_table(Path(path), _REQUIRED, _OPTIONAL, max_rows=MAX_EVS)
    fleet = Fleet(
        ev=tuple(table.names("ev", unique=True)),
        source=table.nodes("source", network.node_index),
        destination=table.nodes("destination", network.node_index),
        depart_h=table.numbers("depart_h", 0),
        deadline_h=table.numbers("deadline_h"),
        initial_kwh=table.numbers("initial_kwh"),
        capacity_kwh=table.numbers("capacity_kwh"),
        kwh_per_km=table.numbers("kwh_per_km"),
        speed_factor=table.numbers("speed_factor", 1),
    )
    for row in np.flatnonzero(fleet.initial_kwh > fleet.capacity_kwh + TOLERANCE).tolist():
        table.fault(row, "initial_kwh", f"it must be at most capacity_kwh, {fleet.capacity_kwh[row]:g}")
    if not len(table):
        table.faults.add(None, "there are no EVs; add a row for each.")
    table.check()
    return fleet


def fleet_bytes(fleet: Fleet, network: Network) -> bytes:
    """The file that `load_fleet` reads back as this fleet."""
    header = [*_REQUIRED, *_OPTIONAL]
    ends = ([network.nodes[node] for node in nodes] for nodes in (fleet.source, fleet.destination))
    numbers = (map(format_number, getattr(fleet, name)) for name in header[3:])
    return table_bytes(header, zip(fleet.ev, *ends, *numbers, strict=True))
