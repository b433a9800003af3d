"""Deadlines that follow from drivers' patience."""

from dataclasses import replace

import numpy as np

from busroute.algorithms.steps.search_data import SearchData
from busroute.arrays import Floats
from busroute.model import Fleet, Options, Problem
from busroute.search import fastest_hours


def fastest_journey_h(problem: Problem, options: Options | None = None) -> Floats:
    """How long each EV takes at least, with no charging; 0 if no road leads there."""
    data = SearchData.of(problem, options or Options())
    hours = fastest_hours(data.graph, data.fleet.source, data.fleet.destination, data.workers)
    return np.where(np.isfinite(hours), hours / data.fleet.speed_factor, 0)


def with_extra_minutes(problem: Problem, extra_min: float | Floats, options: Options | None = None) -> Fleet:
    """The fleet with each deadline at its departure, plus its fastest journey, plus these minutes."""
    fleet = problem.fleet
    return replace(fleet, deadline_h=fleet.depart_h + fastest_journey_h(problem, options) + extra_min / 60)
