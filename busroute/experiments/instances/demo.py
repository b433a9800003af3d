"""A made-up city and its journeys, for a plan that needs no download."""

from busroute.experiments.config.point import Point, Value
from busroute.experiments.instances.fleets import DRAWN_DEFAULTS, journey_ends, make_fleet
from busroute.experiments.instances.grid_city import GridCity
from busroute.model import Problem
from busroute.model.quantity import Span

PLACE = "A made-up city"


def demo_problem() -> Problem:
    network = GridCity(junctions=3600, lines=9).build()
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
