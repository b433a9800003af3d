"""`busroute import`."""

import shlex
from enum import StrEnum
from os.path import exists
from pathlib import Path
from typing import Annotated

import typer

from busroute.cli.console import progress_bars, show, tell
from busroute.cli.extras import require_extra
from busroute.cli.flags import FlagReader
from busroute.cli.interrupt import interruptibly


class Speeds(StrEnum):
    MAP = "map"
    PAPER = "paper"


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
        str | None, typer.Option(metavar="YYYY-MM-DD", help="The day.  [default: the busiest]")
    ] = None,
    start: Annotated[
        str | None,
        typer.Option(metavar="HH:MM", help="The time of day that is time 0.  [default: the busiest]"),
    ] = None,
    hours: Annotated[str, typer.Option(metavar="H", help="For how long to take buses.")] = "3",
    line: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Keep only this line. May be repeated.")
    ] = None,
    segment_km: Annotated[str, typer.Option(metavar="KM", help="About how long a passage is.")] = "1",
    speeds: Annotated[
        Speeds,
        typer.Option(case_sensitive=False, help="EV speeds: from the map's limits, or by the paper's rule."),
    ] = Speeds.MAP,
    congestion: Annotated[
        str, typer.Option(metavar="F", help="EVs drive at F times the map's speeds; 0.5 is half as fast.")
    ] = "1",
    seed: Annotated[
        str, typer.Option(metavar="N", help="Chooses the paper's speeds and the example fleet.")
    ] = "1",
) -> None:
    """Make a network from a street map and a bus timetable.

    \b
    Examples:
      busroute import --streets city.osm.pbf --gtfs feed.zip --out networks/city
      busroute import --streets city.osm.pbf --gtfs feed.zip --date 2010-07-14 --start 08:00 \\
          --hours 3 --congestion 0.6 --out networks/city
      busroute import --streets nyc.osm.pbf --positions mta_1712.csv --out networks/nyc
    """
    require_extra("import", ["osmium", "pyproj", "shapely"], "busroute import")
    from busroute.importers import folder
    from busroute.importers.account import account
    from busroute.importers.city import Request, import_city
    from busroute.importers.when import parse_clock, parse_day
    from busroute.reporting.maps import draw_map
    from busroute.reporting.sheet import Sheet

    flags = FlagReader()
    request = Request(
        streets=streets,
        feeds=gtfs or (),
        positions=positions,
        day=flags.read("date", date, parse_day),
        start_h=flags.read("start", start, parse_clock),
        hours=flags.number("hours", hours),
        lines=line or (),
        segment_km=flags.number("segment_km", segment_km),
        congestion=flags.number("congestion", congestion),
        paper_speeds=speeds is Speeds.PAPER,
        seed=int(flags.number("seed", seed)),
    )
    if bool(gtfs) == bool(positions):
        flags.faults.append("Give the buses with either --gtfs FEED or --positions FILE.")
    if request.paper_speeds and request.congestion != 1:
        flags.faults.append("--congestion scales the map's speeds, which --speeds paper replaces; keep one.")
    flags.faults += (
        f"{path}: no such file or folder. Check the path."
        for path in request.inputs
        if not exists(path)  # noqa: PTH110 (Path's can raise)
    )
    flags.check()
    folder.check_folder(out)

    with progress_bars() as progress:
        city = interruptibly(lambda: import_city(request, progress))
    text = account(city)
    folder.write_folder(
        out, city, text, Sheet("map", "", lambda: draw_map(city.with_every_bend())).render("png")
    )
    show(text)
    command = shlex.join(["busroute", "solve", str(out), str(out / folder.FLEET)])
    tell(f"Wrote {out}. Look at {out / folder.MAP}, and then try: {command}")
