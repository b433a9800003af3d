"""The contraction hierarchy, on awkward graphs and under every algorithm."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from busroute import solve, verify
from busroute.algorithms.steps import graphs
from busroute.experiments.grid_city import GridCity
from busroute.search import Workers, build_graph, distances, hierarchy
from tests.oracle import Oracle
from tests.random_cases import random_problem

SHAPES = {
    "star": nx.star_graph(600),
    "path": nx.path_graph(600),
    "islands": nx.disjoint_union_all([nx.cycle_graph(3), nx.empty_graph(1), nx.path_graph(2)] * 100),
    "clique with a tail": nx.lollipop_graph(60, 500),
    "grid": nx.convert_node_labels_to_integers(nx.grid_2d_graph(25, 25)),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_the_soonest_of_the_shortest_ways_is_found_among_ties_zeros_and_loops(shape):
    nodes = len(SHAPES[shape])
    rng = np.random.default_rng(1)
    streets = [*SHAPES[shape].to_directed().edges, (5, 5)]
    tail, head = rng.choice(streets, 2 * len(streets)).T
    km, hours = rng.integers(0, 3, (2, len(tail))).astype(float)
    graph = build_graph(nodes, tail, head, km, hours)
    assert graph.hierarchy
    plain = nx.MultiDiGraph()
    plain.add_nodes_from(range(nodes))
    plain.add_weighted_edges_from(zip(tail, head, 10_000 * km + hours, strict=True))
    sources = np.arange(0, nodes, 29)
    table, rows, columns = distances(graph, sources, np.arange(nodes), np.inf, Workers())
    for source, row in zip(sources, rows, strict=True):
        best = nx.single_source_dijkstra_path_length(plain, source)
        found = (10_000 * table.shortest_km + table.shortest_h)[row, columns]
        assert list(found) == [best.get(node, np.inf) for node in range(nodes)]


def test_a_grid_gets_few_shortcuts_and_a_tangle_gets_no_hierarchy(monkeypatch):
    monkeypatch.setattr(hierarchy, "_MAX_SHORTCUTS", 25 * 2500)
    city = GridCity(2500, 0).build()
    assert build_graph(2500, city.tail, city.head, city.length_km, city.time_h).hierarchy
    tangled = np.random.default_rng(1).permutation(city.head)
    assert not build_graph(2500, city.tail, tangled, city.length_km, city.time_h).hierarchy


def test_the_algorithms_stay_exact(monkeypatch):
    monkeypatch.setattr(hierarchy, "MIN_NODES", 0)
    for seed in range(25):
        problem = random_problem(seed, evs=30, nodes=9, roads=26, passages=12)
        network = replace(problem.network)
        fleet = problem.fleet
        oracle = Oracle(network, fleet)
        left = {
            name: verify(network, fleet, solve(network, fleet, name, epsilon=1e-9)).residual_kwh
            for name in ("sea", "opt", "fopt")
        }
        assert left["opt"] == pytest.approx(oracle.opt(), abs=1e-8, nan_ok=True)
        assert left["sea"] == pytest.approx(oracle.opt(0), abs=1e-7, nan_ok=True)
        assert np.nansum(left["fopt"]) == pytest.approx(oracle.fopt(), abs=1e-7)


@pytest.mark.parametrize(("algorithm", "max_charges"), [("frsa", 1), ("fopt", 1), ("opt", 3)])
def test_keeping_to_the_fleets_area_changes_no_answer(monkeypatch, algorithm, max_charges):
    monkeypatch.setattr(hierarchy, "MIN_NODES", 0)
    monkeypatch.setattr(graphs, "_MAX_SHARE", 1)
    left_out = 0
    for seed in range(40):
        problem = random_problem(seed, evs=8, nodes=40, roads=110, passages=30)
        answers = []
        for min_nodes in (10**9, 0):
            monkeypatch.setattr(graphs, "_MIN_NODES", min_nodes)
            schedule = solve(
                problem.network, problem.fleet, algorithm, max_charges=max_charges, epsilon=1e-9, k=99
            )
            replay = verify(problem.network, problem.fleet, schedule, max_charges=max_charges)
            answers.append((round(np.nansum(replay.residual_kwh), 6), sorted(schedule.status)))
        assert answers[0] == answers[1]
        left_out += (~graphs.fleets_graph(problem)[1]).sum()
    assert left_out > 200


def test_a_bigger_map_needs_more_journeys_for_a_hierarchy():
    cases = [(499, 10**6), (500, 7), (500, 8), (200_000, 10), (200_000, 40)]
    assert [hierarchy.hierarchy_pays(*case) for case in cases] == [False, False, True, False, True]
