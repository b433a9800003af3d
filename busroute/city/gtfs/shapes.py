"""shapes.txt: the path that a trip travels, and how far along it each stop is."""

from collections.abc import Iterable
from itertools import compress
from typing import NamedTuple

import numpy as np
from pyproj import Geod

from busroute.base.arrays import Floats, offsets
from busroute.city.gtfs.feed_files import FeedFiles
from busroute.city.gtfs.values import DECIMAL, WHOLE, IdIndex, column, places, unpadded

MAX_STOP_OFFSET_KM = 0.3  # from a stop to the point that its shape_dist_traveled names

_FILE = "shapes.txt"
_REQUIRED = ("shape_id", "shape_pt_lat", "shape_pt_lon", "shape_pt_sequence")
_POINT = np.dtype([("shape", "i8"), ("sequence", "f8"), ("place", "f8", 2), ("distance", "f8")])
_EARTH = Geod(ellps="WGS84")


class Shape(NamedTuple):
    points: Floats
    distances: Floats  # in the feed's own unit, NaN where it gives none
    sequence: Floats

    def stop_km(self, stops: Floats, distances: Floats) -> Floats | None:
        """The stops' distances in km, if the feed gives them all and they agree with the stops' places."""
        given = ~np.isnan(self.distances)
        if not (_is_increasing(self.distances[given]) and _is_increasing(distances)):
            return None
        point_km = np.append(0, _km_between(self.points[:-1], self.points[1:]).cumsum())
        stop_km: Floats = np.interp(distances, self.distances[given], point_km[given])
        named = np.column_stack([np.interp(stop_km, point_km, axis) for axis in self.points.T])
        return stop_km if _km_between(stops, named).max() <= MAX_STOP_OFFSET_KM else None


def read_shapes(files: FeedFiles, wanted: Iterable[str], used: Iterable[str]) -> dict[str, Shape]:
    """Those of the wanted shapes that have two different points or more. `used` are all in trips.txt."""
    names = sorted(set(wanted) - {""})
    if not names:
        return {}
    found: dict[str, int] = {}
    numbers = set(map(unpadded, names))
    parts = [np.empty(0, _POINT)]
    for table in files.chunks(_FILE, _REQUIRED, ["shape_dist_traveled"]):
        cells = table.text("shape_id")
        alike = {cell for cell in set(cells) if unpadded(cell) in numbers}
        keep = np.fromiter(map(alike.__contains__, cells), bool, len(cells))
        if keep.any():
            rows = np.empty(keep.sum(), _POINT)
            rows["shape"] = [found.setdefault(cell, len(found)) for cell in compress(cells, keep)]
            rows["sequence"] = column(table, "shape_pt_sequence", WHOLE)[keep]
            rows["place"] = places(table, "shape_pt_lon", "shape_pt_lat")[keep]
            rows["distance"] = column(table, "shape_dist_traveled", DECIMAL, needed=False)[keep]
            _, lat = rows["place"].T
            broken = np.isnan(rows["sequence"]) | np.isnan(lat) | (np.abs(lat) > 90)
            files.drop(_FILE, "no place or no shape_pt_sequence", broken.sum())
            parts.append(rows[~broken])
    rows = np.concatenate(parts)
    rows = rows[np.lexsort((rows["sequence"], rows["shape"]))]
    starts = offsets(np.bincount(rows["shape"], minlength=len(found)))
    shapes = {}
    # Looked up again, as "7" and "07" may be two shapes, of which only one is wanted.
    for name, row in zip(names, IdIndex(found).find(names, lambda: used).tolist(), strict=True):
        own = rows[starts[row] : starts[row + 1]] if row >= 0 else rows[:0]
        if (own["place"] != own["place"][:1]).any():
            shapes[name] = Shape(own["place"].copy(), own["distance"].copy(), own["sequence"].copy())
    return shapes


def _is_increasing(values: Floats) -> bool:
    return len(values) > 1 and bool((np.diff(values) >= 0).all() and values[-1] > values[0])


def _km_between(tails: Floats, heads: Floats) -> Floats:
    return np.asarray(_EARTH.inv(*tails.T.tolist(), *heads.T.tolist())[2], np.float64) / 1000
