"""Metrics against several parameters at once: a heat map for each metric and algorithm."""

from collections.abc import Callable, Sequence
from itertools import product
from textwrap import fill

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, StrMethodFormatter

from busroute.analysis.figures.curves import category_axis, ordered
from busroute.analysis.results import SECONDS
from busroute.drawing.captions import axis_label, unit, value_label
from busroute.drawing.sheet import COLUMN_IN, LABEL_CHARACTERS, WIDTH_IN, algorithm_styles

_ROW_IN = 0.19
_MAX_ROWS = 16  # of one map, that get a tick and numbers
_CHARACTERS_ACROSS = 56


def draw_heat_maps(
    runs: pd.DataFrame, varied: Sequence[str], metrics: Sequence[str], label: Callable[[str], str]
) -> Figure:
    """The first parameter runs across, and the others up. A metric's maps share one colour scale."""
    x, *crossed = varied
    names = list(algorithm_styles(runs["algorithm"].unique()))
    tables = {metric: _means(runs, x, crossed, metric) for metric in metrics}
    rows = [min(_MAX_ROWS, max(len(tables[metric][name]) for metric in metrics)) for name in names]
    size = (WIDTH_IN if len(metrics) > 1 else COLUMN_IN, 1.1 + _ROW_IN * sum(rows) + 0.3 * len(rows))
    figure = Figure(size, layout="constrained")
    grid = figure.subplots(len(names), len(metrics), squeeze=False, height_ratios=rows)
    for column, metric in zip(grid.T, metrics, strict=True):
        scale = _scale(pd.concat(tables[metric].values()), metric)
        for axes, name in zip(column, names, strict=True):
            _draw_map(axes, tables[metric][name], scale)
            axes.set_title(fill(label(name), LABEL_CHARACTERS), pad=3)
            axes.tick_params(length=0, labelbottom=name == names[-1])
        column[-1].set_xlabel(axis_label(x))
        bar = figure.colorbar(
            column[0].collections[0], ax=list(column), location="top", aspect=30, pad=0.1 / size[1]
        )
        bar.set_label(axis_label(metric))
        if isinstance(scale, LogNorm):
            bar.ax.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
            bar.ax.xaxis.set_minor_formatter(NullFormatter())
    figure.supylabel(", ".join(map(axis_label, crossed)), fontsize="medium")
    return figure


def _means(runs: pd.DataFrame, x: str, crossed: Sequence[str], metric: str) -> dict[str, pd.DataFrame]:
    """Each algorithm's table, whose rows are labelled. Rows that are all the same become one."""
    points = list(product(*(ordered(runs[name].unique()) for name in crossed)))
    labels = [", ".join(map(value_label, crossed, point)) for point in points]
    across = ordered(runs[x].unique())
    tables = {}
    for name, own in runs.groupby("algorithm", sort=False):
        means = own.groupby([*crossed, x])[metric].mean().to_dict()
        cells = [[means.get((*point, value), np.nan) for value in across] for point in points]
        table = pd.DataFrame(cells, labels, [value_label(x, value) for value in across])
        table *= 100 if unit(metric) == "%" else 1
        tables[name] = table[:1].set_axis(["all"]) if len(table.drop_duplicates()) == 1 else table
    return tables


def _scale(means: pd.DataFrame, metric: str) -> Normalize:
    low = means.min(axis=None)
    high = means.max(axis=None)
    if metric == SECONDS and 0 < 50 * low < high:
        return LogNorm(low, high)
    return Normalize(low, high) if low < high else Normalize(0, max(1, np.nan_to_num(high)))


def _draw_map(axes: Axes, table: pd.DataFrame, scale: Normalize) -> None:
    values = table.to_numpy(float)
    rows, columns = values.shape
    axes.pcolormesh(np.arange(columns + 1) - 0.5, np.arange(rows + 1) - 0.5, values, norm=scale)
    axes.spines[:].set_visible(False)
    category_axis(axes, list(table.columns))
    step = -(-rows // _MAX_ROWS)
    axes.set_yticks(range(0, rows, step), table.index[::step])
    texts = {place: _cell(value) for place, value in np.ndenumerate(values) if not np.isnan(value)}
    if step == 1 and columns * (1 + max(map(len, texts.values()), default=0)) <= _CHARACTERS_ACROSS:
        for (row, column), text in texts.items():
            colour = "black" if scale(values[row, column]) > 0.55 else "white"
            axes.text(column, row, text, ha="center", va="center", color=colour, fontsize=6.5)


def _cell(value: float) -> str:
    return format(
        value, ",.0f" if value >= 100 else ".2f" if value >= 1 else ".3f" if value >= 0.01 else ".2g"
    )
