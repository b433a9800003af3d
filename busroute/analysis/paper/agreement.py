"""The chart of the paper's percentages against ours, with a panel for each reading of the paper."""

from collections.abc import Mapping, Sequence
from functools import partial

from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from busroute.analysis.paper.catalogue import claims
from busroute.drawing.sheet import COLUMN_IN, Sheet, Style

_QUANTITIES = {
    "energy": ("Energy", Style("#00549e", "o", 5, "none", hollow=True)),
    "time": ("Travel time", Style("#b83c00", "^", 5, "none", hollow=True)),
    "routed": ("EVs routed", Style("#008a63", "s", 4.5, "none", hollow=True)),
}
_LINEAR_WITHIN = 10  # percent, on either side of 0
_TICKS = (-1000, -100, -10, 0, 10, 100, 1000)


def agreement_sheets(readings: Mapping[str, Mapping[str, float]]) -> list[Sheet]:
    """`readings` gives each panel's title and its measured percentages by claim. Panels share one scale."""
    measured = [value for values in readings.values() for value in values.values()]
    published = [claim.published for claim in claims()]
    limits = (2 * min(*measured, -_LINEAR_WITHIN), 2 * max(*measured, *published))
    caption = "{}: measured against published percentages."
    return [
        Sheet("agreement", caption.format(title), partial(_draw, title, values, limits), narrow=True)
        for title, values in readings.items()
    ]


def _draw(title: str, measured: Mapping[str, float], limits: Sequence[float]) -> Figure:
    figure = Figure((COLUMN_IN, 3.1), layout="constrained")
    axes = figure.add_subplot()
    axes.set_xscale("symlog", linthresh=_LINEAR_WITHIN)
    axes.set_yscale("symlog", linthresh=_LINEAR_WITHIN)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_ticks(_TICKS, [f"{tick:,}".replace("-", "\N{MINUS SIGN}") for tick in _TICKS])
        axis.set_minor_locator(NullLocator())
    axes.set(xlim=(-2, limits[1]), ylim=limits, xlabel="Published (%)", ylabel="Measured (%)")
    axes.set_title(title, fontweight="bold")
    axes.grid()
    axes.plot(limits, limits, color="0.45", linewidth=0.8)  # straight, as both axes have the same scale
    handles = []
    for quantity, (_, style) in _QUANTITIES.items():
        own = [claim for claim in claims() if claim.formula.quantity == quantity and claim.name in measured]
        published = [claim.published for claim in own]
        handles += axes.plot(published, [measured[claim.name] for claim in own], gid=quantity, **style.line())
    labels = [label for label, _ in _QUANTITIES.values()]
    figure.legend(handles, labels, loc="outside lower center", ncols=3, handletextpad=0, columnspacing=1)
    return figure
