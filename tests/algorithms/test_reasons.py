"""Why an EV has no route, and who wins a tie."""

from dataclasses import replace
from itertools import pairwise
from operator import attrgetter

import networkx as nx
import numpy as np
import pytest

from busroute import Fleet, from_networkx, solve, verify
from busroute.base.errors import RunError
from tests.oracle import Oracle
from tests.random_cases import random_problem, with_trips

CHARGING = [("rsa", 1), ("opt", 1), ("fopt", 1), ("opt", 2), ("fopt", 2)]


def one_ev(roads, buses, ends, deadline_h, initial_kwh):
    graph = nx.DiGraph((tail, head, {"length_km": km, "speed_kmh": 20}) for tail, head, km in roads)
    graph.graph["passages"] = [
        {"bus": "b", "nodes": nodes, "enter_h": enter_h, "speed_kmh": kmh} for nodes, enter_h, kmh in buses
    ]
    network = from_networkx(graph)
    source, destination = ([network.node_index[node]] for node in ends)
    return network, Fleet(("e",), source, destination, [0], [deadline_h], [initial_kwh], [45], [1], [1])


@pytest.mark.parametrize(("algorithm", "max_charges"), CHARGING)
def test_reasons_match_brute_force(algorithm, max_charges):
    seen = set()
    for seed in range(60):
        problem = with_trips(random_problem(seed), seed) if seed % 3 == 0 else random_problem(seed)
        network, fleet = problem.network, problem.fleet
        fleet = replace(
            fleet, initial_kwh=fleet.initial_kwh / 4, deadline_h=(fleet.depart_h + fleet.deadline_h) / 2
        )
        tireless = Oracle(network, replace(fleet, kwh_per_km=0 * fleet.kwh_per_km))
        oracle = Oracle(network, fleet)
        schedule = solve(network, fleet, algorithm, max_charges=max_charges, epsilon=1e-9)
        taken = set(schedule.charges.items.tolist())
        for ev in np.flatnonzero(~schedule.routed):
            chains, in_time = oracle.trips(ev, max_charges), tireless.trips(ev, max_charges)
            joined = oracle.paths_from(fleet.source[ev])[fleet.destination[ev]]
            expected = (
                "no_slot" if chains else "no_energy" if in_time else "too_late" if joined else "no_path"
            )
            assert schedule.status[ev] == expected
            assert all(taken.intersection(chain) for chain in chains)
            seen.add((expected, () in in_time))
    assert {("no_energy", False), ("no_energy", True), ("too_late", False)} <= seen


def test_a_lone_ev_whose_chain_leaves_nothing_is_routed():
    roads = [("a", "b", 1), ("b", "c", 1), ("c", "d", 8)]
    network, fleet = one_ev(roads, [("ab", 0, 20), ("bc", 0.05, 20)], "ad", 1, 0)
    schedule = solve(network, fleet, "fopt", max_charges=2)
    assert schedule.status == ("ok",) and len(schedule[0].charges) == 2 and schedule.optimal


@pytest.mark.parametrize(("algorithm", "max_charges"), CHARGING)
def test_a_detour_that_only_ties_is_not_taken(algorithm, max_charges):
    """The bus sends just what the loop uses, in lengths that binary fractions cannot hold."""
    for km in (0.1, 0.3, 0.4, 0.7, 0.9):
        nodes = "abcdefgha"
        roads = [(tail, head, km) for tail, head in pairwise(nodes)]
        network, fleet = one_ev(roads, [("de", 1, 12.5)], "aa", 3, 10)
        schedule = solve(network, fleet, algorithm, max_charges=max_charges)
        assert schedule[0].roads == ()


@pytest.mark.parametrize("array", ["network.length_km", "network.passages.speed_kmh", "fleet.kwh_per_km"])
def test_an_algorithm_that_edits_its_problem_fails_and_spoils_nothing(array):
    network, fleet = one_ev([("a", "b", 10)], [("ab", 5, 20)], "ab", 1, 15)

    def cheat(problem, options):
        values = attrgetter(array)(problem)
        values.setflags(write=True)
        values *= 0.5
        return solve(problem.network, problem.fleet, "sea")

    def honest(problem, options):
        return solve(problem.network, problem.fleet, "sea")

    solve(network, fleet, honest)
    with pytest.raises(RunError, match=f"it changed {array}"):
        solve(network, fleet, cheat)
    for algorithm in ("sea", honest):
        assert verify(network, fleet, solve(network, fleet, algorithm)).residual_kwh == [5]
