"""The streets on a plane, in metres: which roads lie near a place, and the cheapest ways between them."""

from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np
import shapely
from pyproj import Proj

from busroute.base.arrays import Flags, Floats, Ints, Ragged
from busroute.base.compiled import kernel, step
from busroute.city.records import Streets

# Turns count as extra length, so that of the equally long paths through a grid the straightest wins.
_RIGHT_ANGLE_M = 15.0
_U_TURN_M = 40.0  # on top of two right angles
_HEADING_SPAN_M = 5.0
_OFF_MAP_M = 200.0  # this far from every road, a place is beyond the map's edge or in a hole in it


class Turns(NamedTuple):
    """A graph whose vertices are roads (CSR). An arc costs its first road's length and the turn."""

    starts: Ints
    onto: Ints
    cost_m: Floats


class Search(NamedTuple):
    cost_m: Floats  # by road, from the tail of the source to its own; infinite if it was not reached
    previous: Ints
    reached: Ints  # how many roads were, and then those roads


@step
def spread(turns: Turns, search: Search, source: int, target: int, limit_m: float) -> None:
    """Dijkstra's search, as far as the target or the limit. It costs only as much as it covers."""
    cost_m, previous, reached = search
    for place in range(1, reached[0] + 1):
        cost_m[reached[place]] = np.inf
    reached[0] = 1
    reached[1] = source
    cost_m[source] = 0.0
    heap = [(0.0, source)]
    while heap:
        here_m, road = heappop(heap)
        if road == target:
            return
        for arc in range(turns.starts[road], turns.starts[road + 1] if here_m == cost_m[road] else 0):
            onto = turns.onto[arc]
            onto_m = here_m + turns.cost_m[arc]
            if onto_m < cost_m[onto] and onto_m <= limit_m:
                if cost_m[onto] == np.inf:
                    reached[0] += 1
                    reached[reached[0]] = onto
                cost_m[onto] = onto_m
                previous[onto] = road
                heappush(heap, (onto_m, onto))


@kernel
def joined_up(turns: Turns, search: Search, visited: Ints) -> tuple[Ints, Ints]:
    """The roads of the cheapest way through those visited, and where in it each of those lies."""
    roads = [visited[0]]
    lies_on = np.zeros(len(visited), np.int64)
    for place in range(1, len(visited)):
        spread(turns, search, visited[place - 1], visited[place], np.inf)
        first = len(roads)
        road = visited[place]
        while road != visited[place - 1]:
            roads.insert(first, road)
            road = search.previous[road]
        lies_on[place] = len(roads) - 1
    return np.array(roads), lies_on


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
        self.turns = self._turn_costs(xy, geometry)
        count = len(self.length_m)
        self.search = Search(np.full(count, np.inf), np.zeros(count, np.int64), np.zeros(count + 1, np.int64))

    def project(self, lon_lat: Floats) -> Floats:
        return np.column_stack(self._projection(lon_lat[:, 0], lon_lat[:, 1]))

    def near(self, xy: Floats, radius_m: float | Floats) -> Projections:
        points = shapely.points(xy)
        place, road, away_m = self._within(xy, radius_m)
        lines = self._lines[road]
        points = points[place]
        drawn_m = shapely.length(lines)
        along_m = shapely.line_locate_point(lines, points)
        behind, ahead = (
            shapely.get_coordinates(shapely.line_interpolate_point(lines, np.maximum(along_m + step_m, 0)))
            for step_m in (-_HEADING_SPAN_M, _HEADING_SPAN_M)
        )
        offset_m = along_m / np.maximum(drawn_m, 1e-9) * self.length_m[road]
        return Projections(place, road, away_m, offset_m, unit_vectors(ahead - behind))

    def covers(self, xy: Floats) -> Flags:
        covered = np.zeros(len(xy), bool)
        for radius_m in (_OFF_MAP_M / 10, _OFF_MAP_M):  # most places are settled by the small circle
            doubtful = np.flatnonzero(~covered)
            covered[doubtful[self._within(xy[doubtful], radius_m)[0]]] = True
        return covered

    def _within(self, xy: Floats, radius_m: float | Floats) -> tuple[Ints, Ints, Floats]:
        """Pairs of a place and a road, and their distances. This is quicker than the tree's own test."""
        x, y = xy.T
        place, road = self._line_tree.query(
            shapely.box(x - radius_m, y - radius_m, x + radius_m, y + radius_m)
        )
        away_m = shapely.distance(self._lines[road], shapely.points(xy)[place])
        near = away_m <= np.broadcast_to(radius_m, len(xy))[place]
        return place[near], road[near], away_m[near]

    def _turn_costs(self, xy: Floats, geometry: Ragged) -> Turns:
        tail = self.roads.tail
        head = self.roads.head
        onward = Ragged.grouping(tail, len(xy)).take(head)
        road = onward.owners()
        then = onward.items
        first = geometry.starts[:-1]
        last = geometry.starts[1:] - 1
        setting_out = unit_vectors(xy[geometry.items[first + 1]] - xy[geometry.items[first]])
        arriving = unit_vectors(xy[geometry.items[last]] - xy[geometry.items[last - 1]])
        turn_m = _RIGHT_ANGLE_M * (1 - (arriving[road] * setting_out[then]).sum(axis=1))
        cost_m = self.length_m[road] + turn_m + _U_TURN_M * (head[then] == tail[road])
        return Turns(onward.starts, then, np.maximum(cost_m, 1e-3))
