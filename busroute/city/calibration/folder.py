"""The folder that a calibration writes: the network, an account of how well it predicts, and a figure."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator

from busroute.base.errors import InputError, counted, log
from busroute.base.version import __version__
from busroute.city.calibration.fit import JOURNEYS, MIN_JOURNEYS_FOR_ROADS, NOT_SAMPLED, Calibration, Routed
from busroute.city.journeys.read import UNWANTED, Journeys
from busroute.city.records import CALIBRATION_ACCOUNT
from busroute.drawing.sheet import WIDTH_IN, Sheet
from busroute.files.atomic import check_writable, write_failed
from busroute.files.network import FILES, network_files, network_paths
from busroute.files.ownership import FIGURES, check_outputs, checksums, write_outputs
from busroute.tables.tally import ROWS, Fate, Verdict
from busroute.tables.text import open_file

PLOT = "calibration.png"
_ROADS = "roads.csv"

_MARGIN = 1.3


def check_folder(out: Path, original: Path, inputs: list[Path | None]) -> None:
    """Refuse, before the work, a folder that cannot be written or where someone's file would be lost."""
    if out.is_dir() and original.is_dir() and out.samefile(original):
        raise InputError(f"{out} is the network to calibrate, which is kept as it is. Choose another --out.")
    check_writable(out, folder=True)
    outputs = {
        out / CALIBRATION_ACCOUNT: rb"The journeys take .*Made by busroute",
        out / PLOT: FIGURES["png"],
    }
    copies = dict.fromkeys(network_paths(out))  # of a user's tables, which may start in any way
    check_outputs(
        "calibrate", outputs | copies, [*inputs, *network_paths(original)], out / CALIBRATION_ACCOUNT
    )


def write_folder(out: Path, original: Path, calibration: Calibration, journeys: Journeys, seed: int) -> str:
    """The roads are written anew, and the other tables are copied byte for byte. Returns the account."""
    account = _account(calibration, journeys, seed)
    plot_png = Sheet("calibration", "", lambda: _draw(calibration)).render("png")
    tables = {_ROADS: network_files(calibration.network)[_ROADS]}
    for name in FILES:
        if name != _ROADS and (original / name).exists():
            with open_file(original / name) as file:
                tables[name] = file.read()
    files = {
        CALIBRATION_ACCOUNT: (account + checksums(tables)).encode(errors="replace"),
        PLOT: plot_png,
        **tables,
    }
    write_outputs("calibrate", {out / name: data for name, data in files.items()})
    for name in set(FILES) - set(tables):  # left by the calibration of another network
        try:
            (out / name).unlink(missing_ok=True)
        except OSError as error:
            raise write_failed(out / name, error) from error
    return account


def _account(calibration: Calibration, journeys: Journeys, seed: int) -> str:
    doubts = [*_most_dropped(calibration, journeys), *_rounded(journeys)]
    for doubt in doubts:
        log.warning(f"{journeys.rows.account.source}: {doubt}")
    parts = [
        [*_speeds(calibration), *(f"Warning: {doubt}" for doubt in doubts)],
        _errors(calibration),
        [journeys.account(), *_tally(calibration)],
        [f"Made by busroute {__version__} with --seed {seed}."],
    ]
    return "\n\n".join("\n".join(part) for part in parts) + "\n"


def _most_dropped(calibration: Calibration, journeys: Journeys) -> Iterator[str]:
    share = 1.0
    losses: dict[Fate, float] = {}  # each fate's share of the window's car journeys
    for amounts in (journeys.tally.amounts[ROWS], calibration.tally.amounts[JOURNEYS]):
        lost = {
            f: n
            for f, n in amounts.items()
            if f.verdict == Verdict.DROPPED and f not in (*UNWANTED, NOT_SAMPLED)
        }
        left = sum(n for f, n in amounts.items() if f.verdict == Verdict.KEPT or f == NOT_SAMPLED)
        total = left + sum(lost.values())
        losses |= {fate: share * count / total for fate, count in lost.items()}
        share *= left / total
    if share < 0.5:
        chief = max(losses, key=losses.__getitem__)
        yield (
            f"{1 - share:.0%} of the journeys were dropped (most often: {chief.reason}). "
            "If the rest are not typical, the speeds are biased."
        )


def _rounded(journeys: Journeys) -> Iterator[str]:
    minutes = np.round(journeys.duration_h[journeys.duration_h > 0] * 60, 6)
    for step in (60, 30, 15, 10, 5):
        if len(minutes) >= 5 and (minutes % step == 0).mean() >= 0.95 and (step > 5 or np.ptp(minutes)):
            yield (
                f"the durations are multiples of {step} minutes. If the times were rounded, the speeds are "
                "biased; name a column of exact durations, as in --column duration_s=NAME."
            )
            return


def _tested_on(calibration: Calibration) -> str:
    journeys = counted(len(calibration.after.source), "journey")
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
    yield f"On {_tested_on(calibration)}:"
    yield f"{'':12}  median predicted/real  median error  RMS log error"
    for name, routed in rows.items():
        rms = np.sqrt(np.mean(np.log(routed.ratio) ** 2))
        yield f"  {name:10}  {np.median(routed.ratio):21.2f}  {routed.median_error:12.1%}  {rms:13.3f}"


def _tally(calibration: Calibration) -> Iterator[str]:
    counts = calibration.tally.amounts[JOURNEYS]
    yield f"Journeys, by their durations: {sum(counts.values()):,}"
    for fate in sorted(counts, key=lambda fate: fate.verdict):
        yield f"{counts[fate]:>18,}  {fate}"


def _draw(calibration: Calibration) -> Figure:
    """Predicted against real durations, before and after, with a dot for each journey."""
    panels = {"Before": calibration.before, "After": calibration.after}
    real_h = calibration.after.duration_h
    figure = Figure(figsize=(WIDTH_IN, 4.0), layout="constrained")
    figure.suptitle(f"Durations of {_tested_on(calibration)}")
    minutes = 60 * np.concatenate([real_h, *(routed.predicted_h for routed in panels.values())])
    span = (minutes.min() / _MARGIN, minutes.max() * _MARGIN)
    ticks = (1, 3) if span[1] > 100 * span[0] else (1, 2, 5)
    opacity = float(np.clip(15 / len(real_h) ** 0.5, 0.1, 0.9))
    both = figure.subplots(1, 2, sharex=True, sharey=True)
    for axes, (name, routed) in zip(both, panels.items(), strict=True):
        hours = routed.predicted_h
        axes.scatter(60 * real_h, 60 * hours, s=20 * opacity, color="#00549e", alpha=opacity, linewidths=0)
        axes.plot(span, span, color="black", linewidth=0.8, label="predicted = real")
        axes.set(xscale="log", yscale="log", xlim=span, ylim=span, aspect="equal")
        axes.set(title=f"{name}: median error {routed.median_error:.1%}", xlabel="real duration (min)")
        axes.grid()
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(LogLocator(subs=ticks))
            axis.set_major_formatter("{x:g}")
            axis.set_minor_locator(NullLocator())
    both[0].set_ylabel("predicted duration (min)")
    both[0].legend(loc="upper left")
    return figure
