import networkx as nx
import numpy as np
import pytest

from busroute import InputError, from_networkx, to_networkx
from busroute.experiments.grid_city import GridCity
from busroute.files.network import network_files
from tests.random_cases import random_network


@pytest.mark.parametrize("network", [random_network(0), random_network(1), GridCity(25, 1).build()])
def test_a_network_comes_back_with_its_roads_in_order(network):
    assert network_files(from_networkx(to_networkx(network))) == network_files(network)


def test_an_undirected_graph_gives_two_way_roads():
    graph = nx.Graph([(1, 2, {"length_km": 3, "speed_kmh": 30})])
    network = from_networkx(graph)
    assert network.nodes == ("1", "2") and list(network.tail) == [0, 1]
    assert np.allclose(network.time_h, 0.1) and len(network.passages) == 0


def test_all_of_a_graph_s_faults_are_named():
    graph = nx.DiGraph([(1, "1", {"length_km": -3, "time_h": 1}), ("1", "b", {"length_km": 1})])
    with pytest.raises(InputError, match=r'(?s)two nodes have.*length_km .* is "-3".*time_h .* is missing'):
        from_networkx(graph)


def test_a_passage_must_follow_edges():
    graph = to_networkx(random_network(0))
    graph.graph["passages"][2]["nodes"] = ["0", "nowhere"]
    with pytest.raises(InputError, match="passage 2"):
        from_networkx(graph)
