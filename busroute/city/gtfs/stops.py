"""stops.txt: where the stops are, and whether they are near the map."""

from typing import NamedTuple

import numpy as np

from busroute.base.arrays import Floats
from busroute.city.gtfs.feed_files import FeedFiles, NoBusesError
from busroute.city.gtfs.values import IdIndex, check_unrounded, places
from busroute.city.records import BoundingBox


class Stops(NamedTuple):
    names: list[str]
    ids: IdIndex
    points: Floats  # NaN for a stop with no place; an extra last row of NaN serves the unknown stop, -1


def read_stops(files: FeedFiles) -> Stops:
    names: list[str] = []
    parents: list[str] = []
    parts = []
    for table in files.chunks("stops.txt", ["stop_id", "stop_lat", "stop_lon"], ["parent_station"]):
        check_unrounded(table, "stop_id")
        names += table.text("stop_id")
        parents += table.text("parent_station")
        parts.append(places(table, "stop_lon", "stop_lat"))
    ids = IdIndex(names)
    points = np.vstack([*parts, [np.nan, np.nan]])
    files.drop("stops.txt", "stop_id is empty or repeated", (ids.find(names) != np.arange(len(names))).sum())
    past_pole = np.abs(points[:, 1]) > 90
    if past_pole.sum() < len(names) / 2:  # or else the columns are swapped, which `check_overlap` says
        points[past_pole] = np.nan
    parent = ids.find([*parents, ""])
    for _ in ("platform", "station"):
        points = np.where(np.isnan(points), points[parent], points)
    return Stops(names, ids, points)


def check_overlap(files: FeedFiles, points: Floats, box: BoundingBox) -> None:
    """`points` are the places of the stops that buses call at."""
    if box.may_touch(points, points).any():
        return
    swapped = points[:, ::-1]
    remedy = (
        "stop_lat and stop_lon look swapped in stops.txt; swap them back"
        if box.may_touch(swapped, swapped).any()
        else "Use a map and a feed of the same place"
    )
    raise NoBusesError(
        f"{files.path}: the feed and the map don't overlap. The bus stops span "
        f"{BoundingBox(*points.min(axis=0), *points.max(axis=0))}; the map spans {box}. {remedy}."
    )
