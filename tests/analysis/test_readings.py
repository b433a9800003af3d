import csv
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import readings as script
from busroute import InputError, load_network
from busroute.algorithms.frsa import frsa
from busroute.algorithms.opt import opt
from busroute.algorithms.rsa import rsa
from busroute.analysis.paper.catalogue import claims
from busroute.analysis.paper.readings import COLUMNS, DEFAULT, GRID, miss, read_readings
from busroute.analysis.paper.verdicts import percent
from busroute.experiments.config import load_scenario
from busroute.experiments.inputs import load_inputs
from busroute.model import Options
from tests.experiments.sample import read_rows

ROOT = Path(__file__).parents[2]
CLAIMS = {claim.name: claim for claim in claims()}
OPTIONS = Options(jobs=1)


def write_readings(folder, measured):
    """`measured` gives the value for a reading and a claim."""
    with (folder / "readings.csv").open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(COLUMNS)
        for reading in GRID:
            for claim in CLAIMS.values():
                writer.writerow(
                    [reading.name, claim.name, claim.published, measured(reading, claim), -99, 9999]
                )


def small_problem(one_way, repeat=1, **values):
    scenario = load_scenario(ROOT / "configs/small.yaml")
    inputs = load_inputs(scenario)
    inputs = replace(inputs, network=script.redrawn(inputs.network, one_way, 1))
    return inputs.problem(inputs.point(next(iter(scenario.sweeps[0].points())) | values), 1, repeat)


@pytest.mark.parametrize(
    ("name", "measured", "expected"),
    [
        ("small_evs_rsa_energy_gain", 121.07, 0),
        ("small_evs_rsa_energy_gain", 10.535, 50),  # 1.10535 is half of 2.2107
        ("small_evs_rsa_time_cut", -84.22, 50),  # 1.8422 is twice 0.9211
        ("small_assignment_sea_unrouted", 87, 50),  # 13% routed, against 6.5%
        ("small_initial_energy_rsa_energy_share", 100, 46.85),
        ("small_initial_energy_frsa_time_gain", 0, 100 * 0.44 / 100.44),
        ("large_assignment_rsa_routed_gain", 0, 100 * 1668.49 / 1768.49),
    ],
)
def test_a_miss_compares_the_ratios_that_claims_state(name, measured, expected):
    assert miss(CLAIMS[name], measured) == pytest.approx(expected)


def test_the_closest_reading_is_chosen_on_the_small_network_alone(tmp_path):
    def measured(reading, claim):
        if claim.name == "overall_rsa_routed_gain":
            return 0
        if list(claim.over) == ["small"]:
            return claim.published + (0 if reading == GRID[5] else 0.1)
        return claim.published * (0.1 if reading == GRID[5] else 1)

    write_readings(tmp_path, measured)
    found = read_readings(tmp_path)
    assert found.closest.name == GRID[5].name and found.closest.small == 0
    assert found.closest.overall > found.default.overall
    assert CLAIMS["large_rsa_energy_gain"] not in found.closest.near  # though its range covers the claim
    assert found.near_none == [CLAIMS["overall_rsa_routed_gain"]]


def test_a_missing_file_is_no_readings_and_a_damaged_one_is_refused(tmp_path):
    assert read_readings(tmp_path) is None
    write_readings(tmp_path, lambda reading, claim: "many")
    with pytest.raises(InputError, match='line 2: measured is "many"'):
        read_readings(tmp_path)
    write_readings(tmp_path, lambda reading, claim: 1)
    path = tmp_path / "readings.csv"
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:-1]))
    with pytest.raises(InputError, match='no row for "large_frsa_time_gain"'):
        read_readings(tmp_path)


def test_the_default_reading_is_the_committed_claims():
    numbers = COLUMNS[1:]
    rows = [row for row in read_rows(ROOT / "results/readings.csv") if row["reading"] == DEFAULT.name]
    committed = read_rows(ROOT / "results/claims.csv")
    assert [[row[name] for name in numbers] for row in rows] == [
        [row[name] for name in numbers] for row in committed
    ]


def test_the_docs_give_the_committed_scores():
    page = (ROOT / "docs/reproduction.md").read_text("utf-8")
    for one in read_readings(ROOT / "results").scored:
        assert f"| {one.small:.1f} | {one.large:.1f} | {one.overall:.1f} | {len(one.near)} |" in page


def test_a_map_measured_again_lies_in_the_committed_ranges():
    reading = GRID[-1]
    values = read_readings(ROOT / "results").scored[-1].values
    for name, value in zip(CLAIMS, script.measure_map(script.MAPS[1], [reading])[reading], strict=True):
        assert values[name].low <= float(percent(value)) <= values[name].high, name


def test_redrawing_keeps_the_buses_directions_and_the_streets_speeds():
    network = script.redrawn(load_network(ROOT / "data/small"), True, 4)
    expected = {}
    driven = {(row["from"], row["to"]) for row in read_rows(ROOT / "data/small/buses.csv")}
    for row in read_rows(ROOT / "data/small/roads.csv"):
        rebuilt = row["origin"] == "rebuilt"
        km = float(row["length_km"]) * (4 if rebuilt else 1)
        for ends in ((row["from"], row["to"]), (row["to"], row["from"])):
            if rebuilt or ends in driven:
                expected[ends] = pytest.approx((km, km / float(row["speed_kmh"])))
    ends = [(network.nodes[a], network.nodes[b]) for a, b in zip(network.tail, network.head, strict=True)]
    assert dict(zip(ends, zip(network.length_km, network.time_h, strict=True), strict=True)) == expected
    assert (network.tail[network.passages.roads.items] == network.passages.start).all()
    assert (network.head[network.passages.roads.items] == network.passages.end).all()


def enumerated_kwh(problem):
    """For each EV, the most left by each passage and, last, by none. The battery never empties."""
    network = problem.network
    passages = network.passages
    graph = nx.DiGraph()
    for road, ends in enumerate(zip(network.tail, network.head, strict=True)):
        graph.add_edge(*ends, road=road)
    fleet = problem.fleet
    best = np.zeros((len(fleet), len(passages) + 1))
    for ev in range(len(fleet)):
        for edges in nx.all_simple_edge_paths(graph, fleet.source[ev], fleet.destination[ev]):
            roads = [graph.edges[edge]["road"] for edge in edges]
            km = network.length_km[roads]
            hours = network.time_h[roads]
            if hours.sum() <= fleet.deadline_h[ev]:
                best[ev, -1] = max(best[ev, -1], 15 - 0.1 * km.sum())
            for passage in np.flatnonzero(np.isin(passages.roads.items, roads)):
                step = roads.index(passages.roads.items[passage])
                arrival_h = passages.exit_h[passage] + hours[step + 1 :].sum()
                if hours[:step].sum() <= passages.enter_h[passage] and arrival_h <= fleet.deadline_h[ev]:
                    charged = min(45, 15 - 0.1 * km[: step + 1].sum() + 100 * passages.duration_h[passage])
                    best[ev, passage] = max(best[ev, passage], charged - 0.1 * km[step + 1 :].sum())
    return best


@pytest.mark.parametrize("one_way", [False, True])
def test_loopless_fopt_agrees_with_enumeration(one_way):
    problem = small_problem(one_way, evs=20, deadline_h=2.4)
    best = enumerated_kwh(problem)
    loopless = script.LooplessFopt(problem.network, 2.4)
    [shared] = script.unlimited(loopless, [problem], OPTIONS)
    assert shared["total_residual_kwh"] == pytest.approx(best.max(axis=1).sum())
    [anywhere] = script.independent(opt, [problem], OPTIONS)
    assert shared["total_residual_kwh"] < anywhere["total_residual_kwh"]
    weights = np.hstack([best[:, :-1], np.diag(best[:, -1])])
    [single] = script.competing(loopless, [problem], OPTIONS)
    assert single["total_residual_kwh"] == pytest.approx(weights[linear_sum_assignment(-weights)].sum())


@pytest.mark.parametrize("algorithm", [rsa, frsa])
def test_fleets_routed_together_get_what_they_get_alone(algorithm):
    first = small_problem(True, evs=60, initial_kwh=0.4)
    problems = [first, replace(first, fleet=small_problem(True, 2, evs=90, deadline_h=2).fleet)]
    alone = [script.checked(algorithm, one, replace(OPTIONS, slots=90)).metrics() for one in problems]
    assert script.unlimited(algorithm, problems, OPTIONS) == [pytest.approx(one) for one in alone]
