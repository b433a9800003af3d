"""Means over repeats, how sure they are, and which runs may be ranked against each other."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from busroute.analysis.results import Results
from busroute.model.sharing import HELD_TO_SLOTS, Limit, sharing_note


def mean_intervals(runs: pd.DataFrame, by: Sequence[str], metric: str) -> pd.DataFrame:
    """For each group, the `mean` and the `low` and `high` ends of its 95% t-interval.

    Repeats without a value do not count. The ends are NaN where fewer than two remain.
    """
    groups = runs.groupby(list(by), sort=False)[metric].agg(["mean", "std", "count"])
    count = groups["count"].where(groups["count"] > 1)
    margin = stdtrit(count - 1, 0.975) * groups["std"] / np.sqrt(count)
    return groups[["mean"]].assign(low=groups["mean"] - margin, high=groups["mean"] + margin)


def column_intervals(repeats: pd.DataFrame) -> pd.DataFrame:
    """The same for each column, where each row is a repeat."""
    return mean_intervals(repeats.melt(var_name="column"), ["column"], "value")


def paired_values(
    runs: pd.DataFrame, point: Sequence[str], metric: str, algorithm: str
) -> "pd.Series[float]":
    """For each run, this algorithm's value at the same point and in the same repeat."""
    own = runs[metric].where(runs["algorithm"] == algorithm)
    return own.groupby([runs[name] for name in (*point, "repeat")]).transform("first")


def without_charging(runs: pd.DataFrame) -> "pd.Series[bool]":
    return (runs["max_charges"] == "0") | (runs["lines"] == "0")


def rules_note(results: Results, runs: pd.DataFrame, advise: bool = True) -> str:
    """What to say if, at some point of these runs, the algorithms were held to different limits."""
    notes = []
    for sweep, own in runs[~without_charging(runs)].groupby("sweep", sort=False):
        for _, point in own.groupby(["sweep", *results.sweeps[sweep]], sort=False):
            limits = dict(zip(point["algorithm"], map(_limit, point[HELD_TO_SLOTS]), strict=True))
            notes.append(sharing_note(limits, results.label, advise))
    return " ".join(dict.fromkeys(filter(None, notes)))


def _limit(cell: str) -> Limit:
    return int(cell) if cell.isdecimal() else cell or None
