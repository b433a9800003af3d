"""`busroute trips` and `busroute calibrate`, which read a table of journeys."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from busroute.base.errors import InputError
from busroute.base.shell import command_line
from busroute.city.journeys.request import ASSUMED, SNAP_M
from busroute.city.journeys.roles import ROLES
from busroute.city.records import ImportOptions
from busroute.cli.console import progress_bars, reporter, show, tell
from busroute.cli.flags import Flag, Flags, Jobs, NetworkFolder, Seed, require_extra
from busroute.cli.interrupt import interruptibly
from busroute.files.network import load_network, network_paths
from busroute.files.ownership import check_outputs, write_outputs
from busroute.files.yaml.values import parse_span
from busroute.model import Network
from busroute.model.quantity import Quantity, Span, quantities
from busroute.tables.times import parse_clock, parse_day

if TYPE_CHECKING:
    from busroute.city.journeys.read import Journeys

_HOURS = Flag.of(quantities(ImportOptions)["hours"])
_WINDOW = Flags(
    date=Flag(parse_day, "YYYY-MM-DD", "The journeys' day; by default the network's."),
    start=Flag(parse_clock, "HH:MM", "The time of day that is time 0; by default the network's."),
    hours=_HOURS._replace(help="For how long to take journeys; by default the network's.", default=None),
)
_READERS = ["pyarrow", "python_calamine", "pyogrio", "pyproj", "shapely"]

TripsFile = Annotated[
    Path, typer.Argument(metavar="TRIPS", help="A table of journeys: CSV (zipped too), .xlsx or Parquet.")
]
Window = Annotated[dict[str, Any], _WINDOW]
Columns = Annotated[
    list[str] | None,
    typer.Option(
        metavar="ROLE=NAME",
        help=f"The column for a role. May be repeated. Roles: {', '.join(ROLES.patterns)}.",
    ),
]
Zones = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="GeoJSON or a shapefile of the zones that the table names."),
]
Crs = Annotated[
    str | None,
    typer.Option(metavar="EPSG:CODE", help="The system of the table's coordinates, if they are not degrees."),
]
SnapMetres = Annotated[float, Flag.of(SNAP_M)]


def _assumed(quantity: Quantity) -> Flag:
    text = f"{quantity.help} One value or a range, for journeys that give none."
    return Flag.of(quantity)._replace(parse=partial(parse_span, quantity), help=text)


_ASSUMED = Flags(**{name: _assumed(quantity) for name, quantity in ASSUMED.items()})


def _read(path: Path, network: Network, window: dict[str, Any], **settings: Any) -> "Journeys":
    from busroute.city.journeys.read import read_journeys

    settings |= {"day": window["date"], "start_h": window["start"], "hours": window["hours"]}
    with progress_bars() as progress:
        return read_journeys(path, network, progress=progress, **settings)


def trips(
    network_folder: NetworkFolder,
    trips_file: TripsFile,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The fleet file to write.")],
    window: Window,
    column: Columns = None,
    zones: Zones = None,
    crs: Crs = None,
    *,
    snap_m: SnapMetres,
    assumed: Annotated[dict[str, float | Span], _ASSUMED],
    seed: Seed,
) -> None:
    """Make a fleet from a table of real journeys.

    \b
    Examples:
      busroute trips networks/city journeys.xlsx --out fleet.csv
      busroute trips networks/city journeys.csv --column "depart=Sets off" --extra-min 15 --out fleet.csv
      busroute trips networks/nyc yellow_2024-03.parquet --zones taxi_zones.shp \\
          --date 2024-03-07 --out fleet.csv
    """
    require_extra("import", _READERS, "busroute trips")
    from busroute.city.journeys.fleet import SIGNATURE, fleet_file

    columns = ROLES.parse(column or [])
    check_outputs("trips", {out: SIGNATURE}, [trips_file, zones, *network_paths(network_folder)])
    report = reporter([out])
    network = load_network(network_folder)
    journeys = _read(
        trips_file, network, window, columns=columns, zones=zones, crs=crs, snap_m=snap_m, seed=seed
    )
    write_outputs("trips", {out: interruptibly(lambda: fleet_file(journeys, network, assumed, seed))})
    report(journeys.account())
    tell(f"Wrote {out}. Next, try: {command_line('busroute', 'solve', network_folder, out)}")


def calibrate(
    network_folder: NetworkFolder,
    trips: TripsFile,
    out: Annotated[Path, typer.Option(metavar="NETWORK2", help="The folder for the new network.")],
    *,
    window: Window,
    column: Columns = None,
    zones: Zones = None,
    crs: Crs = None,
    snap_m: SnapMetres,
    seed: Seed,
    jobs: Jobs,
) -> None:
    """Fit road speeds to the recorded durations of journeys, and write a new network.

    \b
    Examples:
      busroute calibrate networks/city taxis.csv.gz --out networks/fitted
      busroute calibrate networks/city taxis.csv.gz --date 2016-03-17 --out networks/fitted
    """
    require_extra("import", _READERS, "busroute calibrate")
    from busroute.city.calibration import fit, folder
    from busroute.search import Workers

    columns = ROLES.parse(column or [])
    folder.check_folder(out, network_folder, [trips, zones])
    network = load_network(network_folder)
    journeys = _read(
        trips,
        network,
        window,
        columns=columns,
        zones=zones,
        crs=crs,
        snap_m=snap_m,
        seed=seed,
        max_rows=fit.MAX_ROWS,
    )
    with progress_bars() as progress:
        recorded = journeys.source, journeys.destination, journeys.duration_h
        workers = Workers(jobs, progress)
        try:
            calibration = interruptibly(lambda: fit.calibrate(network, *recorded, seed, workers))
        except InputError as error:
            raise InputError(f"{trips}: {error}") from None
    show(folder.write_folder(out, network_folder, calibration, journeys, seed))
    tell(f"Wrote {out}. Look at {out / folder.PLOT}, and then make a fleet with `busroute trips`.")
