import math
from itertools import pairwise

import networkx as nx
import pytest

from busroute.base.errors import InputError
from busroute.city.streets import read_streets
from busroute.tables.tally import Tally
from tests.city.test_streets import STEP_KM, check_promises, roads

METRES_PER_STEP = math.radians(0.001) * 6378137  # on the equator, in EPSG:3857


def town(kind=nx.MultiDiGraph, crs="epsg:4326", step=0.001):
    graph = kind(crs=crs)
    for number, (x, y) in enumerate([(0, 0), (2, 0), (3, 0), (1, 1)], 1):
        graph.add_node(number, x=str(x * step), y=str(y * step))
    return graph


def street(graph, tail, head, **tags):
    for ends, is_reversed in (((tail, head), "False"), ((head, tail), "True")):
        graph.add_edge(*ends, **{"highway": "residential", "oneway": "False", "reversed": is_reversed} | tags)


@pytest.fixture
def read(tmp_path):
    def read(graph, tally=None):
        nx.write_graphml(graph, tmp_path / "town.graphml")
        streets = read_streets(tmp_path / "town.graphml", tally or Tally())
        check_promises(streets)
        return streets

    return read


@pytest.mark.parametrize(
    ("crs", "step"), [("epsg:4326", 0.001), ("+init=epsg:4326", 0.001), ("EPSG:3857", METRES_PER_STEP)]
)
def test_geometry_lists_and_coordinate_systems(read, crs, step):
    graph = town(crs=crs, step=step)
    line = f"LINESTRING (0 0, {-step} 0, {2 * step} 0)"
    street(graph, 1, 2, geometry=line, highway="['primary', 'residential']", maxspeed="['70', '50']")
    streets = read(graph)
    expected = pytest.approx((4 * STEP_KM, 4 * STEP_KM / 60))
    assert roads(streets) == {("1", "2"): expected, ("2", "1"): expected}
    assert streets.points[streets.geometry.row(0), 0] == pytest.approx([0, -0.001, 0.002])


def test_an_unsimplified_graph_is_reduced_and_each_direction_has_its_limit(read):
    graph = town()
    for tail in (1, 2):
        street(graph, tail, tail + 1, **{"maxspeed:forward": "60", "maxspeed:backward": "20"})
    speeds = {ends: km / h for ends, (km, h) in roads(read(graph)).items()}
    assert speeds == pytest.approx({("1", "3"): 60, ("3", "1"): 20})


@pytest.mark.parametrize(
    "tags", [{"highway": "footway"}, {"highway": "['steps', 'primary']"}, {"access": "['destination', 'no']"}]
)
def test_an_edge_with_a_part_closed_to_cars_is_dropped(read, tags, caplog):
    graph = town()
    street(graph, 1, 2)
    street(graph, 2, 3, **tags)
    assert read(graph).network.nodes == ("1", "2")
    assert ("walking network" in caplog.text) == (tags == {"highway": "footway"})


def test_a_parallel_edge_keeps_a_bend_as_a_node(read):
    graph = town()
    street(graph, 1, 2)
    street(graph, 1, 2, geometry="LINESTRING (0 0, 0.001 0.001, 0.002 0)")
    street(graph, 2, 3)
    assert set(read(graph).network.nodes) == {"1", "2", "3", "1~2~1"}


@pytest.mark.parametrize("kind", [nx.MultiDiGraph, nx.MultiGraph])
def test_one_way_edges_keep_their_direction(read, kind):
    graph = town(kind)
    for tail, head in [(2, 1), (1, 4), (4, 2)]:
        graph.add_edge(tail, head, highway="primary", oneway="True", **{"from": str(tail), "to": str(head)})
    streets = read(graph)
    xs = [streets.points[streets.geometry.row(road), 0] * 1000 for road in range(len(streets.network.tail))]
    steps = {(round(row[at]), round(row[at + 1])) for row in xs for at in range(len(row) - 1)}
    assert steps == {(2, 0), (0, 1), (1, 2)}


@pytest.mark.parametrize(
    ("graph", "tags", "words"),
    [
        (town(crs="flat"), {}, 'crs is "flat"'),
        (town(step=1000), {}, "off the globe"),
        (town(), {"geometry": "POINT (0 0)"}, "must be a LINESTRING"),
        (town(), {"geometry": "LINESTRING (0"}, "must be a LINESTRING"),
        (town(), {"speed_kph": "fast"}, 'from "1" to "2", speed_kph is "fast"'),
        (town(), {"speed_kph": "0"}, "means 0 km/h"),
        (town(), {"travel_time": "-4"}, 'travel_time is "-4"'),
        (town(), {"travel_time": "0.01", "length": "200"}, "travel_time in seconds"),
        (nx.MultiDiGraph(), {}, '"x" is missing'),
    ],
)
def test_bad_graphs(read, graph, tags, words):
    street(graph, 1, 2, **tags)
    with pytest.raises(InputError, match=words):
        read(graph)


def ring(**graph_attributes):
    """Two-way streets 2-1-4, to which a test adds the street between 2 and 4."""
    graph = town()
    graph.graph.update(graph_attributes)
    street(graph, 2, 1)
    street(graph, 1, 4)
    return graph


def directions(streets):
    """Whether a car can drive straight from 2 to 4, and from 4 to 2."""
    rows = [streets.points[streets.geometry.row(road), 0] for road in range(len(streets.network.tail))]
    steps = {(round(1000 * first), round(1000 * second)) for row in rows for first, second in pairwise(row)}
    return (2, 1) in steps, (1, 2) in steps


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({}, (True, True)),
        ({"oneway": "no"}, (True, True)),
        ({"oneway": "yes"}, (True, False)),
        ({"oneway": "-1"}, (True, False)),  # OSMnx has already turned the edge
        ({"oneway": "['no', 'yes']"}, (True, False)),
        ({"oneway": "reversible"}, (False, False)),
        ({"oneway": "['yes', 'reversible']"}, (False, False)),
        ({"junction": "roundabout"}, (True, False)),
        ({"highway": "motorway"}, (True, False)),
        ({"highway": "motorway", "oneway": "no"}, (True, True)),
    ],
)
def test_all_oneway_has_one_edge_for_a_street(read, tags, expected):
    graph = town()
    graph.add_edge(2, 1, highway="residential")
    graph.add_edge(1, 4, highway="residential")
    graph.add_edge(2, 4, **{"highway": "residential"} | tags)
    tally = Tally()
    assert directions(read(graph, tally)) == expected
    assert any("all_oneway" in fate.reason for fate in tally.amounts["ways"])


def test_a_graph_with_opposite_edges_and_no_oneway_is_taken_as_drawn(read):
    graph = town()
    graph.add_edges_from([(2, 1), (1, 2), (1, 4), (4, 1), (2, 4)], highway="residential")
    assert directions(read(graph)) == (True, False)


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({"highway": "motorway"}, (True, False)),
        ({"highway": "['motorway', 'trunk']"}, (True, False)),
        ({"junction": "circular"}, (True, False)),
        ({"oneway:motor_vehicle": "-1"}, (False, True)),
        ({"motor_vehicle:backward": "no"}, (True, False)),
        ({"highway": "motorway_link"}, (True, True)),
        ({"highway": "motorway", "reversed": "[False, True]"}, (True, True)),
    ],
)
def test_one_ways_that_osmnx_draws_both_ways(read, tags, expected):
    graph = ring()
    street(graph, 2, 4, **tags)
    assert directions(read(graph)) == expected


@pytest.mark.parametrize(
    ("tags", "kmh"),
    [
        ({"speed_kph": "12"}, 12),
        ({"speed_kph": "[np.float64(10.0), 20.0]"}, 15),
        ({"speed_kph": "12", "travel_time": "90", "length": "200"}, 8),
        ({"speed_kph": "12", "travel_time": "0.0", "length": "0.1"}, 12),
        ({"travel_time": "36"}, 200 * STEP_KM),
        ({"speed_kph": "nan", "travel_time": "nan"}, 50),
    ],
)
def test_an_edges_own_speed_overrides_maxspeed(read, tags, kmh):
    graph = town()
    street(graph, 1, 2, maxspeed="50", **tags)
    assert [km / h for km, h in roads(read(graph)).values()] == pytest.approx([kmh, kmh])


@pytest.mark.parametrize(
    ("downloaded", "tags", "warns"),
    [
        (True, {}, False),
        (True, {"highway": "cycleway"}, True),
        (False, {}, True),
        (False, {"motor_vehicle": "no"}, False),
    ],
)
def test_missing_access_tags_matter_unless_osmnx_filtered_by_them(read, caplog, downloaded, tags, warns):
    graph = ring(created_with="OSMnx 2.1.2")
    street(graph, 2, 4, **tags)
    if downloaded:
        nx.set_node_attributes(graph, "2", "street_count")
    read(graph)
    assert ("useful_tags_way" in caplog.text) == warns


def test_a_whole_city_without_footpaths_is_a_driving_network(shared, caplog):
    tally = Tally()
    read_streets(shared / "new-york" / "manhattan_network.graphml", tally)
    assert not caplog.text
    assert [count for fate, count in tally.amounts["ways"].items() if "access=no" in fate.reason] == [12]
