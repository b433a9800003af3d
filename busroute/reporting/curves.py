"""Panels that show a metric against a parameter, with a curve for each algorithm or setting."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter

from busroute.arrays import Floats
from busroute.files.tables.cells import parse_number
from busroute.model.metrics import RISKS
from busroute.model.parameters import LINE
from busroute.reporting.broken_axis import break_if_empty
from busroute.reporting.captions import axis_label, setting_label, unit, value_label
from busroute.reporting.intervals import mean_intervals
from busroute.reporting.results import SECONDS
from busroute.reporting.style import COLUMN_IN, WIDTH_IN, Style, add_legend

_PANEL_HEIGHT_IN = 2.55
_MAX_TICKS = 10


class Panel(NamedTuple):
    runs: pd.DataFrame
    x: str  # a parameter, or "algorithm" to set the algorithms side by side
    metric: str
    title: str = ""


def draw_panels(panels: Sequence[Panel], by: str, styles: Mapping[str, Style]) -> Figure:
    """Panels two abreast, with a curve for each value of the column `by`."""
    columns = min(2, len(panels))
    rows = -(-len(panels) // columns)
    size = (WIDTH_IN if columns == 2 else COLUMN_IN, _PANEL_HEIGHT_IN * rows + 0.1)
    figure = Figure(size, layout="constrained")
    present = {value for panel in panels for value in panel.runs[by].unique()}
    styles = {value: style for value, style in styles.items() if value in present}
    for place, panel in enumerate(panels):
        axes = figure.add_subplot(rows, columns, place + 1)
        _draw_panel(axes, panel, by, styles)
        if len(panels) > 1:
            axes.set_title(f"({chr(ord('a') + place)}) {panel.title}".strip())
    if any(panel.x != by for panel in panels):
        handles = [Line2D([], [], **style.line()) for style in styles.values()]
        add_legend(figure, handles, [_curve_label(panels[0], by, value) for value in styles])
    return figure


def _curve_label(panel: Panel, by: str, value: str) -> str:
    if by == "algorithm":
        return value_label(by, value)
    return f"{value_label('algorithm', panel.runs['algorithm'].iloc[0])}, {setting_label(by, value)}"


def ordered(values: Iterable[str]) -> list[str]:
    """The different values: numbers in rising order, then the rest as they came."""
    return sorted(dict.fromkeys(values), key=lambda value: np.nan_to_num(_number(value), nan=np.inf))


def _number(value: str) -> float:
    try:
        return parse_number(value)
    except ValueError:
        return np.nan


def _draw_panel(axes: Axes, panel: Panel, by: str, styles: Mapping[str, Style]) -> None:
    values = list(styles) if panel.x == by else ordered(panel.runs[panel.x].unique())
    x = np.array([_number(value) for value in values])
    categories = panel.x in (by, LINE) or bool(np.isnan(x).any())
    if categories:
        x = _category_axis(axes, [value_label(panel.x, value) for value in values])
    else:
        _number_axis(axes, x)
    percent = unit(panel.metric) == "%"
    means = []
    spans = []
    for place, (name, style) in enumerate(styles.items()):
        runs = panel.runs[panel.runs[by] == name]
        points = mean_intervals(runs, [panel.x], panel.metric).reindex(values) * (100 if percent else 1)
        mean = points["mean"].to_numpy(float)
        margin = points["margin"].to_numpy(float)
        aside = 0.7 * ((place + 0.5) / len(styles) - 0.5) if categories and panel.x != by else 0
        line = (style._replace(dashes="none") if categories else style).line()
        axes.plot(x + aside, mean, gid=f"curve{place}", **line)
        _draw_intervals(axes, x + aside, mean, margin, 100 if percent else np.inf, style)
        means.append(mean)
        if not np.isnan(mean).all():
            reach = np.nan_to_num(margin)
            spans.append((max(0, np.nanmin(mean - reach)), np.nanmax(mean + reach)))
    _metric_axis(axes, panel.metric, np.concatenate(means))
    if panel.metric == "mean_residual_kwh" and by == "algorithm" and not categories:
        break_if_empty(axes, spans)
    axes.set_xlabel(axis_label(panel.x))


def _draw_intervals(axes: Axes, x: Floats, mean: Floats, margin: Floats, most: float, style: Style) -> None:
    """Bars, cut off at the least and the most that the metric can be."""
    known = margin > 0
    if known.any():
        x = x[known]
        mean = mean[known]
        margin = margin[known]
        reach = [np.clip(mean, 0, margin), np.clip(most - mean, 0, margin)]
        look = {"elinewidth": 0.7, "capsize": 0.4 * style.size + 0.5, "capthick": 0.7, "zorder": 2}
        axes.errorbar(x, mean, reach, fmt="none", ecolor=style.colour, **look)  # type: ignore[arg-type]


def _category_axis(axes: Axes, labels: list[str]) -> Floats:
    x = np.arange(len(labels), dtype=float)
    step = -(-len(labels) // (2 * _MAX_TICKS))
    if len(labels) * (max(map(len, labels)) + 1) > 40:
        axes.set_xticks(x[::step], labels[::step], rotation=35, ha="right", rotation_mode="anchor")
    else:
        axes.set_xticks(x[::step], labels[::step])
    axes.set_xlim(-0.5, len(labels) - 0.5)
    return x


def _number_axis(axes: Axes, x: Floats) -> None:
    """Logarithmic for values such as 10, 100, 1000, which would otherwise bunch up at the left."""
    spread = x
    if len(x) > 2 and x[0] > 0 and x[-1] >= 30 * x[0] and np.median(x) < 0.25 * x[-1]:
        axes.set_xscale("log")
        axes.minorticks_off()
        spread = np.log(x)
    labels = [f"{value:,.10g}" for value in x]
    room = np.diff(spread).min() / np.ptp(spread) if len(x) > 1 else 1
    if len(x) <= _MAX_TICKS and room * 42 >= max(map(len, labels)) + 1:
        axes.set_xticks(x, labels)
    else:
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
        if axes.get_xscale() == "linear":
            axes.xaxis.set_major_locator(MaxNLocator(6, integer=not (x % 1).any(), steps=[1, 2, 5, 10]))
    axes.update_datalim(np.column_stack([x, x]), updatey=False)  # also the points that have no value


def _metric_axis(axes: Axes, metric: str, means: Floats) -> None:
    means = means[~np.isnan(means)]
    axes.set_ylabel(axis_label(metric))
    axes.grid(axis="y")
    axes.margins(y=0.07)
    if not len(means):
        note = {SECONDS: "No running times", "missed_ratio": "No EV charges"}.get(metric, "No EV has a route")
        axes.text(0.5, 0.5, note, ha="center", transform=axes.transAxes)
        axes.set_yticks([])
    elif metric in RISKS:
        top = max(1, axes.dataLim.y1)
        axes.set_ylim(-0.04 * top, 1.04 * top)
    elif unit(metric) == "%":
        low = 10 * np.floor(axes.dataLim.y0 / 10)
        high = 10 * np.ceil(axes.dataLim.y1 / 10)
        low, high = (low, high) if low < high else (0, 100)
        axes.set_ylim(low - 0.04 * (high - low), high + 0.04 * (high - low))
    elif metric == SECONDS and 0 < 50 * means.min() < means.max():
        axes.set_yscale("log")
        axes.set_ylim(means.min() / 2, axes.dataLim.y1 * 1.6)  # a bar may reach down to 0
        axes.yaxis.set_major_locator(LogLocator())
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axes.yaxis.set_minor_formatter(NullFormatter())
    elif not means.any():
        axes.set_ylim(-0.04, 1)
