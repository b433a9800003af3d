"""`busroute calibrate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from busroute.base.errors import InputError
from busroute.city.journeys.roles import parse_columns
from busroute.cli.console import progress_bars, show, tell
from busroute.cli.flags import Jobs, NetworkFolder, Seed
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
from busroute.files.network import load_network

if TYPE_CHECKING:
    from busroute.city.calibration.fit import Calibration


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

    columns = parse_columns(column or [])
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
