import hashlib
from collections import Counter

import numpy as np
import pytest

from busroute.base.draws import uniforms
from busroute.experiments.config import load_scenario
from busroute.experiments.workload import make_workload
from tests.experiments.sample import DRAWN, FROM_FILE, write_config


def fleet_of(config, *assignments, repeat=1):
    workload = make_workload(load_scenario(config, assignments))
    run = workload.runs[0]
    problem = workload.inputs.problem(run.point, run.seed, repeat)
    nodes = problem.network.nodes
    return problem.fleet, [
        nodes[a] + nodes[b] for a, b in zip(problem.fleet.source, problem.fleet.destination, strict=True)
    ]


@pytest.fixture
def drawn(tmp_path):
    return write_config(tmp_path, DRAWN)


def test_the_stream_is_the_documented_one():
    stream = hashlib.shake_256(b"7/2/source").digest(24)
    expected = [(int.from_bytes(stream[at : at + 8], "little") >> 11) / 2**53 for at in (0, 8, 16)]
    assert uniforms(7, 2, "source", 3).tolist() == expected


def test_journeys_are_uniform_over_pairs_of_different_nodes(drawn):
    counts = Counter(fleet_of(drawn, "evs=6000")[1])
    assert sorted(counts) == ["ab", "ac", "ba", "bc", "ca", "cb"]
    assert all(abs(count - 1000) < 120 for count in counts.values())  # four standard deviations


def test_a_bigger_fleet_extends_a_smaller_one_whatever_else_changes(drawn):
    small, small_trips = fleet_of(drawn, "evs=20", "initial_kwh=10..20")
    big, big_trips = fleet_of(drawn, "evs=50", "initial_kwh=10..20", "deadline_h=1..2", "lines=1")
    assert big_trips[:20] == small_trips
    assert big.initial_kwh[:20].tolist() == small.initial_kwh.tolist()


def test_seeds_and_repeats_give_other_evs(drawn):
    trips = fleet_of(drawn, "evs=30")[1]
    assert trips != fleet_of(drawn, "evs=30", "seed=2")[1]
    assert trips != fleet_of(drawn, "evs=30", repeat=2)[1]


def test_row_order_and_nodes_without_roads_do_not_change_the_draw(drawn, tmp_path):
    before = fleet_of(drawn, "evs=30")[1]
    (tmp_path / "town/roads.csv").write_text("from,to,length_km,speed_kmh,two_way\nc,b,5,50,1\na,b,10,50,1\n")
    (tmp_path / "town/nodes.csv").write_text("node,x_km,y_km\nalone,0,0\n")
    assert fleet_of(drawn, "evs=30")[1] == before


def test_ranges_are_filled_independently(drawn):
    fleet, _ = fleet_of(drawn, "evs=2000", "initial_kwh=10..20", "depart_h=1..2", "allowed_h=0.5")
    assert 10 <= fleet.initial_kwh.min() < 10.1 and 19.9 < fleet.initial_kwh.max() <= 20
    assert abs(np.corrcoef(fleet.initial_kwh, fleet.depart_h)[0, 1]) < 0.1
    assert fleet.deadline_h == pytest.approx(fleet.depart_h + 0.5)


def test_a_fleet_file_gives_its_first_rows_and_parameters_replace_columns(tmp_path):
    config = write_config(tmp_path, FROM_FILE)
    fleet, _ = fleet_of(config, "evs=2", "initial_kwh=35")
    assert (fleet.ev, fleet.initial_kwh.tolist(), fleet.kwh_per_km.tolist()) == (
        ("x", "y"),
        [35, 35],
        [0.1, 0.2],
    )
    assert fleet_of(config, "allowed_h=2")[0].deadline_h.tolist() == [2, 2, 2.5]


def test_extra_minutes_follow_the_fastest_journey(tmp_path):
    """From a to c takes 0.3 h, and back too."""
    config = write_config(tmp_path, FROM_FILE)
    assert fleet_of(config, "extra_min=6")[0].deadline_h == pytest.approx([0.4, 0.4, 0.9])
    assert fleet_of(config, "extra_min=0", "speed_factor=2")[0].deadline_h == pytest.approx(
        [0.15, 0.15, 0.65]
    )
    drawn, _ = fleet_of(write_config(tmp_path, DRAWN), "evs=200", "extra_min=3..6", "depart_h=0..1")
    place_h = np.array([0, 0.2, 0.3])
    spare_min = 60 * (
        drawn.deadline_h - drawn.depart_h - abs(place_h[drawn.source] - place_h[drawn.destination])
    )
    assert 3 <= spare_min.min() < 3.2 and 5.8 < spare_min.max() <= 6
