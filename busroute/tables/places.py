"""From coordinates to the nearest junction.

A place is two columns, x and y, or one column whose cells hold both: "40.7, -74.0", "[-74.0, 40.7]", WKT or
GeoJSON. Of a line, the first point is the source and the last the destination. Coordinates are degrees,
unless a `crs` such as "EPSG:25832" names their system. Their order is the one that puts more rows on the map.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np
from scipy.spatial import KDTree

from busroute.base.arrays import Flags, Floats, Ints
from busroute.base.errors import InputError, log, quoted
from busroute.model import Network
from busroute.model.sphere import in_space
from busroute.tables.cells import as_text
from busroute.tables.numbers import numbers
from busroute.tables.tally import Rows, broken, dropped

if TYPE_CHECKING:
    import pyarrow as pa

Point = Sequence[str]  # the roles of a longitude and a latitude, or the one role that holds both

_OF = "(zone|cent(re|er|roid)|coord|point|intpt|station|consolidated)?"
PLACE_PATTERNS = {  # the roles of a table in which each row is one place
    "lon": [
        "lon|longitude?|lng|long",
        f"({_OF}|x)(lon|longitude|lng|long)|l(ä|ae|a)ngengrad",
        f"{_OF}(x|easting)(coord(inate)?)?",
    ],
    "lat": [
        "lat|latitude?",
        f"({_OF}|y)(lat|latitude)|breitengrad",
        f"{_OF}(y|northing)(coord(inate)?)?",
    ],
    "point": [
        "(the)?geom(etry)?|wkt|point|coord(s|inates|onn[eé]es)(xy)?|latlo?ng?|lo?ng?lat|geo(reference|point2d)",
        "location|position",
    ],
}
_NUMBER = r"[-+]?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?(?: ?°)?(?: ?[NESW]\b)?"
_PAIR = re.compile(
    rf"(?<![\w.])({_NUMBER})(?:[,;\s\"']+[A-Za-z\"']+ ?[:=][ \"']*|[,;\s]+)({_NUMBER})(?: +{_NUMBER})*"
)
_AS_BLANKS = str.maketrans(dict.fromkeys("POINT()[],", " "))
_DECIMAL_COMMAS = re.compile(r"\W*?(-?\d+),(\d+)[,;\s]+(-?\d+),(\d+)\W*")


def junctions(network: Network, to_place: str = "journeys") -> tuple[Ints, Floats]:
    """The nodes on roads whose place is known, in order of name, and their longitude and latitude."""
    on_roads = np.array(
        sorted(np.union1d(network.tail, network.head), key=network.nodes.__getitem__), np.int64
    )
    if network.xy is not None and network.geographic:
        nodes = on_roads[np.isfinite(network.xy[on_roads]).all(axis=1)]
        if len(nodes):
            return nodes, network.xy[nodes]
    raise InputError(
        f"The network does not say where on Earth its junctions are, so {to_place} cannot be placed on it. "
        "Add a nodes.csv with the columns node, lon and lat, or make a network with busroute import."
    )


class Snapper:
    """Finds the nearest junction within a distance, for points in degrees or in the system `crs`."""

    def __init__(
        self, network: Network, within_m: float, to_place: str = "journeys", crs: str | None = None
    ) -> None:
        self._nodes, places = junctions(network, to_place)
        self._tree = KDTree(in_space(places))
        self._latitudes = np.quantile(places[:, 1], [0, 1]) + np.array([-1, 1]) * within_m / 100_000
        self._within_m = within_m
        self._crs = crs

    def nearest(self, points: Floats) -> Ints:
        """For each x and y, a node, or -1 if none is near."""
        degrees = _in_degrees(points, self._crs)
        south, north = self._latitudes  # a degree is over 100 km
        known = np.flatnonzero((degrees[:, 1] >= south) & (degrees[:, 1] <= north))
        known = known[_on_earth(degrees[known])]
        found = np.full(len(points), -1)
        found[known] = self._tree.query(in_space(degrees[known]), distance_upper_bound=self._within_m)[1]
        return np.asarray(np.append(self._nodes, -1)[found])

    def far(self, points: Floats) -> Flags:
        """Which points are on Earth, but off the map in either order."""
        off = (self.nearest(points) < 0) & (self.nearest(points[:, ::-1]) < 0)
        return np.asarray(off & _on_earth(_in_degrees(points, self._crs)))

    def place(self, rows: Rows, roles: Point, points: Floats, what: str) -> Ints:
        """`nearest`, in the order that fits the map. Rows in the other order, or nowhere, are dropped."""
        source = rows.account.source
        names = [quoted(rows.account.columns[role]) for role in roles]
        known = np.flatnonzero(np.isfinite(points).all(axis=1) & points.any(axis=1))
        if not self._crs and len(known) and (np.abs(points[known]).max(axis=1) > 360).all():
            raise InputError(
                f"{source}, {rows.describe(known[0], *roles)}; that is no latitude and longitude in degrees. "
                "If they are projected, name their system, as in --crs EPSG:25832."
            )
        node = self.nearest(points)
        swapped = self.nearest(points[:, ::-1])
        if (swapped >= 0).sum() > (node >= 0).sum():
            if len(names) == 2:
                log.warning(
                    f"{source}: {names[0]} holds latitudes and {names[1]} longitudes, so they were swapped."
                )
            points = points[:, ::-1]
            node, swapped = swapped, node
        rows.drop((node < 0) & (swapped >= 0), broken("latitude and longitude are swapped"), *roles)
        nowhere = ~_on_earth(_in_degrees(points, self._crs))
        rows.drop(nowhere, broken(f"{what} has no latitude and longitude in degrees"), *roles)
        return node


def snap_ends(
    rows: Rows, of_ends: Sequence[Point], network: Network, within_m: float, crs: str | None = None
) -> list[Ints]:
    """The source's and the destination's junction. Rows with an end that is not near one are dropped.

    `of_ends` is like [("x0", "y0"), ("x1", "y1")], [("from",), ("to",)] or [("path",), ("path",)].
    """
    snapper = Snapper(network, within_m, crs=crs)
    ends = [
        snapper.place(rows, roles, points, "an end")
        for roles, points in zip(of_ends, _points(rows, of_ends), strict=True)
    ]
    for end, roles in zip(ends, of_ends, strict=True):
        rows.drop(end < 0, dropped(f"off the map, an end is over {within_m:g} m from any junction"), *roles)
    return ends


def coordinates(columns: Sequence["list[str] | pa.Array"], last: bool = False) -> Floats:
    """Rows of x and y, or NaN, from two columns or from one. Of a line, the first point or the `last`."""
    if len(columns) == 1:
        cells = columns[0] if isinstance(columns[0], list) else as_text(columns[0]).to_pylist()
        with suppress(ValueError):  # the quick way, if each cell is a plain pair or a point
            lines = "\n".join(["0 0", *(cell or "nan nan" for cell in cells)]).translate(_AS_BLANKS)
            return np.loadtxt(lines.split("\n"), comments=None, ndmin=2)[1:].reshape(len(cells), 2)
        pairs = [_pair(cell, last) for cell in cells]
        columns = [[pair[0] for pair in pairs], [pair[1] for pair in pairs]]
    return np.column_stack([numbers(column) for column in columns])


def _pair(cell: str, last: bool) -> tuple[str, str]:
    """What stands before the first bracket, such as an address or SRID=4326, is passed over."""
    cell = cell[max(cell.find("coordinates"), cell.find("("), 0) :]
    if commas := _DECIMAL_COMMAS.fullmatch(cell):
        return f"{commas[1]}.{commas[2]}", f"{commas[3]}.{commas[4]}"
    found: list[tuple[str, str]] = _PAIR.findall(cell) or [("", "")]
    return found[-1] if last else found[0]


def area(points: Floats) -> str:
    low, high = np.quantile(points, [0.01, 0.99], axis=0, method="nearest")
    return f"latitude {low[1]:.3f} to {high[1]:.3f} and longitude {low[0]:.3f} to {high[0]:.3f}"


def known_points(rows: Rows, of_ends: Sequence[Point], crs: str | None = None) -> Floats:
    """The longitude and latitude of the ends that have them."""
    points = _in_degrees(np.concatenate(_points(rows, of_ends)), crs)
    return np.asarray(points[_on_earth(points)])


def _points(rows: Rows, of_ends: Sequence[Point]) -> list[Floats]:
    return [coordinates([rows.cells[role] for role in roles], end > 0) for end, roles in enumerate(of_ends)]


def _in_degrees(points: Floats, crs: str | None) -> Floats:
    if not crs:
        return points
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        return np.column_stack(Transformer.from_crs(crs, 4326, always_xy=True).transform(*points.T))
    except ProjError:
        raise InputError(f"--crs is {quoted(crs)}; name a coordinate system, such as EPSG:25832.") from None


def _on_earth(points: Floats) -> Flags:
    """Meters with no fix record 0, 0."""
    lon, lat = np.abs(points.T)
    return np.asarray((lon <= 180) & (lat <= 90) & (lon + lat > 0))
