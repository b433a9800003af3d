"""Tiny towns and timetables, drawn in metres. A node is named after its place, as "200,0"."""

from datetime import date
from itertools import pairwise

import numpy as np
import pytest
from pyproj import Geod

from busroute.base.arrays import Ragged
from busroute.city.matching import add_buses
from busroute.city.records import BoundingBox, BusRoads, Pattern, Streets, Timetable, Trip, Window
from busroute.model import Network
from busroute.tables.tally import Tally
from tests.city.tallies import printed

HOME = (10.0, 50.0)


def degrees(places, home=HOME):
    x, y = np.array(places, float).T
    lon, lat = (np.full(len(x), value) for value in home)
    return np.column_stack(
        Geod(ellps="WGS84").fwd(lon, lat, np.degrees(np.arctan2(x, y)), np.hypot(x, y))[:2]
    )


def row(from_x, to_x, y=0):
    """Junctions 200 m apart."""
    step = 200 if to_x > from_x else -200
    return [(x, y) for x in range(from_x, to_x + step, step)]


def grid(width=2000, ys=(0, 200, 400)):
    return [row(0, width, y) for y in ys] + [[(x, y) for y in ys] for x, _ in row(0, width)]


def town(two_way, one_way=(), closed=(), home=HOME):
    ways = [*two_way, *(way[::-1] for way in two_way), *one_way]
    roads = sorted(
        {road for way in ways for road in pairwise(way)} - {r for way in closed for r in pairwise(way)}
    )
    places = sorted({place for road in roads for place in road})
    ends = np.array([[places.index(place) for place in road] for road in roads])
    length_km = np.array([np.hypot(*np.subtract(*road)) for road in roads]) / 1000
    points = degrees(places, home)
    names = tuple(f"{x},{y}" for x, y in places)
    network = Network(names, ends[:, 0], ends[:, 1], length_km, length_km / 30, xy=points, geographic=True)
    geometry = Ragged.of(ends.tolist())
    bus_roads = BusRoads(*ends.T, length_km, points, geometry, np.arange(len(roads)), np.zeros(len(roads)))
    return Streets(
        network, points, geometry, BoundingBox(*points.min(axis=0), *points.max(axis=0)), bus_roads
    )


def pattern(stops, shape=None, stop_km=None, line="1", home=HOME):
    return Pattern(line, degrees(stops, home), shape and degrees(shape, home), stop_km and np.array(stop_km))


def trip(pattern, minutes, leave=None, bus="a"):
    return Trip(bus, pattern, np.array(minutes) / 60, np.array(leave or minutes) / 60)


def matched(streets, *trips, hours=1.0, segment_km=1.0):
    """The network, and the minutes by fate. Checks what must hold of every import."""
    tally = Tally()
    timetable = Timetable(Window(date(2024, 1, 1), 8, hours), list(trips))
    network = add_buses(streets, timetable, tally, segment_km)
    passages = network.passages
    spent_h = printed(tally).get("bus-hours", {})
    assert sum(spent_h.values()) == pytest.approx(timetable.bus_hours)
    assert spent_h.get("kept", 0) == pytest.approx(passages.duration_h.sum(), rel=1e-3, abs=2e-5)
    assert (passages.enter_h >= 0).all() and (passages.exit_h <= hours).all()
    for p in range(len(passages)):
        roads = passages.roads.row(p)
        assert (network.head[roads[:-1]] == network.tail[roads[1:]]).all()
        assert (
            p == 0 or passages.bus[p - 1] != passages.bus[p] or passages.exit_h[p - 1] <= passages.enter_h[p]
        )
    return network, {fate.removeprefix("dropped: "): 60 * h for fate, h in spent_h.items()}


def driven(network):
    """The places of the junctions passed, as a list for each unbroken run of roads."""
    places = [tuple(map(int, name.split(","))) for name in network.nodes]
    runs = []
    for road in network.passages.roads.items:
        tail = places[network.tail[road]]
        head = places[network.head[road]]
        if not runs or runs[-1][-1] != tail:
            runs.append([tail])
        runs[-1].append(head)
    return runs
