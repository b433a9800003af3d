"""A made-up city and its journeys, for a plan that needs no download."""

from dataclasses import replace

import numpy as np

from busroute.city.records import ImportOptions
from busroute.city.vehicles import PLANNED, Tasks, chain, left_kwh
from busroute.experiments.grid_city import SERVICE_H, GridCity
from busroute.experiments.inputs import DRAWN_DEFAULTS, journey_ends, make_fleet
from busroute.experiments.scenario import Point, Value
from busroute.model import Network, Problem, Vehicles
from busroute.model.quantity import Span
from busroute.model.sphere import KM_PER_DEGREE

PLACE = "A made-up city"
SOURCES = "The journeys and the road speeds are the demo's, and describe no real place."
_DAY_H = 12.0  # for which every vehicle is out, at the pace of the window


def demo_problem() -> Problem:
    network = with_vehicles(GridCity(junctions=3600, lines=9).build())
    drivers: dict[str, Value] = {
        "evs": 2000,
        "depart_h": Span(0, 2.5),
        "extra_min": 10,
        "initial_kwh": Span(5, 40),
        "capacity_kwh": 60,
        "kwh_per_km": 0.18,
    }
    point = Point.of(DRAWN_DEFAULTS | drivers)
    return Problem(network, make_fleet(network, journey_ends(network), point, seed=1, repeat=1))


def with_vehicles(network: Network) -> Network:
    """A grid city's trips run by vehicles that shuttle on one line, and spare what their day leaves."""
    passages = network.passages
    assert network.xy is not None
    places = network.xy / KM_PER_DEGREE  # the city is put at the equator for chaining its trips
    trip = passages.bus_number
    counts = np.bincount(trip)
    first = passages.in_trip_order[counts.cumsum() - counts]
    last = passages.in_trip_order[counts.cumsum() - 1]
    trips = Tasks(
        start_h=passages.enter_h[first],
        end_h=passages.exit_h[last],
        origin=places[passages.start[first]],
        destination=places[passages.end[last]],
        km=np.bincount(trip, passages.length_km).astype(np.float64),
    )
    line = np.unique(passages.line, return_inverse=True)[1]
    vehicle_of, duties = chain(trips, line[first], PLANNED)
    names = tuple(f"V{vehicle + 1}" for vehicle in range(len(duties.km)))
    day_km = duties.km * _DAY_H / SERVICE_H
    day_h = np.full(len(names), _DAY_H)
    day_spare_kwh = left_kwh(day_km, day_h, ImportOptions()).clip(0)
    return network.but(
        passages=replace(passages, vehicle=tuple(names[vehicle] for vehicle in vehicle_of[trip])),
        vehicles=Vehicles(names, day_spare_kwh * SERVICE_H / _DAY_H, day_km, day_h, day_spare_kwh),
        hours=SERVICE_H,
    )
