"""Means over repeats, and how sure they are."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import stdtrit


def mean_intervals(runs: pd.DataFrame, by: Sequence[str], metric: str) -> pd.DataFrame:
    """For each group, the `mean` and the `margin` of its 95% t-interval.

    Repeats without a value do not count. The margin is NaN where fewer than two remain.
    """
    groups = runs.groupby(list(by), sort=False)[metric].agg(["mean", "std", "count"])
    count = groups["count"].where(groups["count"] > 1)
    groups["margin"] = stdtrit(count - 1, 0.975) * groups["std"] / np.sqrt(count)
    return groups[["mean", "margin"]]


def column_intervals(repeats: pd.DataFrame) -> pd.DataFrame:
    """The `mean`, `low` and `high` of each column's 95% t-interval. Each row is a repeat."""
    intervals = mean_intervals(repeats.melt(var_name="column"), ["column"], "value")
    mean = intervals["mean"]
    return pd.DataFrame({"mean": mean, "low": mean - intervals["margin"], "high": mean + intervals["margin"]})
