"""A problem and its options, in the form that the searches and kernels take."""

from dataclasses import dataclass, replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from busroute.arrays import Floats, Ints
from busroute.compiled import energy_after, step
from busroute.model import TOLERANCE, Network, Options, Problem
from busroute.search import Graph, Workers, build_graph

# A shade less than the replay allows, so that rounding cannot make a planned route late.
GRACE_H = 0.99 * TOLERANCE

_graphs: WeakKeyDictionary[Network, Graph] = WeakKeyDictionary()


class Cars(NamedTuple):
    source: Ints
    destination: Ints
    depart_h: Floats
    due_h: Floats
    initial_kwh: Floats
    capacity_kwh: Floats
    kwh_per_km: Floats
    speed_factor: Floats


class Rides(NamedTuple):
    """The passages, as an EV sees them."""

    start: Ints
    end: Ints
    next_of_bus: Ints
    meet_h: Floats  # when the EV must be at the start
    enter_h: Floats  # the same, for one that stays on from the bus's last passage and so needs no margin
    exit_h: Floats
    km: Floats
    kwh: Floats


@dataclass(frozen=True)
class Scene:
    network: Network
    graph: Graph
    cars: Cars
    rides: Rides
    workers: Workers

    @staticmethod
    def of(problem: Problem, options: Options) -> "Scene":
        network, fleet, passages = problem.network, problem.fleet, problem.network.passages
        if network not in _graphs:
            roads = network.tail, network.head, network.length_km, network.time_h
            _graphs[network] = build_graph(len(network.nodes), *roads)
        # Copies of one type, since numba compiles again for each other, read-only ones included.
        cars = Cars(
            np.array(fleet.source, np.int64),
            np.array(fleet.destination, np.int64),
            *np.array([fleet.depart_h, fleet.deadline_h - options.margin_h, fleet.initial_kwh], np.float64),
            *np.array([fleet.capacity_kwh, fleet.kwh_per_km, fleet.speed_factor], np.float64),
        )
        meet_h, kwh = passages.enter_h - options.margin_h, options.received_kw * passages.duration_h
        rides = Rides(
            *np.array([passages.start, passages.end, passages.next_of_bus], np.int64),
            *np.array([meet_h, passages.enter_h, passages.exit_h, passages.length_km, kwh], np.float64),
        )
        if options.max_charges == 0:
            rides = Rides._make(column[:0] for column in rides)
        return Scene(network, _graphs[network], cars, rides, Workers(options.jobs, options.progress))

    @property
    def evs(self) -> Ints:
        return np.arange(len(self.cars.source))

    def only(self, evs: Ints) -> "Scene":
        return replace(self, cars=Cars._make(column[evs] for column in self.cars))


def road_hours(start_h: Floats, due_h: Floats, speed_factor: Floats) -> Floats:
    """The most hours of road that fit between two times for an EV. Kernels use `hours_between`."""
    return (due_h - start_h + GRACE_H) * speed_factor


hours_between = step(road_hours)


@step
def residual_with_charge(
    before_km: float,
    ride_km: float,
    ride_kwh: float,
    after_km: float,
    initial_kwh: float,
    kwh_per_km: float,
    capacity_kwh: float,
) -> float:
    """What is left after driving to a bus, riding with it and driving on; minus infinity if it runs out."""
    kwh = energy_after(initial_kwh, before_km, kwh_per_km, 0.0, capacity_kwh)
    kwh = energy_after(kwh, ride_km, kwh_per_km, ride_kwh, capacity_kwh)
    return energy_after(kwh, after_km, kwh_per_km, 0.0, capacity_kwh)
