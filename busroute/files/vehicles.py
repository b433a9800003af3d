"""vehicles.csv: what each vehicle may give away."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from busroute.errors import quoted
from busroute.files.tables.cells import format_number
from busroute.files.tables.csv_file import read_table
from busroute.files.tables.csv_writer import columns_bytes
from busroute.files.tables.respelling import Spellings
from busroute.model import Vehicles

_DAY = ("day_km", "day_h", "day_spare_kwh")


def read_vehicles(path: Path, running: Sequence[str]) -> Vehicles:
    """The file must list each of the vehicles `running`, and may list others."""
    table = read_table(path, ["vehicle", "spare_kwh"], _DAY)
    names = table.names("vehicle", unique=True)
    spare_kwh = table.numbers("spare_kwh")
    day = {column: table.numbers(column, np.nan) for column in _DAY if column in table}
    listed = set(names)
    missing = [name for name in running if name not in listed]
    spellings = Spellings(missing)
    idle = listed.difference(running) if missing else set()
    for row, name in enumerate(names):
        if name in idle and (cause := spellings.cause(name)):
            table.fault(row, "vehicle", f"buses.csv has no such vehicle: {cause}")
    respelled = set(map(spellings.meant, idle))
    for name in missing:
        if name not in respelled:
            table.faults.add(
                None, f"the vehicle {quoted(name)} of buses.csv is missing; add a row with its spare_kwh."
            )
    table.check()
    return Vehicles(tuple(names), spare_kwh, **day)


def vehicles_bytes(vehicles: Vehicles) -> bytes:
    columns: dict[str, Iterable[str]] = {"vehicle": vehicles.vehicle}
    for name in ("spare_kwh", *_DAY):
        if (values := getattr(vehicles, name)) is not None:
            columns[name] = ["" if np.isnan(value) else format_number(value) for value in values]
    return columns_bytes(columns)
