"""Turns a pattern into a trace: the places that its bus is known to pass, in order."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from busroute.base.arrays import Flags, Floats, Ints
from busroute.city.matching.shapes import Polyline, ShapeFit
from busroute.city.matching.street_map import StreetMap, norms, unit_vectors
from busroute.city.records import Pattern

SAME_PLACE_M = 40.0  # the scatter of a standing bus's reports
_SAMPLE_M = 30.0
_MAX_SAMPLES = 200_000
_LONG_CHORD_M = 100.0
_ON_STREET_M = 30.0
_ALONG_STREET_M = 15.0
_CARRIAGEWAYS_M = 50.0  # how far apart a street's two directions may lie
_PARALLEL = np.cos(np.radians(30))
_STRAIGHT_RADIANS = 0.02  # what coordinates rounded to a metre can bend two long chords by
_MAX_ASTRAY = 0.2


class Trace(NamedTuple):
    xy: Floats
    along_m: Floats  # rises
    heading: Floats  # unit vectors; NaN where the direction is not known
    drawn: Flags  # whether the shape draws the path to each place from the one before
    wrong_way: Flags  # whether the way to each place from the one before is against a one-way street
    stop_m: Floats


def trace_of(pattern: Pattern, fit: ShapeFit | None, streets: StreetMap) -> Trace:
    stops_xy = streets.project(pattern.stops)
    if fit is None:
        return _through_stops(stops_xy, streets)
    shape, at_stop = _chords_of(fit.shape.between(fit.stop_m[0], fit.stop_m[-1]), stops_xy)
    return _along_shape(shape, _shortcuts(shape, at_stop, streets), fit.stop_m)


def _through_stops(stops_xy: Floats, streets: StreetMap) -> Trace:
    kept = [0]
    places = []
    for stop, xy in enumerate(stops_xy):
        if norms(xy - stops_xy[kept[-1]]) > SAME_PLACE_M:
            kept.append(stop)
        places.append(len(kept) - 1)
    xy, along_m = Polyline.through(stops_xy[kept])
    wrong_way = np.append(False, _against_traffic(xy, streets))
    return Trace(xy, along_m, np.full_like(xy, np.nan), np.zeros(len(xy), bool), wrong_way, along_m[places])


def _against_traffic(xy: Floats, streets: StreetMap) -> Flags:
    """Whether the straight line from each place to the next runs up a one-way street.

    The bus then uses a contraflow lane that the map omits, and a path round the block would be invented.
    """
    shares = np.array([0.25, 0.5, 0.75])
    step = np.diff(xy, axis=0)
    samples = (xy[:-1, None] + shares[:, None] * step[:, None]).reshape(-1, 2)
    near = streets.near(samples, _CARRIAGEWAYS_M)
    cosine = (near.heading * unit_vectors(step)[near.place // len(shares)]).sum(axis=1)
    against = np.zeros(len(samples), bool)
    against[near.place[(cosine < -_PARALLEL) & (near.away_m < _ALONG_STREET_M)]] = True
    against[near.place[cosine > _PARALLEL]] = False
    return np.asarray(against.reshape(-1, len(shares)).all(axis=1))


def _along_shape(shape: Polyline, shortcut: Flags, stop_m: Floats) -> Trace:
    """Even samples of the shape, but of a shortcut only its two ends."""
    even_m = _samples_m(shape)
    ends_m = np.union1d(shape.along_m[:-1][shortcut], shape.along_m[1:][shortcut])
    along_m = np.union1d(even_m[~shortcut[_chord_at(shape, even_m)]], ends_m)
    heading = _headings(shape, along_m)
    heading[np.isin(along_m, ends_m)] = np.nan
    drawn = np.append(False, ~shortcut[_chord_at(shape, (along_m[:-1] + along_m[1:]) / 2)])
    return Trace(shape.at(along_m), along_m, heading, drawn, np.zeros_like(drawn), stop_m)


def _chords_of(shape: Polyline, stops_xy: Floats) -> tuple[Polyline, Flags]:
    """The shape without the points that only divide a long straight line, and which points are at stops."""
    at_stop = KDTree(stops_xy).query(shape.xy)[0] < _ON_STREET_M
    long = np.diff(shape.along_m) > _LONG_CHORD_M
    heading = unit_vectors(np.diff(shape.xy, axis=0))
    divides = long[:-1] & long[1:] & (norms(np.diff(heading, axis=0)) < _STRAIGHT_RADIANS)
    kept = at_stop | np.concatenate([[True], ~divides, [True]])
    return Polyline(shape.xy[kept], shape.along_m[kept]), at_stop[kept]


def _shortcuts(shape: Polyline, at_stop: Flags, streets: StreetMap) -> Flags:
    """Which of the shape's chords merely join two places, and do not draw the path between them.

    Such a chord is long and follows no street. That is true of a busway too, so the chord must also
    join two stops, or belong to a shape that is coarse throughout.
    """
    chord_m = np.diff(shape.along_m)
    long = chord_m > _LONG_CHORD_M
    joins_stops = long & at_stop[:-1] & at_stop[1:]
    sparse = long.mean() > 0.5
    if not sparse and not joins_stops.any():
        return np.zeros(len(chord_m), bool)
    along_m = _samples_m(shape)
    xy = shape.at(along_m)
    chord = _chord_at(shape, along_m)
    near = streets.near(xy, _ON_STREET_M)
    parallel = abs((near.heading * _headings(shape, along_m)[near.place]).sum(axis=1)) > _PARALLEL
    astray = np.bincount(near.place[parallel], minlength=len(xy)) == 0
    on_map = streets.covers(shape.xy)
    judged = (on_map[:-1] & on_map[1:])[chord]
    coarse = sparse and astray[judged].sum() > _MAX_ASTRAY * judged.sum()
    leaves_streets = np.bincount(chord, astray, len(chord_m)) * _SAMPLE_M > _MAX_ASTRAY * chord_m
    return np.asarray((long if coarse else joins_stops) & leaves_streets)


def _samples_m(shape: Polyline) -> Floats:
    from_m, to_m = shape.along_m[[0, -1]]
    return np.linspace(from_m, to_m, min(int((to_m - from_m) / _SAMPLE_M) + 2, _MAX_SAMPLES))


def _chord_at(shape: Polyline, along_m: Floats) -> Ints:
    return np.searchsorted(shape.along_m[1:-1], along_m, "right")


def _headings(shape: Polyline, along_m: Floats) -> Floats:
    return unit_vectors(shape.at(along_m + _SAMPLE_M / 2) - shape.at(along_m - _SAMPLE_M / 2))
