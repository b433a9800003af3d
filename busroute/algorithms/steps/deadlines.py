"""Deadlines that follow from drivers' patience."""

from dataclasses import replace

import numpy as np

from busroute.algorithms.steps.graphs import whole_graph
from busroute.base.arrays import Floats
from busroute.model import Fleet, Options, Problem
from busroute.model.fleet import fleet_arrays
from busroute.search import Workers, fastest_hours


def fastest_journey_h(problem: Problem, options: Options | None = None) -> Floats:
    """How long each EV takes at least, with no charging; 0 if no road leads there."""
    fleet = fleet_arrays(problem.fleet)
    workers = Workers(options.jobs, options.progress) if options else Workers(None)
    hours = fastest_hours(
        whole_graph(problem.network, len(problem.fleet)), fleet.source, fleet.destination, workers
    )
    return np.where(np.isfinite(hours), hours / fleet.speed_factor, 0)


def with_extra_minutes(problem: Problem, extra_min: float | Floats, options: Options | None = None) -> Fleet:
    """The fleet with each deadline at its departure, plus its fastest journey, plus these minutes."""
    fleet = problem.fleet
    return replace(fleet, deadline_h=fleet.depart_h + fastest_journey_h(problem, options) + extra_min / 60)
