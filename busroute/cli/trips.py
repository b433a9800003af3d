"""`busroute trips`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from busroute.base.shell import command_line
from busroute.city.journeys.request import ASSUMED
from busroute.city.journeys.roles import parse_columns
from busroute.cli.console import progress_bars, tell
from busroute.cli.flags import Flag, NetworkFolder, Seed
from busroute.cli.interrupt import interruptibly
from busroute.cli.journey_flags import (
    Columns,
    Date,
    Hours,
    SnapMetres,
    Start,
    TripsFile,
    Zones,
    require_table_readers,
)
from busroute.cli.outputs import check_outputs, reporter
from busroute.files.atomic import write_bytes
from busroute.files.network import load_network
from busroute.files.ownership import check_replaceable
from busroute.files.yaml.values import parse_span
from busroute.model.quantity import Span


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

    columns = parse_columns(column or [])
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
