"""The streets on a plane, in metres: which roads lie near a place, and the paths from road to road."""

from typing import NamedTuple

import numpy as np
import shapely
from pyproj import Proj
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from busroute.arrays import Flags, Floats, Ints, Ints32, Ragged, offsets
from busroute.importers.records import Streets

# Turns count as extra length, so that of the equally long paths through a grid the straightest wins.
_RIGHT_ANGLE_M = 15.0
_U_TURN_M = 40.0  # on top of two right angles
_HEADING_SPAN_M = 5.0
_OFF_MAP_M = 200.0  # this far from every road, a place is beyond the map's edge or in a hole in it


def norms(vectors: Floats) -> Floats:
    return np.asarray(np.hypot(vectors[..., 0], vectors[..., 1]))


def unit_vectors(vectors: Floats) -> Floats:
    return vectors / np.maximum(norms(vectors), 1e-9)[:, None]


class Projections(NamedTuple):
    """Pairs of a place and a road, each with the road's point nearest to the place."""

    place: Ints
    road: Ints
    away_m: Floats
    offset_m: Floats  # from the road's tail
    heading: Floats  # unit vectors


class ShortestPaths(NamedTuple):
    """The cheapest paths from the tails of some roads to the tails of the roads around them."""

    sources: Ints  # sorted
    roads: Ints  # sorted
    cost_m: Floats
    predecessors: Ints32

    def costs_m(self, sources: Ints, targets: Ints) -> Floats:
        return self.cost_m[self.sources.searchsorted(sources)[:, None], self.roads.searchsorted(targets)]

    def after(self, source: int, target: int) -> list[int]:
        """The roads that follow `source`, up to and including `target`."""
        predecessors = self.predecessors[self.sources.searchsorted(source)]
        at = self.roads.searchsorted(target)
        path = []
        while predecessors[at] >= 0:
            path.append(int(self.roads[at]))
            at = predecessors[at]
        return path[::-1]


class StreetMap:
    """Its roads are those that a bus may drive, of which the network has only the ones open to cars."""

    def __init__(self, streets: Streets) -> None:
        self.network = streets.network
        self.roads = streets.bus_roads
        self.length_m = 1000 * self.roads.length_km
        lon, lat = streets.points.T
        mean_lon = np.angle(np.exp(1j * np.radians(lon)).sum(), deg=True)  # holds across the date line
        self._projection = Proj(proj="aeqd", lon_0=float(mean_lon), lat_0=float(lat.mean()), ellps="WGS84")
        xy = self.project(self.roads.points)
        geometry = self.roads.geometry
        self._lines = shapely.linestrings(xy[geometry.items], indices=geometry.owners())
        self._line_tree = shapely.STRtree(self._lines)
        self._tail_tree = KDTree(xy[self.roads.tail])
        self._turns = self._turn_costs(xy, geometry)

    def project(self, lon_lat: Floats) -> Floats:
        return np.column_stack(self._projection(lon_lat[:, 0], lon_lat[:, 1]))

    def near(self, xy: Floats, radius_m: float | Floats) -> Projections:
        points = shapely.points(xy)
        place, road = self._line_tree.query(points, "dwithin", radius_m)
        lines = self._lines[road]
        points = points[place]
        drawn_m = shapely.length(lines)
        along_m = shapely.line_locate_point(lines, points)
        behind, ahead = (
            shapely.get_coordinates(shapely.line_interpolate_point(lines, np.maximum(along_m + step_m, 0)))
            for step_m in (-_HEADING_SPAN_M, _HEADING_SPAN_M)
        )
        offset_m = along_m / np.maximum(drawn_m, 1e-9) * self.length_m[road]
        return Projections(
            place, road, shapely.distance(lines, points), offset_m, unit_vectors(ahead - behind)
        )

    def covers(self, xy: Floats) -> Flags:
        covered = np.zeros(len(xy), bool)
        covered[self._line_tree.query(shapely.points(xy), "dwithin", _OFF_MAP_M)[0]] = True
        return covered

    def shortest_paths(self, sources: Ints, targets: Ints, centre: Floats, radius_m: float) -> ShortestPaths:
        """Paths use only the roads within the circle, so that a search does not grow with the city."""
        sources = np.unique(sources)
        within = self._tail_tree.query_ball_point(centre, radius_m)
        roads = np.unique(np.concatenate([sources, targets, np.array(within, np.int64)]))
        turns = self._turns[roads][:, roads]
        cost_m, predecessors = dijkstra(turns, indices=roads.searchsorted(sources), return_predecessors=True)
        return ShortestPaths(sources, roads, cost_m, predecessors)

    def _turn_costs(self, xy: Floats, geometry: Ragged) -> csr_array:
        """A graph whose vertices are roads. An arc costs its first road's length and the turn."""
        tail = self.roads.tail
        head = self.roads.head
        leaving = Ragged(offsets(np.bincount(tail, minlength=len(xy))), np.argsort(tail))
        onward = leaving.take(head)
        road = onward.owners()
        then = onward.items
        first = geometry.starts[:-1]
        last = geometry.starts[1:] - 1
        setting_out = unit_vectors(xy[geometry.items[first + 1]] - xy[geometry.items[first]])
        arriving = unit_vectors(xy[geometry.items[last]] - xy[geometry.items[last - 1]])
        turn_m = _RIGHT_ANGLE_M * (1 - (arriving[road] * setting_out[then]).sum(axis=1))
        cost_m = self.length_m[road] + turn_m + _U_TURN_M * (head[then] == tail[road])
        return csr_array((np.maximum(cost_m, 1e-3), (road, then)), shape=(len(tail), len(tail)))
