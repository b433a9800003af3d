"""Buses on roads that cars cannot use. Every trip drives 2 km in 10 minutes."""

from itertools import pairwise

import networkx as nx
import pytest

from busroute.city.streets import read_streets
from busroute.tables.tally import Tally
from tests.city.matching_town import degrees, matched, pattern, row, trip
from tests.city.test_streets import osm, way

MAIN = row(0, 2000)


def as_osm(ways, places, path):
    nodes = [
        f'<node id="{n}" lon="{lon:.7f}" lat="{lat:.7f}"/>' for n, (lon, lat) in enumerate(degrees(places))
    ]
    lines = [way(n, map(places.index, line), **tags) for n, (line, tags) in enumerate(ways)]
    path.write_bytes(osm(*nodes, *lines))


def as_graphml(ways, places, path):
    graph = nx.MultiDiGraph(crs="epsg:4326")
    for n, (lon, lat) in enumerate(degrees(places)):
        graph.add_node(n, x=f"{lon:.7f}", y=f"{lat:.7f}")
    for line, tags in ways:
        one_way = tags.get("oneway") == "yes"
        data = {"highway": "residential"} | tags | {"oneway": str(one_way)}
        for tail, head in pairwise(map(places.index, line)):
            graph.add_edge(tail, head, **data, reversed="False")
            if not one_way:
                graph.add_edge(head, tail, **data, reversed="True")
    nx.write_graphml(graph, path)


@pytest.fixture(params=[as_osm, as_graphml])
def save(request):
    return request.param


@pytest.fixture(params=["shape", "no shape"])
def drive(request, save, tmp_path):
    """The junctions that passages touch, and the minutes by fate, of a bus that drives along MAIN."""

    def drive(*ways):
        places = sorted({place for line, _ in ways for place in line})
        save(ways, places, tmp_path / "map")
        bus = pattern(MAIN[::2], MAIN if request.param == "shape" else None)
        network, spent = matched(read_streets(tmp_path / "map", Tally()), trip(bus, [0, 2, 4, 6, 8, 10]))
        roads = network.passages.roads.items
        nodes = {*network.tail[roads], *network.head[roads]}
        return {places[int(network.nodes[node])] for node in nodes}, spent

    return drive


def ladder(y, xs=range(0, 2001, 200)):
    """A street beside MAIN, and the side streets that join the two."""
    return [(row(0, 2000, y), {}), *(([(x, 0), (x, y)], {}) for x in xs)]


def minutes(**by_fate):
    return pytest.approx({fate.replace("_", " "): value for fate, value in by_fate.items()}, abs=0.02)


@pytest.mark.parametrize(
    "tags",
    [
        {"highway": "busway"},
        {"highway": "bus_guideway"},
        {"highway": "pedestrian", "psv": "yes"},
        {"highway": "service", "access": "no"},
        {"motor_vehicle": "no", "bus": "designated"},
        {"highway": "motorway", "oneway": "yes"},  # no car can return along it
    ],
)
def test_a_bus_is_not_moved_to_the_street_beside_its_road(drive, tags):
    assert drive((MAIN, tags), *ladder(30, [0])) == (set(), minutes(closed_to_cars=10))


@pytest.mark.parametrize("save", [as_osm])
def test_a_reversible_road_is_closed_to_cars(drive):
    assert drive((MAIN, {"oneway": "reversible"}), *ladder(30)) == (set(), minutes(closed_to_cars=10))


@pytest.mark.parametrize(
    "lane",
    [
        {"oneway:bus": "no"},
        {"oneway:psv": "no"},
        {"busway:left": "opposite_lane"},
        {"lanes:bus:backward": "1"},
    ],
)
def test_a_contraflow_lane_is_closed_to_cars(drive, lane):
    westbound = (row(1200, 400), {"oneway": "yes"} | lane)
    passed, spent = drive((row(0, 400), {}), westbound, (row(1200, 2000), {}), *ladder(40))
    assert passed == {*row(0, 400), *row(1200, 2000)}
    assert spent == minutes(kept=6, closed_to_cars=4)


def test_a_contraflow_lane_that_the_map_omits_is_not_driven_round(drive):
    westbound = (row(1200, 400), {"oneway": "yes"})
    passed, spent = drive((row(0, 400), {}), westbound, (row(1200, 2000), {}), *ladder(80))
    assert passed == {*row(0, 400), *row(1200, 2000)}
    assert spent["no matching street"] == pytest.approx(4, abs=0.3)


@pytest.mark.parametrize(
    "tags",
    [
        {"highway": "footway"},
        {"highway": "platform", "bus": "yes"},
        {"highway": "service", "service": "driveway"},
        {"highway": "service", "access": "private"},
        {"access": "no", "bus": "no"},
    ],
)
def test_a_way_that_no_bus_drives_takes_none_from_the_street(drive, tags):
    assert drive((MAIN, tags), (row(0, 2000, 20), {}))[1] == minutes(kept=10)


def test_the_wrong_way_of_a_carriageway_takes_no_bus_from_the_other(drive):
    loop = [*row(0, 2000, 20), *row(2000, 0), (0, 20)]
    sides = [([(x, 0), (x, 20)], {}) for x in (0, 2000)]
    passed, spent = drive((loop, {"oneway": "yes"}), *sides)
    assert {y for x, y in passed if 0 < x < 2000} <= {20}
    assert {(0, 20), (2000, 20)} <= passed
    assert spent == minutes(kept=10)


def test_a_road_that_the_bus_leaves_halfway_is_no_part_of_a_passage(drive):
    street = [*row(0, 1000), (1000, 200), (1000, 400)]
    passed, spent = drive(
        (street, {}), ([(800, 0), (800, -200)], {}), (row(1000, 2000), {"highway": "busway"})
    )
    assert max(passed) == (800, 0)
    assert spent == minutes(kept=4, ends_short_of_a_junction=1, closed_to_cars=5)


def test_a_busway_that_only_meets_the_street_does_not_break_the_passages(drive):
    ring = [(0, 900), (200, 900), (200, 1100), (0, 900)]
    busways = [([(x, 0), (x, 300)], {"highway": "busway"}) for x in (200, 600, 1800)]
    assert drive((MAIN, {}), *busways, (ring, {"highway": "busway"}))[1] == minutes(kept=10)
