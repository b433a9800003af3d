"""SEA: no charging. Each EV takes an on-time path at most 1 + epsilon times as long as the shortest."""

from busroute.algorithms.steps.incumbents import Incumbents
from busroute.algorithms.steps.itineraries import drive_direct
from busroute.algorithms.steps.search_data import SearchData
from busroute.model import Options, Problem, Schedule


def sea(problem: Problem, options: Options) -> Schedule:
    data = SearchData.of(problem, options)
    best = Incumbents(data)
    best.update(drive_direct(data, data.evs, options.epsilon))
    return best.schedule()
