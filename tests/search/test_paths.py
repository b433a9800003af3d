from itertools import product

import numpy as np
import pytest
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from busroute.experiments.grid_city import GridCity
from busroute.model import Network
from busroute.search import (
    Queries,
    Workers,
    build_graph,
    distances,
    fastest_hours,
    fastest_paths,
    hierarchy,
    k_shortest_paths,
    least_km,
    restricted_paths,
)
from tests.oracle import Oracle
from tests.random_cases import random_network

SEEDS = range(40)


@pytest.fixture(autouse=True, params=["flood", "hierarchy"])
def potentials(request, monkeypatch):
    monkeypatch.setattr(hierarchy, "MIN_NODES", 0 if request.param == "hierarchy" else 10**9)


def graph_of(network):
    return build_graph(len(network.nodes), network.tail, network.head, network.length_km, network.time_h)


def all_queries(network):
    nodes = range(len(network.nodes))
    source, target, limit_h = zip(*product(nodes, nodes, [-0.1, 0, 0.3, 0.5, 0.7, 9]), strict=True)
    return Queries(np.array(source), np.array(target), np.array(limit_h) + 1e-10)


def checked_km(network, roads, source, target, limit_h):
    nodes = [source, *network.head[roads]]
    assert list(network.tail[roads]) == nodes[:-1] and nodes[-1] == target
    assert len(set(nodes)) == len(nodes)
    assert network.time_h[roads].sum() <= limit_h + 1e-12
    return network.length_km[roads].sum()


def excess_ratios(network, epsilon):
    """Each path's length over the optimum's, once it is known to be a real path and on time."""
    oracle, queries = Oracle(network), all_queries(network)
    found = restricted_paths(graph_of(network), queries, Workers(), epsilon)
    for number, query in enumerate(zip(*queries, strict=True)):
        paths = oracle.on_time(*query)
        assert np.isfinite(found.km[number]) == bool(paths)
        if paths:
            km = checked_km(network, found.roads.row(found.row[number]), *query)
            assert km == pytest.approx(found.km[number], abs=1e-9)
            yield (km + 1e-12) / (paths[0][0] + 1e-12)


@pytest.mark.parametrize("seed", SEEDS)
def test_restricted_paths_are_the_shortest_on_time(seed):
    assert max(excess_ratios(random_network(seed), 0.0)) < 1 + 1e-9


@pytest.mark.parametrize("epsilon", [1e-12, 0.05, 0.5, 5])
def test_the_scheme_is_on_time_and_within_epsilon(epsilon):
    worst = max(max(excess_ratios(random_network(seed), epsilon)) for seed in SEEDS)
    assert worst <= 1 + epsilon + 1e-9
    if epsilon >= 0.5:
        assert worst > 1.001, "a coarse scheme should sometimes miss the optimum"


def test_the_scheme_narrows_bounds_that_are_far_apart():
    km, hours = np.array([1e-6, 3.0, 3.2, 4.9, 1e6]), np.array([9, 0.7, 0.5, 0.3, 0.1])
    network = Network(("a", "b"), np.zeros(5, int), np.ones(5, int), km, hours)
    assert max(excess_ratios(network, 0.01)) <= 1.01


@pytest.mark.parametrize("seed", SEEDS)
def test_k_paths_are_the_k_shortest_on_time(seed):
    network, k = random_network(seed), [1, 2, 5, 40][seed // 2 % 4]
    oracle, queries = Oracle(network), all_queries(network)
    paths, roads = k_shortest_paths(graph_of(network), queries, k, Workers())
    for number, query in enumerate(zip(*queries, strict=True)):
        found = [roads.row(path) for path in paths.row(number)]
        assert len(set(map(tuple, found))) == len(found)
        lengths = [checked_km(network, path, *query) for path in found]
        assert lengths == pytest.approx([km for km, _, _ in oracle.on_time(*query)[:k]], abs=1e-9)


@pytest.mark.parametrize("spread", [1, 30])
@pytest.mark.parametrize("sources", [3, 300])
def test_distances_agree_with_scipy_whatever_the_range_of_lengths(spread, sources):
    rng, nodes = np.random.default_rng(spread), 400
    tail, head = np.divmod(rng.choice(nodes * nodes, 1200, replace=False), nodes)
    km, hours = 2.0 ** rng.uniform(-spread / 3, spread / 2, (2, 1200))
    graph, starts, ends = build_graph(nodes, tail, head, km, hours), np.arange(sources), np.arange(380, 400)
    by_km, by_hours = (dijkstra(csr_matrix((w, (tail, head)), (nodes, nodes))) for w in (km, hours))

    table, row, column = distances(graph, starts, ends, np.inf, Workers())
    cells = np.ix_(row, column)
    assert table.shortest_km[cells] == pytest.approx(by_km[:sources, 380:], abs=1e-9)
    assert table.fastest_h[cells] == pytest.approx(by_hours[:sources, 380:])
    priced = dijkstra(csr_matrix((km + table.price * hours, (tail, head)), (nodes, nodes)))[:sources, 380:]
    assert table.priced_km[cells] == pytest.approx(priced, rel=1e-6)
    assert table.price and (table.priced_km[cells] <= priced + 1e-9).all()
    targets = head[::-1].copy()
    assert fastest_hours(graph, tail, targets, Workers()) == pytest.approx(by_hours[tail, targets])
    driven_h = fastest_paths(graph, tail, targets, Workers()).sums(hours)
    assert driven_h == pytest.approx(np.nan_to_num(by_hours[tail, targets], posinf=0))


def test_a_tables_bound_is_below_the_exact_length_and_often_above_the_shortest():
    city = GridCity(400, 0).build()
    graph, ends = graph_of(city), np.arange(0, 400, 23)
    table, row, column = distances(graph, ends, ends, np.inf, Workers())
    source, target = (pairs.ravel() for pairs in np.indices((len(ends), len(ends))))
    cells = row[source], column[target]
    limit_h = 0.9 * table.fastest_h[cells] + 0.1 * table.shortest_h[cells] + 1e-9
    exact_km = restricted_paths(graph, Queries(ends[source], ends[target], limit_h), Workers()).km
    bound_km = np.array([least_km.py_func(table, *one)[0] for one in zip(*cells, limit_h, strict=True)])
    assert (bound_km <= exact_km + 1e-9).all()
    assert (bound_km > table.shortest_km[cells] + 1e-6).sum() > 20
