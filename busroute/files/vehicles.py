"""vehicles.csv: what each vehicle may give away."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from busroute.base.errors import InputError, quoted
from busroute.model import Vehicles
from busroute.model.quantity import Bounds
from busroute.model.vehicles import DAY_COLUMNS
from busroute.tables.columns import Table
from busroute.tables.csv_file import read_table
from busroute.tables.csv_writer import columns_bytes
from busroute.tables.numbers import format_number
from busroute.tables.respelling import Spellings


def read_vehicles(path: Path, running: Sequence[str]) -> Vehicles | None:
    """The file must list each vehicle that is `running`, and may list others. None if it is a fleet."""
    try:
        table = read_table(path, ["vehicle", "spare_kwh"], DAY_COLUMNS)
    except InputError:
        with suppress(InputError):
            read_table(path, ["ev", "source", "destination"])
            return None
        raise
    names = table.names("vehicle", unique=True)
    spare_kwh = table.numbers("spare_kwh")
    day = {column: table.numbers(column, np.nan, Bounds(0)) for column in DAY_COLUMNS if column in table}
    _check_listed(table, names, running)
    table.check()
    return Vehicles(tuple(names), spare_kwh, **day)


def _check_listed(table: Table, names: list[str], running: Sequence[str]) -> None:
    """A spreadsheet may have respelled a name in either file."""
    listed = set(names)
    missing = [name for name in running if name not in listed]
    idle = listed.difference(running) if missing else set()
    spellings = Spellings(missing)
    for row, name in enumerate(names):
        if name in idle and (cause := spellings.cause(name)):
            table.fault(row, "vehicle", f"buses.csv has no such vehicle: {cause}")
    respelled = set(map(spellings.meant, idle))
    for name in missing:
        if name not in respelled:
            remedy = Spellings(()).cause(name) or "add a row with its spare_kwh"
            table.faults.add(None, f"the vehicle {quoted(name)} of buses.csv is missing; {remedy}.")


def vehicles_bytes(vehicles: Vehicles) -> bytes:
    numbers = {
        name: ["" if np.isnan(value) else format_number(value) for value in values]
        for name, values in vehicles.numbers.items()
    }
    return columns_bytes({"vehicle": vehicles.vehicle, **numbers})
