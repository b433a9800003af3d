"""Fixed charging stations: the export of the Alternative Fuels Data Center (AFDC), or a plain table."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import chain
from os import PathLike
from pathlib import Path

import numpy as np

from busroute.base.arrays import Floats, Ints
from busroute.base.errors import log
from busroute.model import Network
from busroute.model.quantity import Bounds
from busroute.tables.columns import Table
from busroute.tables.csv_file import read_table
from busroute.tables.places import Snapper
from busroute.tables.tally import ROWS, Account, Rows, dropped

MAX_ROWS = 500_000
SNAP_M = 200

_NO_PLUG = dropped("with no fast plug")
_AFDC_PLUGS = ("EV DC Fast Count", "EV DC Fast Num")
_NAMES = {
    "lon": ("lon", "longitude", "lng", "long"),
    "lat": ("lat", "latitude"),
    "plugs": ("plugs", "ports", "connectors", *_AFDC_PLUGS),
    "kw": ("kw", "power_kw"),
}
_BOUNDS = {
    "lon": Bounds(-180, 180),
    "lat": Bounds(-90, 90),
    "plugs": Bounds(0, 10_000, whole=True),
    "kw": Bounds(0, 10_000, above=True),
}
_AFDC_FILTERS = {  # a column, how the cell of a usable station starts, and what the others are
    "Fuel Type Code": ("elec", "not electric"),
    "Status Code": ("e", "not open"),
    "Groups With Access Code": ("public", "not public"),
    "Access Code": ("public", "not public"),
}


@dataclass(frozen=True, eq=False)
class Stations:
    """Columns with an entry for each station on the map.

    Attributes:
        node: Its nearest junction.
        plugs: How many EVs it can charge at once.
        kw: The power of each plug.
        left_out: How many of the file's other rows were left out for each reason.
    """

    node: Ints
    plugs: Ints
    kw: Floats
    left_out: Mapping[str, int]

    def __len__(self) -> int:
        return len(self.node)

    @property
    def account(self) -> str:
        """What became of every row of the file."""
        rows = len(self) + sum(self.left_out.values())
        kept = f"kept {len(self):,} of {rows:,} stations, with {self.plugs.sum():,} plugs"
        reasons = ", ".join(f"{count:,} {reason}" for reason, count in self.left_out.items())
        return f"{kept}; left out {reasons}" if reasons else kept


def load_stations(path: str | PathLike[str], network: Network, station_kw: float) -> Stations:
    """Read the stations that lie on a network. Of an AFDC export, take the open, public DC fast plugs.

    Args:
        path: A CSV file with the columns lat, lon, plugs and, optionally, kw; or an AFDC export.
        network: Each station moves to its nearest junction.
        station_kw: A plug's power where the file gives none.

    Raises:
        InputError: It lists the file's faults.
    """
    table = read_table(Path(path), [], ["kw"], MAX_ROWS, synonyms=[*chain(*_NAMES.values()), *_AFDC_FILTERS])
    columns = _columns(table)
    lines = np.array(table.lines)
    rows = Rows({}, lines, 1 + np.arange(len(table)), np.ones(len(table), bool), Account(str(path), columns))
    for column, (start, reason) in _AFDC_FILTERS.items():
        others = [bool(cell) and not cell.lower().startswith(start) for cell in table.text(column)]
        rows.drop(np.array(others), dropped(reason))
    if columns["plugs"] in _AFDC_PLUGS:
        rows.drop(np.array([not cell for cell in table.text(columns["plugs"])]), _NO_PLUG)
    table = table.take(np.flatnonzero(rows.kept).tolist())
    rows = rows.remaining()
    defaults = {"kw": station_kw}
    values = {role: table.numbers(name, defaults.get(role), _BOUNDS[role]) for role, name in columns.items()}
    table.check()

    node = Snapper(network, SNAP_M, "stations").nearest(np.column_stack([values["lon"], values["lat"]]))
    plugs = values["plugs"].astype(np.int64)
    rows.drop(plugs == 0, _NO_PLUG)
    rows.drop(node < 0, dropped(f"over {SNAP_M} m from any junction"))
    left_out = {fate.reason: int(count) for fate, count in rows.account.tally.amounts.get(ROWS, {}).items()}
    stations = Stations(node[rows.kept], plugs[rows.kept], values["kw"][rows.kept], left_out)
    if len(stations):
        log.info(f"{path}: {stations.account}.")
    else:
        log.warning(f"{path}: {stations.account}. Check that it covers this map, and its lat and lon.")
    return stations


def _columns(table: Table) -> dict[str, str]:
    """The column for each role. Only the power may be missing."""
    columns = {}
    for role, names in _NAMES.items():
        present = [name for name in names if name in table]
        columns[role] = present[0] if present else role
        if len(present) > 1:
            table.faults.add(None, f"the columns {' and '.join(present)} mean the same; remove one.")
        elif not present and role != "kw":
            table.faults.add(
                None, f'the column "{role}" is missing; name the columns lat, lon, plugs and, if known, kw.'
            )
    if not len(table):
        table.faults.add(None, "there are no stations; add a row for each.")
    table.check()
    return columns
