"""`busroute trips` and `busroute calibrate`, which read a table of journeys."""

import datetime
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from busroute.base.errors import InputError
from busroute.base.shell import command_line
from busroute.city.journeys.request import ASSUMED, SNAP_M
from busroute.city.journeys.roles import ROLES
from busroute.city.request import ImportOptions
from busroute.cli.console import progress_bars, show, tell
from busroute.cli.flags import Flag, Jobs, NetworkFolder, Seed, require_extra
from busroute.cli.interrupt import interruptibly
from busroute.cli.outputs import check_outputs, reporter
from busroute.files.atomic import write_bytes
from busroute.files.network import load_network
from busroute.files.ownership import check_replaceable
from busroute.files.yaml.values import parse_span
from busroute.model.quantity import Span, quantities
from busroute.tables.times import parse_clock, parse_day

if TYPE_CHECKING:
    from busroute.city.calibration.fit import Calibration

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
        metavar="ROLE=NAME",
        help=f"The column for a role. May be repeated. Roles: {', '.join(ROLES.patterns)}.",
    ),
]
Zones = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="GeoJSON or a shapefile of the zones that the table names."),
]
SnapMetres = Annotated[float, Flag.of(SNAP_M)]


def require_table_readers(command: str) -> None:
    require_extra("import", ["pyarrow", "python_calamine", "pyogrio", "pyproj", "shapely"], command)


def _assumed(name: str) -> Flag:
    quantity = ASSUMED[name]
    text = f"{quantity.help} One value or a range, for journeys that give none."
    return Flag.of(quantity)._replace(parse=partial(parse_span, quantity), help=text)


def trips(
    network_folder: NetworkFolder,
    trips_file: TripsFile,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The fleet file to write.")],
    date: Date,
    start: Start,
    hours: Hours,
    column: Columns = None,
    zones: Zones = None,
    *,
    snap_m: SnapMetres,
    extra_min: Annotated[float | Span, _assumed("extra_min")],
    initial_kwh: Annotated[float | Span, _assumed("initial_kwh")],
    capacity_kwh: Annotated[float | Span, _assumed("capacity_kwh")],
    kwh_per_km: Annotated[float | Span, _assumed("kwh_per_km")],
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
    require_table_readers("busroute trips")
    from busroute.city.journeys.fleet import SIGNATURE, fleet_file
    from busroute.city.journeys.read import read_journeys

    columns = ROLES.parse(column or [])
    check_outputs({"out": out}, network_folder, trips_file, *filter(None, [zones]))
    report = reporter([out])
    check_replaceable({out: SIGNATURE})
    network = load_network(network_folder)
    assumed = {
        "extra_min": extra_min,
        "initial_kwh": initial_kwh,
        "capacity_kwh": capacity_kwh,
        "kwh_per_km": kwh_per_km,
    }
    with progress_bars() as progress:
        journeys = read_journeys(
            trips_file,
            network,
            day=date,
            start_h=start,
            hours=hours,
            columns=columns,
            zones=zones,
            snap_m=snap_m,
            seed=seed,
            progress=progress,
        )
    write_bytes(out, interruptibly(lambda: fleet_file(journeys, network, assumed, seed)))
    report(journeys.account())
    tell(f"Wrote {out}. Next, try: {command_line('busroute', 'solve', network_folder, out)}")


def calibrate(
    network_folder: NetworkFolder,
    trips: TripsFile,
    out: Annotated[Path, typer.Option(metavar="NETWORK2", help="The folder for the new network.")],
    *,
    date: Date,
    start: Start,
    hours: Hours,
    column: Columns = None,
    zones: Zones = None,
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
    require_table_readers("busroute calibrate")
    from busroute.city.calibration import account, fit, folder
    from busroute.city.journeys.read import read_journeys
    from busroute.search import Workers

    columns = ROLES.parse(column or [])
    folder.check_folder(out, network_folder)
    network = load_network(network_folder)
    with progress_bars() as progress:
        journeys = read_journeys(
            trips,
            network,
            day=date,
            start_h=start,
            hours=hours,
            columns=columns,
            zones=zones,
            snap_m=snap_m,
            seed=seed,
            max_rows=fit.MAX_ROWS,
            progress=progress,
        )
        recorded = journeys.source, journeys.destination, journeys.duration_h
        workers = Workers(jobs, progress)
        try:
            calibration = interruptibly(lambda: fit.calibrate(network, *recorded, seed, workers))
        except InputError as error:
            raise InputError(f"{trips}: {error}") from None
    text = account.account(calibration, journeys, seed)
    folder.write_folder(out, network_folder, calibration.network, text, _plot(calibration))
    show(text)
    tell(f"Wrote {out}. Look at {out / folder.PLOT}, and then make a fleet with `busroute trips`.")


def _plot(calibration: "Calibration") -> bytes:
    from busroute.city.calibration.account import tested_on
    from busroute.city.calibration.figure import draw_predictions
    from busroute.drawing.sheet import Sheet

    panels = {
        f"{name}: median error {routed.median_error:.1%}": routed.predicted_h
        for name, routed in (("Before", calibration.before), ("After", calibration.after))
    }
    real_h = calibration.after.duration_h
    title = f"Durations of {tested_on(calibration)}"
    return Sheet("calibration", "", lambda: draw_predictions(real_h, panels, title)).render("png")
