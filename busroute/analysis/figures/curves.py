"""Panels that show a metric against a parameter, with a curve for each algorithm or setting."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import accumulate
from string import ascii_lowercase
from textwrap import fill
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter

from busroute.analysis.results import SECONDS
from busroute.analysis.statistics import mean_intervals
from busroute.base.arrays import Floats
from busroute.drawing.captions import axis_label, setting_label, unit, value_label
from busroute.drawing.sheet import COLUMN_IN, WIDTH_IN, Style, add_legend
from busroute.model.metrics import RISKS
from busroute.model.parameters import LINE
from busroute.tables.numbers import format_number, parse_number

_PANEL_HEIGHT_IN = 2.55
_MAX_TICKS = 10
_TICK_CHARACTERS = 24
_LEAST_EMPTY_SHARE = 0.6


class Panel(NamedTuple):
    runs: pd.DataFrame
    x: str  # a parameter, or "algorithm" to set the algorithms side by side
    metric: str
    title: str = ""
    comparison: str = ""  # the y axis's label, if the metric's column holds differences or ratios
    median: bool = False  # medians and quartiles, in place of means and t-intervals
    dodge: bool = False  # shift the curves sideways a little, so that their bars do not overlap


def lettered(panels: Sequence[Panel]) -> list[Panel]:
    """With (a), (b) and so on before the titles, if there are several panels."""
    if len(panels) == 1:
        return [panels[0]._replace(title="")]
    return [
        panel._replace(title=f"({letter}) {panel.title}".strip())
        for letter, panel in zip(ascii_lowercase, panels, strict=False)
    ]


def draw_panels(
    panels: Sequence[Panel], by: str, styles: Mapping[str, Style], label: Callable[[str], str]
) -> Figure:
    """Panels two abreast, with a curve for each value of the column `by`. `label` names an algorithm."""
    columns = min(2, len(panels))
    rows = -(-len(panels) // columns)
    size = (WIDTH_IN if columns == 2 else COLUMN_IN, _PANEL_HEIGHT_IN * rows + 0.1)
    figure = Figure(size, layout="constrained")
    present = {value for panel in panels for value in panel.runs[by].unique()}
    styles = {value: style for value, style in styles.items() if value in present}
    for place, panel in enumerate(panels):
        axes = figure.add_subplot(rows, columns, place + 1)
        _draw_panel(axes, panel, by, styles, label)
        axes.set_title(panel.title)
    if panels[0].x == "algorithm" and any(len(label(name)) > _TICK_CHARACTERS / 2 for name in styles):
        figure.set_figheight(figure.get_figheight() + 0.8)  # for long names, set at a slant
    if any(panel.x != by for panel in panels):
        handles = [Line2D([], [], **style.line()) for style in styles.values()]
        only = label(panels[0].runs["algorithm"].iloc[0])
        names = [label(one) if by == "algorithm" else f"{only}, {setting_label(by, one)}" for one in styles]
        add_legend(figure, handles, names)
    return figure


def ordered(values: Iterable[str]) -> list[str]:
    """The different values: numbers in rising order, then the rest as they came, and "any" last."""
    return sorted(
        dict.fromkeys(values), key=lambda value: (value == "any", np.nan_to_num(_number(value), nan=np.inf))
    )


def _number(value: str) -> float:
    try:
        return parse_number(value)
    except ValueError:
        return np.nan


def _draw_panel(
    axes: Axes, panel: Panel, by: str, styles: Mapping[str, Style], label: Callable[[str], str]
) -> None:
    values = list(styles) if panel.x == by else ordered(panel.runs[panel.x].unique())
    x = np.array([_number(value) for value in values])
    numeric = not np.isnan(x).any() and list(map(format_number, x)) == values  # "007" is a user's text
    categories = panel.x in (by, LINE) or not numeric
    if panel.x == "algorithm":
        x = category_axis(axes, [fill(label(name), _TICK_CHARACTERS) for name in values])
    elif categories:
        x = category_axis(axes, [value_label(panel.x, value) for value in values])
    else:
        _number_axis(axes, x)
    percent = unit(panel.metric) == "%"
    least = -np.inf if panel.comparison else 0
    most = 100 if percent else np.inf
    spread = 0.7 if categories and panel.x != by else 0
    if panel.dodge and not categories and len(x) > 1:
        spread = min(0.7 * np.diff(x).min(), 0.09 * np.ptp(x))
    if panel.comparison:
        styles = {name: style for name, style in styles.items() if (panel.runs[by] == name).any()}
    centres = []
    spans = []
    for place, (name, style) in enumerate(styles.items()):
        runs = panel.runs[panel.runs[by] == name]
        points = _summary(runs, panel).reindex(values) * (100 if percent else 1)
        centre, low, high = points.to_numpy(float).T
        aside = spread * ((place + 0.5) / len(styles) - 0.5)
        line = (style._replace(dashes="none") if categories else style).line()
        axes.plot(x + aside, centre, gid=f"curve{place}", **line)
        _draw_bars(axes, x + aside, centre, np.maximum(low, least), np.minimum(high, most), style)
        centres.append(centre)
        if not np.isnan(centre).all():
            spans.append((max(0, np.nanmin([centre, low])), np.nanmax([centre, high])))
    _metric_axis(axes, panel.metric, np.concatenate(centres))
    if panel.comparison:
        axes.set_ylabel(panel.comparison)
    elif panel.metric == "mean_residual_kwh" and by == "algorithm" and not categories:
        break_if_empty(axes, spans)
    axes.set_xlabel(axis_label(panel.x))


def _summary(runs: pd.DataFrame, panel: Panel) -> pd.DataFrame:
    """For each value of x, three columns: the point, and the low and high ends of its bar."""
    if panel.median:
        groups = runs.groupby(panel.x)[panel.metric]
        return pd.concat([groups.quantile(share) for share in (0.5, 0.25, 0.75)], axis=1)
    return mean_intervals(runs, [panel.x], panel.metric)


def _draw_bars(axes: Axes, x: Floats, centre: Floats, low: Floats, high: Floats, style: Style) -> None:
    known = high > low
    if known.any():
        reach = np.maximum([centre - low, high - centre], 0)[:, known]
        look = {"elinewidth": 0.7, "capsize": 0.4 * style.size + 0.5, "capthick": 0.7, "zorder": 2}
        axes.errorbar(x[known], centre[known], reach, fmt="none", ecolor=style.colour, **look)  # type: ignore[arg-type]


def category_axis(axes: Axes, labels: list[str]) -> Floats:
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


def break_if_empty(axes: Axes, spans: Sequence[tuple[float, float]]) -> None:
    """Cut out the widest band that no curve's span enters, if that is most of the axis.

    Curves that lie close together far below the rest can then be told apart. Both parts keep one scale,
    so their slopes and bars can be compared.
    """
    if len(spans) < 3:
        return
    lows, highs = zip(*sorted(spans), strict=True)
    below, above = max(zip(accumulate(highs, max), lows[1:], strict=False), key=lambda gap: gap[1] - gap[0])
    low = lows[0]
    high = max(highs)
    used = (below - low) + (high - above)
    if above - below <= _LEAST_EMPTY_SHARE * (high - low) or used <= 1e-3 * high:
        return
    step = np.diff(MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(0, used))[0]
    lower = _covering_ticks(low, below, step)
    upper = _covering_ticks(above, high, step)
    start = lower[-1]
    end = upper[0]
    if end - start < 2.5 * step:
        return
    real = np.array([start - 1e3 * step, start, end, end + 1e3 * step])
    drawn = real - np.array([0, 0, 1, 1]) * (end - start - step)

    axes.set_yscale(
        "function", functions=(lambda y: np.interp(y, real, drawn), lambda y: np.interp(y, drawn, real))
    )
    axes.set_yticks([*lower, *upper], [f"{tick:.10g}" for tick in (*lower, *upper)])
    axes.set_ylim(lower[0] - 0.35 * step, upper[-1] + 0.35 * step)
    _mark_break(axes, start + 0.38 * (end - start), start + 0.62 * (end - start))


def _covering_ticks(low: float, high: float, step: float) -> Floats:
    return np.asarray(step * np.arange(np.floor(low / step), np.ceil(high / step) + 1))


def _mark_break(axes: Axes, start: float, end: float) -> None:
    axes.axhspan(start, end, color="0.93", linewidth=0, zorder=0)
    look = {"transform": axes.get_yaxis_transform(), "clip_on": False, "zorder": 4, "scalex": False}
    axes.plot([0, 0], [start, end], "w", linewidth=2, solid_capstyle="butt", **look)  # type: ignore[arg-type]
    axes.plot([0, 0], [start, end], " k", marker=(2, 2, 110), markersize=9, **look)  # type: ignore[arg-type]
