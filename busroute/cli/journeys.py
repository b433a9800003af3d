"""`busroute trips` and `busroute calibrate`, which read a table of journeys."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

from busroute.base.arrays import Floats, Ints
from busroute.base.errors import InputError
from busroute.base.shell import as_flag, command_line
from busroute.city.journeys.request import ASSUMED, GENERATE, MEDIAN_KM, SHARE, SNAP_M
from busroute.city.journeys.roles import MATRIX_ROLES, ROLES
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

_TRIPS = typer.Argument(metavar="TRIPS", help="A table of journeys: CSV (zipped too), .xlsx or Parquet.")
TripsFile = Annotated[Path, _TRIPS]
Window = Annotated[dict[str, Any], _WINDOW]
Columns = Annotated[
    list[str] | None,
    typer.Option(
        metavar="ROLE=NAME",
        help=f"The column for a role. May be repeated. Roles: {', '.join(ROLES.patterns)}; "
        "in a matrix, count.",
    ),
]
Zones = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="The zones: GeoJSON, a shapefile or a table of centres."),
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


def _if_given(quantity: Quantity) -> Flag:
    """A flag that is None unless it is typed, so that it can be refused where it would do nothing."""
    return Flag.of(quantity)._replace(help=f"{quantity.help} By default {quantity.default:g}.", default=None)


def _period(text: str) -> str:
    if text not in ("day", "window"):
        raise ValueError(
            'write "day" if the counts are a whole day\'s, or "window" if they are the window\'s'
        )
    return text


_MATRIX = Flags(
    matrix=Flag(_period, "day|window", "TRIPS counts journeys between zones, in a day or in the window."),
    share=_if_given(SHARE),
    profile=Flag(Path, "FILE", "For --matrix day: a table of each hour's share of the day's journeys."),
)


def _check_trips_flags(
    table: Path | None,
    generate: int | None,
    median_km: float | None,
    matrix: dict[str, Any],
    **reading: object,
) -> None:
    if table and generate:
        raise InputError(f"--generate draws journeys with no table. Leave out either it or {table}.")
    if generate:
        _refuse("with --generate, which reads no table", **reading, **matrix)
        return
    if not table:
        raise InputError("Name a table of journeys after the network, or draw some with --generate 5000.")
    _refuse("without --generate", median_km=median_km)
    if not matrix["matrix"]:
        _refuse("without --matrix day or --matrix window", **matrix)
    elif not reading["zones"]:
        raise InputError("--matrix needs the zones' polygons or centres. Give them with --zones FILE.")
    elif matrix["matrix"] == "window":
        _refuse("with --matrix window, whose counts all start in the window", profile=matrix["profile"])


def _refuse(reason: str, **flags: object) -> None:
    if given := [as_flag(name) for name, value in flags.items() if value]:
        raise InputError(f"{' and '.join(given)} cannot be used {reason}.")


def _read(path: Path, network: Network, window: dict[str, Any], **settings: Any) -> "Journeys":
    from busroute.city.journeys.read import read_journeys

    settings |= {"day": window["date"], "start_h": window["start"], "hours": window["hours"]}
    with progress_bars() as progress:
        return read_journeys(path, network, progress=progress, **settings)


def trips(
    network_folder: NetworkFolder,
    trips_file: Annotated[Path | None, _TRIPS] = None,
    *,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The fleet file to write.")],
    matrix: Annotated[dict[str, Any], _MATRIX],
    generate: Annotated[int | None, Flag.of(GENERATE)],
    median_km: Annotated[float | None, _if_given(MEDIAN_KM)],
    window: Window,
    column: Columns = None,
    zones: Zones = None,
    crs: Crs = None,
    snap_m: SnapMetres,
    assumed: Annotated[dict[str, float | Span], _ASSUMED],
    seed: Seed,
) -> None:
    """Make a fleet from a table of real journeys, from counts between zones, or from no data.

    \b
    Examples:
      busroute trips networks/city --generate 5000 --out fleet.csv
      busroute trips networks/city counts.csv --matrix day --zones zones.geojson --share 0.1 --out fleet.csv
      busroute trips networks/city journeys.xlsx --out fleet.csv
      busroute trips networks/city journeys.csv --column "depart=Sets off" --extra-min 15 --out fleet.csv
      busroute trips networks/nyc yellow_2024-03.parquet --zones taxi_zones.shp \\
          --date 2024-03-07 --out fleet.csv
    """
    _check_trips_flags(trips_file, generate, median_km, matrix, column=column, zones=zones, crs=crs)
    require_extra("import", _READERS, "busroute trips")
    from busroute.city.journeys.fleet import SIGNATURE, drawn_fleet_file, fleet_file
    from busroute.city.journeys.generate import generate_journeys
    from busroute.city.journeys.window import Window

    columns = (MATRIX_ROLES if matrix["matrix"] else ROLES).parse(column or [])
    inputs = [trips_file, zones, matrix["profile"], *network_paths(network_folder)]
    check_outputs("trips", {out: SIGNATURE}, inputs)
    report = reporter([out])
    network = load_network(network_folder)
    settings: dict[str, Any] = {
        "columns": columns,
        "zones": zones,
        "crs": crs,
        "snap_m": snap_m,
        "seed": seed,
    }

    def drawn(made_from: str, draw: Callable[[], tuple[Ints, Ints, Floats, str]]) -> tuple[bytes, str]:
        source, destination, depart_h, account = draw()
        data, notes = drawn_fleet_file(source, destination, depart_h, made_from, network, assumed, seed)
        return data, f"{account}\n{notes}"

    if generate:
        hours = Window.of(network, window["date"], window["start"], window["hours"])
        draw = partial(generate_journeys, network, hours, generate, median_km or MEDIAN_KM.default, seed)
        data, account = interruptibly(lambda: drawn("no data", draw))
    elif trips_file and matrix["matrix"]:
        from busroute.city.journeys.matrix import matrix_journeys  # GDAL is slow to load

        settings |= {"period": matrix["matrix"], "share": matrix["share"] or SHARE.default}
        settings |= {"profile": matrix["profile"], "start_h": window["start"], "hours": window["hours"]}
        with progress_bars() as progress:
            draw = partial(matrix_journeys, trips_file, network, progress=progress, **settings)
            data, account = interruptibly(lambda: drawn("matrix", draw))
    else:
        journeys = _read(cast(Path, trips_file), network, window, **settings)
        data = interruptibly(lambda: fleet_file(journeys, network, assumed, seed))
        account = journeys.account()
    write_outputs("trips", {out: data})
    report(account)
    tell(f"Wrote {out}. Next, try: {command_line('busroute', 'plan', network_folder, out, '--out', 'plan')}")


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
