"""A trip is an EV and the passages it means to take. Driving it finds the legs between them."""

from dataclasses import dataclass

import numpy as np

from busroute.algorithms.scene import Cars, Rides, Scene, road_hours
from busroute.arrays import Floats, Ints, Ragged, offsets
from busroute.compiled import energy_after, kernel
from busroute.model import OK, Schedule
from busroute.search import Paths, Queries, restricted_paths

EXACT = 0.0  # as epsilon


@dataclass(frozen=True)
class Trips:
    scene: Scene
    evs: Ints
    chains: Ragged  # passages
    legs: Paths  # a trip has one more leg than passages
    residual_kwh: Floats  # minus infinity where a leg is late or the battery runs out

    def routes(self, rows: Ints) -> Schedule:
        """The chosen trips, road by road."""
        chains = self.chains.take(rows)
        legs = Ragged(self.chains.starts + np.arange(len(self.evs) + 1), self.legs.row).take(rows)
        pieces = [self.legs.roads.take(legs.items), self.scene.network.passages.roads.take(chains.items)]
        # Legs and rides alternate within a trip, which starts and ends with a leg.
        leg_at = 2 * np.arange(len(legs.items)) - legs.owners()
        ride_at = 2 * np.arange(len(chains.items)) + chains.owners() + 1
        roads = Ragged.stack(pieces).take(np.argsort(np.concatenate([leg_at, ride_at])))
        starts = roads.starts[legs.starts + chains.starts]
        steps = roads.starts[ride_at] - starts[chains.owners()]
        return Schedule((OK,) * len(rows), Ragged(starts, roads.items), chains, steps)


def drive_direct(scene: Scene, evs: Ints, epsilon: float) -> Trips:
    return drive(scene, evs, Ragged(np.zeros(len(evs) + 1, np.int64), np.zeros(0, np.int64)), epsilon)


def drive_via(scene: Scene, evs: Ints, passages: Ints, epsilon: float) -> Trips:
    return drive(scene, evs, Ragged(np.arange(len(evs) + 1), passages), epsilon)


def drive(scene: Scene, evs: Ints, chains: Ragged, epsilon: float) -> Trips:
    """Take each leg by its shortest on-time path, or by SEA's. A shorter leg never leaves less energy."""
    paths = restricted_paths(scene.graph, leg_queries(scene, evs, chains), scene.workers, epsilon)
    return Trips(scene, evs, chains, paths, residuals(scene.cars, scene.rides, evs, chains, paths.km))


def leg_queries(scene: Scene, evs: Ints, chains: Ragged) -> Queries:
    """The trips' legs in order: to each passage, and then to the destination."""
    cars, rides = scene.cars, scene.rides
    legs = offsets(chains.sizes() + 1)
    first, last, to_ride = legs[:-1], legs[1:] - 1, np.arange(len(chains.items)) + chains.owners()
    (source, target), (start_h, due_h) = np.empty((2, legs[-1]), np.int64), np.empty((2, legs[-1]))
    source[first], start_h[first] = cars.source[evs], cars.depart_h[evs]
    target[to_ride], due_h[to_ride] = rides.start[chains.items], rides.meet_h[chains.items]
    source[to_ride + 1], start_h[to_ride + 1] = rides.end[chains.items], rides.exit_h[chains.items]
    target[last], due_h[last] = cars.destination[evs], cars.due_h[evs]
    stays = 1 + np.flatnonzero(
        (np.diff(to_ride) == 1) & (rides.next_of_bus[chains.items[:-1]] == chains.items[1:])
    )
    due_h[to_ride[stays]] = rides.enter_h[chains.items[stays]]
    factor = np.repeat(cars.speed_factor[evs], chains.sizes() + 1)
    return Queries(source, target, road_hours(start_h, due_h, factor))


@kernel
def residuals(cars: Cars, rides: Rides, evs: Ints, chains: Ragged, leg_km: Floats) -> Floats:
    residual_kwh = np.empty(len(evs))
    for trip, ev in enumerate(evs):
        kwh, rate, capacity_kwh = cars.initial_kwh[ev], cars.kwh_per_km[ev], cars.capacity_kwh[ev]
        for link in range(chains.starts[trip], chains.starts[trip + 1]):
            passage = chains.items[link]
            kwh = energy_after(kwh, leg_km[link + trip], rate, 0.0, capacity_kwh)
            kwh = energy_after(kwh, rides.km[passage], rate, rides.kwh[passage], capacity_kwh)
        last_km = leg_km[chains.starts[trip + 1] + trip]
        residual_kwh[trip] = energy_after(kwh, last_km, rate, 0.0, capacity_kwh)
    return residual_kwh
