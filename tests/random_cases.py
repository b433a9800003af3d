"""Small seeded problems that are hard in every way at once."""

from dataclasses import replace

import numpy as np

from busroute.base.arrays import Ragged
from busroute.model import Fleet, Network, Problem, Vehicles


def random_network(seed, nodes=7, roads=20, passages=6):
    """Odd seeds give round numbers, and so zeros, ties and deadlines that are met exactly."""
    rng = np.random.default_rng(seed)
    tail, head = rng.integers(nodes, size=(2, roads))
    if seed % 2:
        length_km, time_h = rng.integers(0, 5, roads) * 1.0, rng.integers(0, 5, roads) * 0.1
    else:
        length_km = rng.uniform(0.2, 5, roads)
        time_h = rng.uniform(0.02, 0.25, roads) + (5 - length_km) * 0.04  # short roads are slow
    network = Network(tuple(map(str, range(nodes))), tail, head, length_km, time_h)
    runs = []
    for road in rng.integers(roads, size=passages):
        run = [road]
        while rng.random() < 0.35 and (tail == head[run[-1]]).any():
            run.append(rng.choice(np.flatnonzero(tail == head[run[-1]])))
        runs.append(network.shortest_road(tail[run], head[run]))
    names = [f"b{number}" for number in range(passages)]
    enter_h = _draw(rng, seed, 0, 1.1, passages)
    return network.with_passages(names, names, enter_h, rng.choice([10.0, 20, 50], passages), Ragged.of(runs))


def random_problem(seed, evs=6, **sizes):
    network, rng = random_network(seed, **sizes), np.random.default_rng([seed, 1])
    depart_h = _draw(rng, seed, 0, 0.3, evs)
    capacity_kwh = rng.choice([8.0, 45.0], evs)
    fleet = Fleet(
        ev=tuple(f"e{number}" for number in range(evs)),
        source=rng.integers(len(network.nodes), size=evs),
        destination=rng.integers(len(network.nodes), size=evs),
        depart_h=depart_h,
        deadline_h=depart_h + _draw(rng, seed, 0.2, 1.5, evs),
        initial_kwh=_draw(rng, seed, 0, 8, evs),
        capacity_kwh=capacity_kwh,
        kwh_per_km=rng.choice([0.1, 0.5, 1.0], evs),
        speed_factor=rng.choice([1.0, 1.0, 0.5, 2.0], evs),
    )
    return Problem(network, fleet)


def _draw(rng, seed, low, high, count):
    values = rng.uniform(low, high, count)
    return values.round(1) if seed % 2 else values


def with_trips(problem, seed, buses=3, stops=3):
    """The same with buses that each drive several roads in a row, with short halts or none."""
    network, rng = problem.network, np.random.default_rng([seed, 2])
    names, enter_h, roads = [], [], []
    for bus in range(buses):
        road, now_h = rng.integers(len(network.tail)), _draw(rng, seed, 0, 0.6, 1)[0]
        for _ in range(stops):
            (road,) = network.shortest_road(network.tail[[road]], network.head[[road]])
            names.append(f"b{bus}")
            enter_h.append(now_h)
            roads.append([road])
            now_h += network.length_km[road] / 20 + rng.choice([0, 0, 0.05])
            onward = np.flatnonzero(network.tail == network.head[road])
            road = rng.choice(onward) if len(onward) else road
    speed_kmh = np.full(len(names), 20.0)
    return Problem(
        network.with_passages(names, names, np.array(enter_h), speed_kmh, Ragged.of(roads)), problem.fleet
    )


def with_vehicles(problem, seed, vehicles=3):
    """The same with vehicles that run several buses. Each spares 0, just some of its draws, or a share."""
    passages, rng = problem.network.passages, np.random.default_rng([seed, 3])
    names = [f"v{number}" for number in range(vehicles)]
    runs = {bus: str(rng.choice(names)) for bus in dict.fromkeys(passages.bus)}
    vehicle = tuple(runs[bus] for bus in passages.bus)
    spare_kwh = []
    for name in names:
        own = (100 * passages.length_km / passages.speed_kmh)[np.array(vehicle) == name]
        kinds = [0, own[rng.random(len(own)) < 0.5].sum(), rng.uniform(0.1, 0.8) * own.sum()]
        spare_kwh.append(rng.choice(kinds, p=[0.15, 0.5, 0.35]))
    network = problem.network.but(
        passages=replace(passages, vehicle=vehicle), vehicles=Vehicles(tuple(names), np.array(spare_kwh))
    )
    return Problem(network, problem.fleet)
