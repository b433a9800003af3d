"""The charges that an EV can take without leaving a given path."""

from dataclasses import dataclass

import numpy as np

from busroute.algorithms.offers import Offers
from busroute.algorithms.scene import Cars, Rides, Scene, hours_between, residual_with_charge, road_hours
from busroute.arrays import Floats, Ints, Ragged, offsets
from busroute.compiled import kernel
from busroute.model import OK, Schedule
from busroute.search import Queries, k_shortest_paths
from busroute.search.graph import Roads


@dataclass(frozen=True)
class PathOffers:
    offers: Offers
    roads: Ragged
    path: Ints  # for each offer, its row of `roads`
    step: Ints  # and where on that path the passage starts

    def routes(self, rows: Ints) -> Schedule:
        charges = Ragged(np.arange(len(rows) + 1), self.offers.passage[rows].astype(np.int64))
        return Schedule((OK,) * len(rows), self.roads.take(self.path[rows]), charges, self.step[rows])


def k_shortest_on_time(scene: Scene, k: int) -> tuple[Ragged, Ragged]:
    """For each EV the numbers of its paths, and for each path its roads."""
    cars = scene.cars
    limit_h = road_hours(cars.depart_h, cars.due_h, cars.speed_factor)
    return k_shortest_paths(scene.graph, Queries(cars.source, cars.destination, limit_h), k, scene.workers)


def passages_on(scene: Scene, paths: Ragged, roads: Ragged, floor_kwh: Floats) -> PathOffers:
    """For each EV and passage, the best of its paths that holds the passage, if it beats the EV's floor."""
    bus_roads = scene.network.passages.roads.take(np.arange(len(scene.rides.start)))
    first = bus_roads.items[bus_roads.starts[:-1]]
    counts = np.bincount(first, minlength=len(scene.network.tail))
    starting = Ragged(offsets(counts), np.argsort(first, kind="stable"))
    found, kwh = _find(
        scene.graph.roads, scene.cars, scene.rides, bus_roads, starting, paths, roads, floor_kwh
    )
    ev, passage, path, step = found.reshape(-1, 4).T
    offers = Offers(ev.astype(np.int32), passage.astype(np.int32), kwh, np.ones(len(kwh), bool))
    return PathOffers(offers, roads, path, step)


@kernel
def _find(
    streets: Roads,
    cars: Cars,
    rides: Rides,
    bus_roads: Ragged,
    starting: Ragged,
    paths: Ragged,
    roads: Ragged,
    floor_kwh: Floats,
) -> tuple[Ints, Floats]:
    found, values = [paths.starts[0] for _ in range(0)], [0.0 for _ in range(0)]
    offer_of = np.full(len(rides.start), -1)
    km, hours = np.zeros(len(streets.km) + 1), np.zeros(len(streets.km) + 1)  # so far along the path
    for ev in range(len(cars.source)):
        own, factor = len(values), cars.speed_factor[ev]
        for place in range(paths.starts[ev], paths.starts[ev + 1]):
            first = roads.starts[paths.items[place]]
            steps = roads.starts[paths.items[place] + 1] - first
            for step in range(steps):
                road = roads.items[first + step]
                km[step + 1], hours[step + 1] = km[step] + streets.km[road], hours[step] + streets.hours[road]
            for step in range(steps):
                road = roads.items[first + step]
                for entry in range(starting.starts[road], starting.starts[road + 1]):
                    passage = starting.items[entry]
                    link, end = bus_roads.starts[passage], step
                    while end < steps and link < bus_roads.starts[passage + 1]:
                        if roads.items[first + end] != bus_roads.items[link]:
                            break
                        link, end = link + 1, end + 1
                    if (
                        link < bus_roads.starts[passage + 1]
                        or hours[step] > hours_between(cars.depart_h[ev], rides.meet_h[passage], factor)
                        or hours[steps] - hours[end]
                        > hours_between(rides.exit_h[passage], cars.due_h[ev], factor)
                    ):
                        continue
                    kwh = residual_with_charge(
                        km[step],
                        rides.km[passage],
                        rides.kwh[passage],
                        km[steps] - km[end],
                        cars.initial_kwh[ev],
                        cars.kwh_per_km[ev],
                        cars.capacity_kwh[ev],
                    )
                    if kwh <= (floor_kwh[ev] if offer_of[passage] < own else values[offer_of[passage]]):
                        continue
                    if offer_of[passage] < own:
                        offer_of[passage] = len(values)
                        values.append(kwh)
                        found.extend([ev, passage, 0, 0])
                    offer = offer_of[passage]
                    values[offer], found[4 * offer + 2], found[4 * offer + 3] = kwh, paths.items[place], step
    return np.array(found), np.array(values)
