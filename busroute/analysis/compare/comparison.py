"""Each algorithm against a baseline, point by point, on the same fleets."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from busroute.analysis.results import SECONDS, Results
from busroute.analysis.statistics import mean_intervals, paired_values, rules_note, without_charging
from busroute.base.errors import InputError, listed, quoted, suggest
from busroute.model.parameters import EV_PARAMETERS
from busroute.model.sharing import HELD_TO_SLOTS

TIE_KWH = 1e-6
_TOTAL = "total_residual_kwh"
_MATCHED = ["evs", *EV_PARAMETERS, "margin_min"]  # all that the optimum without charging depends on
_OPTIMA = ("opt", "fopt")


class Row(NamedTuple):
    """One algorithm at one point. Amounts are means over the repeats, and NaN where there is none."""

    point: tuple[str, ...]  # the values of the sweep's parameters
    algorithm: str
    repeats: int
    total_residual_kwh: float
    gap_kwh: float  # its total less the baseline's
    gap_low_kwh: float
    gap_high_kwh: float
    gap_share: float  # of the baseline's gain
    wins: float
    ties: float
    losses: float
    routed_evs: float
    assigned_ratio: float
    seconds: float
    held_to_slots: str
    note: str  # on the rules at this point


class Comparison(NamedTuple):
    """Of one sweep."""

    results: Results
    sweep: str
    baseline: str
    rows: list[Row]
    notes: list[str]  # that a reader of the table needs
    lacks_gain: bool  # whether a run without charging would give more shares


def compare(folders: Sequence[Results], baseline: str) -> list[Comparison]:
    """`baseline` is an algorithm's name or label. It must have run in at least one of the folders."""
    names = [_named(results, baseline) for results in folders]
    if not any(names):
        known = dict.fromkeys(name for results in folders for name in results.runs["algorithm"].unique())
        raise InputError(
            f"--baseline is {quoted(baseline)}, but these results have no such algorithm. "
            f"{suggest(baseline, known)}"
        )
    fallback = next(filter(None, names))
    return [
        _compare_sweep(results, sweep, name or fallback)
        for results, name in zip(folders, names, strict=True)
        for sweep in results.sweeps
    ]


def gain_advice(comparisons: Sequence[Comparison]) -> str:
    """How to get the shares that are missing, or "" if none is."""
    lacking = dict.fromkeys(one.results for one in comparisons if one.lacks_gain)
    if not lacking:
        return ""
    varied = [name for name in _MATCHED if any(results.runs[name].nunique() > 1 for results in lacking)]
    return (
        "For the gap as a share of the baseline's gain, add a sweep on the same fleets without charging: "
        "no_charging: {max_charges: 0, algorithms: [opt]}"
    ) + (f". It must cover the other sweeps' values of {listed(varied)}." if varied else "")


def _named(results: Results, wanted: str) -> str | None:
    names = list(results.runs["algorithm"].unique())
    if wanted in names:
        return wanted
    found = [name for name in names if results.label(name) == wanted]
    if len(found) > 1:
        raise InputError(f"--baseline is {quoted(wanted)}, the label of {listed(found)}; give one's name.")
    return found[0] if found else None


def _compare_sweep(results: Results, sweep: str, baseline: str) -> Comparison:
    runs = results.of(sweep)
    point = ["sweep", *results.sweeps[sweep]]
    baseline_kwh = paired_values(runs, point, _TOTAL, baseline)
    uncharged = _uncharged(results, runs)
    paired = runs[[*point, "algorithm", _TOTAL, "assigned_ratio", SECONDS, HELD_TO_SLOTS]].assign(
        **{
            "gap kwh": runs[_TOTAL] - baseline_kwh,  # with spaces, which no user's parameter has
            "gain kwh": baseline_kwh - uncharged[_TOTAL],
            "routed evs": runs["assigned_ratio"] * pd.to_numeric(runs["evs"], errors="coerce"),
        }
    )
    rows = [
        row
        for values, group in paired.groupby(point, sort=False)
        for row in _rows(values[1:], group, rules_note(results, runs.loc[group.index]))
    ]
    charging = ~without_charging(runs)
    notes = [rules_note(results, runs)]
    if baseline_kwh[charging].isna().any():
        notes.append(f"There is no gap where {results.label(baseline)} did not run.")
    needed = uncharged["algorithm"][charging & baseline_kwh.notna()]
    if inexact := [results.label(name) for name in needed.dropna().unique() if name not in _OPTIMA]:
        notes.append(f"Gain is measured from {listed(inexact)} without charging, which may not be optimal.")
    return Comparison(results, sweep, baseline, rows, list(filter(None, notes)), bool(needed.isna().any()))


def _uncharged(results: Results, runs: pd.DataFrame) -> pd.DataFrame:
    """For each of `runs`, the best run without charging on the same fleet, from any sweep of the folder."""
    fleet = ["repeat", *_MATCHED]
    found = results.runs.loc[without_charging(results.runs), [*fleet, "algorithm", _TOTAL]]
    found = found.assign(optimal=found["algorithm"].isin(_OPTIMA))
    best = found.sort_values(["optimal", _TOTAL], ascending=False).drop_duplicates(fleet)
    return runs[fleet].merge(best, "left", fleet).set_axis(runs.index)


def _rows(point: tuple[str, ...], paired: pd.DataFrame, note: str) -> Iterator[Row]:
    intervals = mean_intervals(paired, ["algorithm"], "gap kwh")
    for name, own in paired.groupby("algorithm", sort=False):
        gaps = own["gap kwh"].dropna()
        gap, low, high = intervals.loc[name]
        gain = own.loc[gaps.index, "gain kwh"].mean(skipna=False)
        outcomes = pd.DataFrame(
            {"wins": gaps > TIE_KWH, "ties": gaps.abs() <= TIE_KWH, "losses": gaps < -TIE_KWH}
        )
        yield Row(
            point=point,
            algorithm=name,
            repeats=len(gaps) or len(own),
            total_residual_kwh=own[_TOTAL].mean(),
            gap_kwh=gap,
            gap_low_kwh=low,
            gap_high_kwh=high,
            gap_share=gap / gain if gain > TIE_KWH else np.nan,
            **outcomes.sum(min_count=1),
            routed_evs=own["routed evs"].mean(),
            assigned_ratio=own["assigned_ratio"].mean(),
            seconds=own[SECONDS].mean(),
            held_to_slots=own[HELD_TO_SLOTS].iloc[0],
            note=note,
        )
