"""The account of a calibration: how well it predicts, and what became of each journey."""

from collections.abc import Iterator

import numpy as np

from busroute.base.version import __version__
from busroute.city.calibration.fit import JOURNEYS, MIN_JOURNEYS_FOR_ROADS, Calibration, Routed
from busroute.city.journeys.read import Journeys


def account(calibration: Calibration, journeys: Journeys, seed: int) -> str:
    parts = [
        _speeds(calibration),
        _errors(calibration),
        [journeys.account(), *_tally(calibration)],
        [f"Made by busroute {__version__} with --seed {seed}."],
    ]
    return "\n\n".join("\n".join(part) for part in parts) + "\n"


def tested_on(calibration: Calibration) -> str:
    count = len(calibration.after.source)
    journeys = f"{count:,} journey{'s' * (count != 1)}"
    if calibration.held_out:
        return f"{journeys} kept out of the fit"
    return f"the {journeys} of the fit itself, as there are too few to keep any out"


def _speeds(calibration: Calibration) -> Iterator[str]:
    network = calibration.network
    fitted = calibration.fitted
    yield f"The journeys take {calibration.factor:.2f} times as long as the old road times predict."
    if calibration.penalty:
        used = np.count_nonzero(np.bincount(fitted.paths.items))
        yield (
            f"Each road has its own factor, with a smoothing penalty of {calibration.penalty:g}.\n"
            f"The journeys use {used:,} of the {len(network.tail):,} roads; the rest follow their neighbours."
        )
    elif len(fitted.source) < MIN_JOURNEYS_FOR_ROADS:
        yield (
            f"All roads have that one factor: a factor for each needs {MIN_JOURNEYS_FOR_ROADS} journeys "
            f"in the fit, which has {len(fitted.source)}."
        )
    else:
        yield "All roads have that one factor, as a factor for each did not predict clearly better."
    timed = network.time_h > 0
    low, median, high = np.quantile(network.length_km[timed] / network.time_h[timed], [0, 0.5, 1])
    yield f"Road speeds are now {low:.1f} to {high:.1f} km/h, with a median of {median:.1f}."
    yield "Buses are unchanged."


def _errors(calibration: Calibration) -> Iterator[str]:
    rows: dict[str, Routed] = {"before": calibration.before}
    if calibration.penalty:
        rows["one factor"] = calibration.scaled
    rows["after"] = calibration.after
    yield f"On {tested_on(calibration)}:"
    yield f"{'':12}  median predicted/real  median error  RMS log error"
    for name, routed in rows.items():
        rms = np.sqrt(np.mean(np.log(routed.ratio) ** 2))
        yield f"  {name:10}  {np.median(routed.ratio):21.2f}  {routed.median_error:12.1%}  {rms:13.3f}"


def _tally(calibration: Calibration) -> Iterator[str]:
    counts = calibration.tally.amounts[JOURNEYS]
    yield f"Journeys, by their durations: {sum(counts.values()):,}"
    for fate in sorted(counts, key=lambda fate: fate.verdict):
        yield f"{counts[fate]:>18,}  {fate}"
