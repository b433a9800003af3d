"""The arguments of the commands that read a table of journeys."""

import datetime
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from busroute.city.journeys.request import SNAP_M
from busroute.city.journeys.roles import ROLES
from busroute.city.request import ImportOptions
from busroute.cli.extras import require_extra
from busroute.cli.flags import Flag
from busroute.model.quantity import quantities
from busroute.tables.when import parse_clock, parse_day

_HOURS = replace(
    quantities(ImportOptions)["hours"],
    help="For how long to take journeys; by default the network's.",
    default=None,
)

TripsFile = Annotated[
    Path, typer.Argument(metavar="TRIPS", help="A table of journeys: CSV (gzipped too), .xlsx or Parquet.")
]
Date = Annotated[
    datetime.date | None, Flag(parse_day, "YYYY-MM-DD", "The journeys' day; by default the network's.")
]
Start = Annotated[
    float | None, Flag(parse_clock, "HH:MM", "The time of day that is time 0; by default the network's.")
]
Hours = Annotated[float | None, Flag.of(_HOURS)]
Columns = Annotated[
    list[str] | None,
    typer.Option(
        metavar="ROLE=NAME", help=f"The column for a role. May be repeated. Roles: {', '.join(ROLES)}."
    ),
]
Zones = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="GeoJSON or a shapefile of the zones that the table names."),
]
SnapMetres = Annotated[float, Flag.of(SNAP_M)]


def require_table_readers(command: str) -> None:
    require_extra("import", ["pyarrow", "python_calamine", "pyogrio", "pyproj", "shapely"], command)
