"""`busroute import`."""

import datetime
from dataclasses import asdict
from os.path import exists
from pathlib import Path
from typing import Annotated, Literal

import typer

from busroute.base.errors import InputError
from busroute.base.shell import command_line
from busroute.city.records import ImportOptions, Request
from busroute.cli.console import progress_bars, show, tell
from busroute.cli.flags import Flag, Flags, require_extra
from busroute.cli.interrupt import interruptibly
from busroute.model.quantity import quantities
from busroute.tables.times import parse_clock, parse_day


def import_(
    streets: Annotated[
        Path, typer.Option(metavar="FILE", help="An .osm.pbf, .osm or .osm.gz extract, or OSMnx's GraphML.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The network folder to write.")],
    gtfs: Annotated[
        list[Path] | None, typer.Option(metavar="FEED", help="A GTFS zip or folder. May be repeated.")
    ] = None,
    positions: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A log of the MTA's position reports, in place of --gtfs."),
    ] = None,
    date: Annotated[
        datetime.date | None, Flag(parse_day, "YYYY-MM-DD", "The day; by default an ordinary one.")
    ] = None,
    start: Annotated[
        float | None, Flag(parse_clock, "HH:MM", "The time of day that is time 0; by default the busiest.")
    ] = None,
    line: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Keep only this line. May be repeated.")
    ] = None,
    speeds: Annotated[
        Literal["map", "paper"],
        typer.Option(case_sensitive=False, help="EV speeds: from the map's limits, or by the paper's rule."),
    ] = "map",
    *,
    options: Annotated[ImportOptions, Flags(quantities(ImportOptions).values())],
) -> None:
    """Make a network from a street map and a bus timetable.

    \b
    Examples:
      busroute import --streets city.osm.pbf --gtfs feed.zip --out networks/city
      busroute import --streets city.osm.pbf --gtfs feed.zip --date 2010-07-14 --start 08:00 \\
          --hours 3 --congestion 0.6 --out networks/city
      busroute import --streets nyc.osm.pbf --positions mta_1712.csv --out networks/nyc
    """
    require_extra("import", ["osmium", "pyarrow", "pyproj", "shapely"], "busroute import")
    from busroute.city import folder
    from busroute.city.importing import import_city
    from busroute.city.journeys.generate import suggested_count
    from busroute.drawing.maps import draw_map
    from busroute.drawing.sheet import Sheet

    request = Request(
        streets=streets,
        feeds=gtfs or (),
        positions=positions,
        day=date,
        start_h=start,
        lines=line or (),
        paper_speeds=speeds == "paper",
        **asdict(options),
    )
    faults = []
    if bool(gtfs) == bool(positions):
        faults.append("Give the buses with either --gtfs FEED or --positions FILE.")
    if request.paper_speeds and request.congestion != 1:
        faults.append("--congestion scales the map's speeds, which --speeds paper replaces; keep one.")
    faults += (
        f"{path}: no such file or folder. Check the path."
        for path in request.inputs
        if not exists(path)  # noqa: PTH110 (Path's can raise)
    )
    if faults:
        raise InputError("\n".join(faults))
    folder.check_folder(out, [streets, positions, *(gtfs or [])])

    with progress_bars() as progress:
        city = interruptibly(lambda: import_city(request, progress))
    text = folder.write_folder(
        out, city, Sheet("map", "", lambda: draw_map(city.with_every_bend())).render("png")
    )
    show(text)
    folder.warn_of_losses(city)
    count = suggested_count(city.network)
    tell(
        f"Wrote {out}. Look at {out / folder.MAP}. If you have no data on journeys, draw some and plan:\n"
        f"  {command_line('busroute', 'trips', out, '--generate', count, '--out', 'fleet.csv')}\n"
        f"  {command_line('busroute', 'plan', out, 'fleet.csv', '--out', 'plan')}\n"
        f"The number {count:,} is a guess from the length of the roads, and the gain depends on it."
    )
