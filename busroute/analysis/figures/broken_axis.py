"""A break in the y axis, so that curves which lie close together far below the rest can be told apart."""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from busroute.base.arrays import Floats

_LEAST_EMPTY_SHARE = 0.6


def break_if_empty(axes: Axes, spans: Sequence[tuple[float, float]]) -> None:
    """Cut out the widest band that no curve's span enters, if that is most of the axis.

    Both parts keep one scale, so their slopes and bars can be compared.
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
    lower = _ticks(low, below, step)
    upper = _ticks(above, high, step)
    start = lower[-1]
    end = upper[0]
    if end - start < 2.5 * step:
        return
    real = np.array([start - 1e3 * step, start, end, end + 1e3 * step])
    drawn = real - np.array([0, 0, 1, 1]) * (end - start - step)

    def forward(y: ArrayLike) -> Floats:
        return np.asarray(np.interp(np.asarray(y, float), real, drawn))

    def inverse(y: ArrayLike) -> Floats:
        return np.asarray(np.interp(np.asarray(y, float), drawn, real))

    axes.set_yscale("function", functions=(forward, inverse))
    axes.set_yticks([*lower, *upper], [f"{tick:.10g}" for tick in (*lower, *upper)])
    axes.set_ylim(lower[0] - 0.35 * step, upper[-1] + 0.35 * step)
    _mark(axes, start + 0.38 * (end - start), start + 0.62 * (end - start))


def _ticks(low: float, high: float, step: float) -> Floats:
    return np.asarray(step * np.arange(np.floor(low / step), np.ceil(high / step) + 1))


def _mark(axes: Axes, start: float, end: float) -> None:
    axes.axhspan(start, end, color="0.93", linewidth=0, zorder=0)
    look = {"transform": axes.get_yaxis_transform(), "clip_on": False, "zorder": 4, "scalex": False}
    axes.plot([0, 0], [start, end], "w", linewidth=2, solid_capstyle="butt", **look)  # type: ignore[arg-type]
    axes.plot([0, 0], [start, end], " k", marker=(2, 2, 110), markersize=9, **look)  # type: ignore[arg-type]
