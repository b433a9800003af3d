"""Metrics that a sweep does not move, which a sentence shows better than a panel."""

import pandas as pd

from busroute.analysis.results import Results
from busroute.drawing.captions import sentence, unit, words

_DECIMALS = 9  # those of results.csv


def flat_note(results: Results, sweep: str, metric: str) -> str:
    """The metric's value, if no algorithm's mean changes from point to point; or else ""."""
    groups = results.of(sweep).groupby(["algorithm", *results.sweeps[sweep]], sort=False)
    means = groups[metric].mean().round(_DECIMALS)
    by_algorithm = means.groupby(level="algorithm", sort=False)
    if means.isna().any() or by_algorithm.nunique().max() > 1:
        return ""
    name = sentence(words(metric))
    if means.nunique() == 1:
        return f"{name}: {_amount(means.iloc[0], metric)} throughout."
    if by_algorithm.size().max() == 1:  # one point, whose panel sets the algorithms side by side
        return ""
    values: pd.Series[float] = by_algorithm.first()
    amounts = (f"{_amount(value, metric)} with {results.label(one)}" for one, value in values.items())
    return f"{name}, the same at every point: {', '.join(amounts)}."


def _amount(value: float, metric: str) -> str:
    return f"{100 * value:.4g}%" if unit(metric) == "%" else f"{value:,.5g} {unit(metric)}"
