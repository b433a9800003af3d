import numpy as np
import pytest
from matplotlib.figure import Figure

from busroute.analysis.figures.curves import break_if_empty


def axes_for(spans):
    axes = Figure().add_subplot()
    break_if_empty(axes, spans)
    return axes


def test_a_break_hides_no_curve_and_keeps_one_scale():
    axes = axes_for([(14.7, 14.8), (38, 39), (15, 16), (38, 39)])
    points = [(0, y) for y in (14.7, 15, 16, 38, 39)]
    heights = (axes.transData - axes.transAxes).transform(points)[:, 1]
    assert heights[0] > 0 and heights[-1] < 1 and (np.diff(heights) > 0).all()
    assert heights[2] - heights[1] == pytest.approx(heights[4] - heights[3])
    assert heights[2] - heights[1] > 0.2  # 0.04 without the break
    assert not any(17 < tick < 37 for tick in axes.get_yticks())


@pytest.mark.parametrize(
    "spans",
    [
        [(14, 15), (14, 40), (39, 40)],
        [(10, 11), (20, 21), (30, 31)],
        [(5, 5), (5, 5), (9, 9)],
        [(0, 0), (0, 0), (0, 0)],
        [(14, 15), (39, 40)],
    ],
)
def test_there_is_no_break_where_a_curve_crosses_or_nothing_is_gained(spans):
    assert axes_for(spans).get_yscale() == "linear"
