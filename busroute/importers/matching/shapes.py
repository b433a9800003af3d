"""Fits a pattern's stops to its shape."""

from typing import NamedTuple

import numpy as np

from busroute.arrays import Floats
from busroute.importers.matching.street_map import norms

_GRID_M = 5.0
_MAX_CELLS = 4_000_000  # stops × places along the shape; beyond it the grid is coarser
_STRAY_M = 150.0  # a stop this far from the shape is not on it
_MAX_STRAYS = 1 / 3
# The feed's distances, and then the shortest span, only choose among places that are about equally near.
_HINT_WEIGHT = 0.02
_MAX_HINT_COST_M = 20.0
_SPAN_WEIGHT = 1e-4


class Polyline(NamedTuple):
    xy: Floats
    along_m: Floats

    @staticmethod
    def through(xy: Floats) -> "Polyline":
        return Polyline(xy, np.append(0, np.cumsum(norms(np.diff(xy, axis=0)))))

    def at(self, along_m: Floats) -> Floats:
        return np.column_stack([np.interp(along_m, self.along_m, axis) for axis in self.xy.T])

    def between(self, from_m: float, to_m: float) -> "Polyline":
        inside = self.along_m[(self.along_m > from_m) & (self.along_m < to_m)]
        along_m = np.unique(np.concatenate([[from_m], inside, [to_m]]))
        return Polyline(self.at(along_m), along_m)


class ShapeFit(NamedTuple):
    shape: Polyline
    stop_m: Floats  # never falls
    away_m: Floats


def fit_stops(shape_xy: Floats, stops_xy: Floats, stop_km: Floats | None) -> ShapeFit | None:
    """The stops in order along the shape, which is turned round if need be. None if it is not their shape."""
    fit = _place(Polyline.through(shape_xy), stops_xy, stop_km)
    backwards = _place(Polyline.through(shape_xy[::-1]), stops_xy, None)
    if 2 * backwards.away_m.mean() + _GRID_M < fit.away_m.mean():
        fit = backwards
    strays = fit.away_m > _STRAY_M
    if strays.mean() > _MAX_STRAYS:
        return None
    if strays[0] or strays[-1]:  # the shape is shorter than the trip
        first, last = np.flatnonzero(~strays)[[0, -1]]
        drawn = fit.shape.between(fit.stop_m[first], fit.stop_m[last]).xy
        fit = _place(
            Polyline.through(np.vstack([stops_xy[:first], drawn, stops_xy[last + 1 :]])), stops_xy, None
        )
    if fit.stop_m[-1] > fit.stop_m[0]:
        return fit
    if norms(shape_xy[[0, -1]] - stops_xy[0]).max() < _STRAY_M and fit.shape.along_m[-1] > 0:
        # A round trip that lists only its terminus.
        return fit._replace(stop_m=np.append(np.zeros(len(stops_xy) - 1), fit.shape.along_m[-1]))
    return None


def _place(shape: Polyline, stops_xy: Floats, stop_km: Floats | None) -> ShapeFit:
    """The places, in order, that are nearest to the stops in sum."""
    count = min(int(shape.along_m[-1] / _GRID_M), _MAX_CELLS // len(stops_xy)) + 2
    grid_m = np.linspace(0, shape.along_m[-1], count)
    grid_xy = shape.at(grid_m)
    totals = np.empty((len(stops_xy), count))
    so_far = -_SPAN_WEIGHT * grid_m
    for stop, xy in enumerate(stops_xy):
        totals[stop] = so_far + norms(grid_xy - xy)
        if stop_km is not None and np.isfinite(stop_km[stop]):
            totals[stop] += np.minimum(_HINT_WEIGHT * abs(grid_m - 1000 * stop_km[stop]), _MAX_HINT_COST_M)
        so_far = np.minimum.accumulate(totals[stop])
    totals[-1] += _SPAN_WEIGHT * grid_m
    cells = [count - 1]
    for row in totals[::-1]:
        cells.append(int(row[: cells[-1] + 1].argmin()))
    chosen = cells[:0:-1]
    return ShapeFit(shape, grid_m[chosen], norms(grid_xy[chosen] - stops_xy))
