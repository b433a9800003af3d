from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from busroute import load_fleet, load_network
from busroute.model import Fleet, Network, Options, Problem
from busroute.planning.chargers import fixed_chargers
from busroute.planning.stations import Stations, load_stations
from tests.random_cases import random_problem


def stations_at(nodes, kw, plugs=1):
    columns = (np.full(len(nodes), value) for value in (plugs, kw, plugs * kw))
    return Stations(np.array(nodes, np.int64), *columns, {})


def paths(network, node, target, seen=()):
    """The km and hours of every loopless path."""
    if node == target:
        return [(0, 0)]
    return [
        (km + network.length_km[road], hours + network.time_h[road])
        for road in np.flatnonzero(network.tail == node)
        if network.head[road] not in (*seen, node)
        for km, hours in paths(network, network.head[road], target, (*seen, node))
    ]


def every_stop(problem, ev, nodes, kw):
    """(station, gain, kWh sent) for every way of stopping once, and for not stopping."""
    network = problem.network
    car = problem.fleet.take(np.array([ev]))
    allowed_h = (car.deadline_h - car.depart_h)[0]
    direct_kwh = 0
    for km, hours in paths(network, car.source[0], car.destination[0]):
        if hours / car.speed_factor[0] <= allowed_h + 1e-9:
            direct_kwh = max(direct_kwh, car.initial_kwh[0] - km * car.kwh_per_km[0])
    found = [(-1, 0, 0)]
    for station, node in enumerate(nodes):
        legs = product(paths(network, car.source[0], node), paths(network, node, car.destination[0]))
        for (km, hours), (more_km, more_hours) in legs:
            spare_h = allowed_h - (hours + more_hours) / car.speed_factor[0] - 2 / 60
            reached_kwh = car.initial_kwh[0] - km * car.kwh_per_km[0]
            charged_kwh = min(car.capacity_kwh[0], reached_kwh + kw * spare_h)
            left_kwh = charged_kwh - more_km * car.kwh_per_km[0]
            if spare_h > 1e-9 and min(reached_kwh, left_kwh) >= -1e-9:
                found.append((station, left_kwh - direct_kwh, charged_kwh - reached_kwh))
    return found


@pytest.mark.parametrize("seed", range(20))
def test_unlimited_plugs_match_brute_force_where_the_shortest_path_is_the_fastest(seed):
    problem = random_problem(seed, roads=14)
    problem = replace(problem, network=replace(problem.network, time_h=problem.network.length_km / 20))
    stops = [every_stop(problem, ev, [0, 3], 30) for ev in range(6)]
    found = fixed_chargers(problem, Options(), stations_at([0, 3], 30, plugs=100), 100)
    best_kwh = sum(max(gain for _, gain, _ in own) for own in stops)
    assert (found.gain_kwh, found.unlimited_kwh) == pytest.approx((best_kwh, best_kwh))
    assert found.share_served == pytest.approx(np.mean([len(own) > 1 for own in stops]))


@pytest.mark.parametrize("seed", range(20))
def test_no_assignment_to_the_plugs_beats_the_bound(seed):
    problem = random_problem(seed, evs=4, nodes=5, roads=10)
    problem = replace(problem, network=replace(problem.network, hours=1.0))
    stops = [every_stop(problem, ev, [0, 3], 10) for ev in range(4)]
    best_kwh = max(
        sum(gain for _, gain, _ in choice)
        for choice in product(*stops)
        if all(sum(sent for at, _, sent in choice if at == station) <= 10 for station in (0, 1))
    )
    found = fixed_chargers(problem, Options(), stations_at([0, 3], 10), 100)
    assert best_kwh - 1e-9 <= found.gain_kwh <= min(found.unlimited_kwh, 20) + 1e-9


def one_road(initial_kwh):
    """10 km that take 30 minutes and 2 kWh, with 38 minutes allowed: 6 minutes of charging."""
    count = len(initial_kwh)
    network = Network(("a", "b"), np.array([0]), np.array([1]), np.array([10.0]), np.array([0.5]), hours=0.25)
    same = {"source": 0, "destination": 1, "depart_h": 0.0, "deadline_h": 38 / 60}
    same |= {"capacity_kwh": 40.0, "kwh_per_km": 0.2, "speed_factor": 1.0}
    columns = {name: np.full(count, value) for name, value in same.items()}
    return Problem(network, Fleet(tuple("wxyz"[:count]), initial_kwh=np.array(initial_kwh), **columns))


@pytest.mark.parametrize(("initial_kwh", "gain_kwh"), [(20.0, 10), (39.0, 3), (0.5, 8.5)])
def test_a_charger_on_the_way_fills_the_spare_minutes_or_the_battery(initial_kwh, gain_kwh):
    found = fixed_chargers(one_road([initial_kwh]), Options(), None, 100)
    assert found.gain_kwh == pytest.approx(gain_kwh)
    assert (found.share_served, found.stations, found.plug_hours_kwh) == (1, None, None)


def test_a_busy_station_gives_its_plug_hours():
    found = fixed_chargers(one_road([20.0] * 4), Options(), stations_at([0], 100), 100)
    assert (found.gain_kwh, found.unlimited_kwh) == pytest.approx((25, 40))


def test_no_station_on_the_map_gives_nothing():
    found = fixed_chargers(one_road([20.0]), Options(), stations_at([], 100), 100)
    assert (found.gain_kwh, found.share_served, found.stations) == (0, 0, 0)


@pytest.mark.parametrize(("minutes", "share"), [(5, 0.28), (15, 0.87)])
def test_manhattan(shared, minutes, share):
    network = load_network(shared / "cases/manhattan")
    fleet = load_fleet(shared / f"cases/manhattan/fleet_{minutes}_min.csv", network)
    stations = load_stations(shared / "new-york/charging_stations.csv", network, 100)
    found = fixed_chargers(Problem(network, fleet), Options(), stations, 100)
    assert (found.stations, found.plugs) == (13, 56)
    assert found.plug_hours_kwh == pytest.approx(16_800, rel=0.001)
    assert found.share_served == pytest.approx(share, abs=0.005)
