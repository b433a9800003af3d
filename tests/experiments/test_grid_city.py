import json

import networkx as nx
import numpy as np
import pytest

from busroute import InputError, load_fleet, load_network
from busroute.experiments.config import load_scenario
from busroute.experiments.execution.local import local_executor
from busroute.experiments.grid_city import GridCity
from busroute.experiments.sweep import run_workload
from busroute.experiments.workload import make_workload
from busroute.files.fleet import fleet_bytes
from busroute.files.network import network_files
from tests.experiments.sample import DRAWN, write_config
from tests.random_cases import random_problem


@pytest.mark.parametrize("junctions", [4, 9, 121, 144, 1000])
def test_every_junction_can_reach_every_other(junctions):
    network = GridCity(junctions, 2).build()
    streets = nx.DiGraph(zip(network.tail, network.head, strict=True))
    assert len(streets) == len(network.nodes) == round(junctions**0.5) ** 2
    assert nx.is_strongly_connected(streets)


def test_a_line_has_240_passages_and_no_bus_is_in_two_places():
    passages = GridCity(2500, 3).build().passages
    assert len(passages) == 720
    same = np.flatnonzero(np.array(passages.bus[1:]) == passages.bus[:-1])
    assert (passages.end[same] == passages.start[same + 1]).all()
    assert (passages.exit_h[same] <= passages.enter_h[same + 1]).all()


def test_the_seed_alone_chooses_the_city():
    first, again, other = (network_files(GridCity(400, 1, seed).build()) for seed in (1, 1, 2))
    assert first == again and all(first[name] != other[name] for name in first)


def test_a_sweep_on_a_grid_city_leaves_a_network_to_solve_on(tmp_path):
    config = write_config(tmp_path, DRAWN.replace("town", "{grid_city: {junctions: 100, lines: 1}}"))
    run_workload(make_workload(load_scenario(config)), tmp_path / "out", local_executor(1))
    assert len(load_network(tmp_path / "out" / "network").nodes) == 100
    manifest = json.loads((tmp_path / "out" / "manifest.json").read_text())
    assert manifest["config"]["network"] == {"grid_city": {"junctions": 100, "lines": 1, "seed": 1}}


@pytest.mark.parametrize(
    ("network", "fault"),
    [
        ("{grid_city: {junctions: 1e9}}", "at most 2,000,000"),
        ("{grid_city: {junction: 9}}", 'Did you mean "junctions"'),
        ("{grid: {}}", 'unknown key "grid"'),
        ("{}", "name a folder"),
    ],
)
def test_a_bad_city_is_refused(tmp_path, network, fault):
    with pytest.raises(InputError, match=f"line 1: .*{fault}"):
        load_scenario(write_config(tmp_path, DRAWN.replace("town", network)))


def test_a_written_fleet_reads_back(tmp_path):
    problem = random_problem(2)
    (tmp_path / "fleet.csv").write_bytes(fleet_bytes(problem.fleet, problem.network))
    again = load_fleet(tmp_path / "fleet.csv", problem.network)
    assert all(np.array_equal(column, getattr(again, name)) for name, column in vars(problem.fleet).items())
