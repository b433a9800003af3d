import math

import networkx as nx
import pytest

from busroute.errors import InputError
from busroute.importers.streets import read_streets
from busroute.importers.tally import Tally
from tests.importers.test_streets import STEP_KM, check_promises, roads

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
    def read(graph):
        nx.write_graphml(graph, tmp_path / "town.graphml")
        streets = read_streets(tmp_path / "town.graphml", Tally())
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
        (nx.MultiDiGraph(), {}, '"x" is missing'),
    ],
)
def test_bad_graphs(read, graph, tags, words):
    street(graph, 1, 2, **tags)
    with pytest.raises(InputError, match=words):
        read(graph)
