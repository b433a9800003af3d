"""Fits a pattern's stops to its shape."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from busroute.base.arrays import Floats
from busroute.city.matching.street_map import StreetMap, norms
from busroute.city.records import Pattern

_GRID_M = 5.0
_MAX_CELLS = 4_000_000  # stops × places along the shape; beyond it the grid is coarser
_STRAY_M = 150.0  # a stop this far from the shape is not on it
_MAX_STRAYS = 1 / 3
_OTHER_STREET_M = 40.0  # a stop this far from the opposite direction's shape is on another street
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


def fit_shapes(patterns: Collection[Pattern], streets: StreetMap) -> dict[Pattern, ShapeFit | None]:
    """Each pattern's stops in order along its shape. None if it has no shape that fits them."""
    fits: dict[Pattern, ShapeFit | None] = dict.fromkeys(patterns)
    backwards: dict[str, dict[Pattern, ShapeFit]] = {}  # by line, the shapes that had to be turned round
    for pattern in patterns:
        if pattern.shape is None or len(pattern.shape) < 2:
            continue
        shape_xy = streets.project(pattern.shape)
        stops_xy = streets.project(pattern.stops)
        fit = _place(Polyline.through(shape_xy), stops_xy, pattern.stop_km)
        if _lists_only_its_ends(fit, stops_xy, pattern.stop_km):
            fits[pattern] = fit._replace(stop_m=np.append(np.zeros(len(stops_xy) - 1), fit.shape.along_m[-1]))
            continue
        turned = _place(Polyline.through(shape_xy[::-1]), stops_xy, None)
        if 2 * turned.away_m.mean() + _GRID_M < fit.away_m.mean():
            backwards.setdefault(pattern.line, {})[pattern] = turned
        else:
            fits[pattern] = _completed(fit, stops_xy)
    for line in backwards.values():
        stored = {fit.shape.xy.tobytes(): Polyline.through(fit.shape.xy[::-1]) for fit in line.values()}
        for pattern, turned in line.items():
            fits[pattern] = _unswapped(turned, stored.values(), streets.project(pattern.stops))
    return fits


def _lists_only_its_ends(fit: ShapeFit, stops_xy: Floats, stop_km: Floats | None) -> bool:
    """Whether the stops are those at the shape's two ends, though they also lie close together along it.

    A round trip passes its arrival bay as it sets out, so the nearest places say that it goes nowhere.
    """
    length_m = fit.shape.along_m[-1]
    at_start = (norms(stops_xy[:-1] - fit.shape.xy[0]) < _STRAY_M).all()
    at_end = norms(stops_xy[-1] - fit.shape.xy[-1]) < _STRAY_M
    span_m = fit.stop_m[-1] - fit.stop_m[0]
    said_m = length_m if stop_km is None else 1000 * (stop_km[-1] - stop_km[0])
    return bool(at_start and at_end and (said_m - span_m > 2 * _STRAY_M or span_m == 0 < length_m))


def _unswapped(turned: ShapeFit, others: Collection[Polyline], stops_xy: Floats) -> ShapeFit | None:
    """A shape that runs against its stops is stored backwards, or belongs to the opposite direction.

    If another such shape of the line fits the stops as it is stored, the two were swapped. Otherwise the
    shape is turned round, and followed only between stops that lie on it.
    """
    swapped = min((_place(shape, stops_xy, None) for shape in others), key=lambda fit: fit.away_m.mean())
    if swapped.away_m.mean() < min(turned.away_m.mean() + _GRID_M, _OTHER_STREET_M):
        return _completed(swapped, stops_xy)
    on_shape = turned.away_m <= _OTHER_STREET_M
    drawn = on_shape[:-1] & on_shape[1:]
    if not drawn.any():
        return None
    hops = [
        turned.shape.between(*turned.stop_m[hop : hop + 2]).xy if drawn[hop] else stops_xy[hop : hop + 2]
        for hop in range(len(drawn))
    ]
    return _completed(_place(Polyline.through(np.vstack(hops)), stops_xy, None), stops_xy)


def _completed(fit: ShapeFit, stops_xy: Floats) -> ShapeFit | None:
    """The fit, carried on through any stops beyond the shape's ends. None if it is not the stops' shape."""
    strays = fit.away_m > _STRAY_M
    if strays.mean() > _MAX_STRAYS:
        return None
    if strays[0] or strays[-1]:  # the shape is shorter than the trip
        first, last = np.flatnonzero(~strays)[[0, -1]]
        drawn = fit.shape.between(fit.stop_m[first], fit.stop_m[last]).xy
        fit = _place(
            Polyline.through(np.vstack([stops_xy[:first], drawn, stops_xy[last + 1 :]])), stops_xy, None
        )
    return fit if fit.stop_m[-1] > fit.stop_m[0] else None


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
