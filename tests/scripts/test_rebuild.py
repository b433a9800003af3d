import csv
import subprocess
import sys
from itertools import combinations
from math import dist
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from busroute.files.network import FILES, load_network
from paper_tables import NETWORKS
from rebuild_networks import rebuild

ROOT = Path(__file__).parents[2]
DATA = ROOT / "data"


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def published(folder):
    roads = (road for road in rows(folder / "roads.csv") if road["origin"] == "published")
    return {(int(r["from"]), int(r["to"])): (float(r["length_km"]), float(r["speed_kmh"])) for r in roads}


@pytest.fixture(scope="module")
def other_seed(tmp_path_factory):
    out = tmp_path_factory.mktemp("seed")
    script = ROOT / "scripts" / "rebuild_networks.py"
    subprocess.run([sys.executable, script, "--seed", "2", "--out", out], check=True)
    return out


@pytest.fixture(params=["small-1", "large-1", "small-2", "large-2"])
def folder(request, other_seed):
    name, seed = request.param.split("-")
    return (DATA if seed == "1" else other_seed) / name


@pytest.mark.parametrize("name", NETWORKS)
def test_committed_data_is_what_the_script_writes(name):
    assert rebuild(NETWORKS[name], 1) == {
        file: (DATA / name / file).read_bytes() for file in FILES if (DATA / name / file).exists()
    }


@pytest.mark.parametrize("name", NETWORKS)
def test_another_seed_changes_the_streets_and_nothing_published(name, other_seed):
    assert rows(other_seed / name / "roads.csv") != rows(DATA / name / "roads.csv")
    assert rows(other_seed / name / "buses.csv") == rows(DATA / name / "buses.csv")
    assert published(other_seed / name) == published(DATA / name)


def test_buses_keep_the_tables(folder):
    network, table = load_network(folder), NETWORKS[folder.name]
    passages = network.passages
    assert sorted(map(int, network.nodes)) == list(range(1, {"small": 17, "large": 26}[folder.name]))
    assert passages.lines == tuple(line.name for line in table.lines)
    for line in table.lines:
        own = passages.take(np.flatnonzero(np.array(passages.line) == line.name))
        assert tuple(int(network.nodes[node]) for node in [own.start[0], *own.end]) == line.nodes
        assert tuple(own.enter_h) == line.enter_h
        assert set(own.speed_kmh) == {line.speed_kmh}
        assert (own.exit_h[:-1] <= own.enter_h[1:]).all()
        if (folder.name, line.name) not in [("small", "B12"), ("large", "B54")]:  # they share a shorter road
            assert own.length_km.sum() == pytest.approx(line.length_km, abs=0.003)


def test_lengths_and_speeds_worked_by_hand():
    small, large = published(DATA / "small"), published(DATA / "large")
    assert small[1, 16] == (4.47, 13.5)
    assert small[10, 16] == (0.441, 10.07)  # 5.03 × 0.05 / (0.33 + 0.05 + 0.19)
    assert small[9, 12] == (0.72, 6.96)  # B44's 3.2 × 0.27 / 1.2, at the speed of B12
    assert large[18, 19] == (6.35, 7.26)
    assert large[17, 18] == (8.12, 9.74)
    assert (len(small), len(large)) == (16, 21)  # 17 and 26 segments, of which 1 and 5 repeat a road


def test_map_is_like_a_street_map(folder):
    places = {n["node"]: (float(n["x_km"]), float(n["y_km"])) for n in rows(folder / "nodes.csv")}
    roads = rows(folder / "roads.csv")
    graph = nx.Graph((road["from"], road["to"]) for road in roads)
    assert set(graph) == set(places)
    assert nx.is_connected(graph) and nx.is_planar(graph)
    assert 3 <= 2 * len(roads) / len(places) <= 4
    apart = [dist(*pair) for pair in combinations(places.values(), 2)]
    assert min(apart) > max(apart) / 25
    for road in roads:
        drawn_km, length_km = dist(places[road["from"]], places[road["to"]]), float(road["length_km"])
        assert road["two_way"] == "true"
        if road["origin"] == "rebuilt":
            assert length_km == pytest.approx(drawn_km, abs=0.001)
            assert 10 <= float(road["speed_kmh"]) <= 40
        else:
            assert drawn_km == pytest.approx(length_km, rel=0.1, abs=0.3)
