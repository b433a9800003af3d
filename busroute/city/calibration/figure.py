"""Predicted against real durations, before and after a calibration."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator

from busroute.base.arrays import Floats
from busroute.drawing.sheet import WIDTH_IN

_MARGIN = 1.3


def draw_predictions(real_h: Floats, predicted_h: Mapping[str, Floats], title: str) -> Figure:
    """A panel for each set of predictions, under its key, with a dot for each journey."""
    figure = Figure(figsize=(WIDTH_IN, 4.0), layout="constrained")
    figure.suptitle(title)
    minutes = 60 * np.concatenate([real_h, *predicted_h.values()])
    span = (minutes.min() / _MARGIN, minutes.max() * _MARGIN)
    ticks = (1, 3) if span[1] > 100 * span[0] else (1, 2, 5)
    opacity = float(np.clip(15 / len(real_h) ** 0.5, 0.1, 0.9))
    panels = figure.subplots(1, len(predicted_h), sharex=True, sharey=True)
    for axes, (label, hours) in zip(panels, predicted_h.items(), strict=True):
        axes.scatter(60 * real_h, 60 * hours, s=20 * opacity, color="#00549e", alpha=opacity, linewidths=0)
        axes.plot(span, span, color="black", linewidth=0.8, label="predicted = real")
        axes.set(xscale="log", yscale="log", xlim=span, ylim=span, aspect="equal")
        axes.set(title=label, xlabel="real duration (min)")
        axes.grid()
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(LogLocator(subs=ticks))
            axis.set_major_formatter("{x:g}")
            axis.set_minor_locator(NullLocator())
    panels[0].set_ylabel("predicted duration (min)")
    panels[0].legend(loc="upper left")
    return figure
