"""RSA, the paper's Algorithm 1: at most one charge, and EVs do not compete for buses."""

from busroute.algorithms.steps.incumbents import Incumbents
from busroute.algorithms.steps.itineraries import drive_direct, drive_via
from busroute.algorithms.steps.pruning import passages_that_could_win
from busroute.algorithms.steps.reasons import note_arrivals_by_bus
from busroute.algorithms.steps.search_data import SearchData
from busroute.model import Options, Problem, Schedule


def rsa(problem: Problem, options: Options) -> Schedule:
    """The paper's loop over EVs is inside each call: every step is taken for the whole fleet."""
    data = SearchData.of(problem, options)
    best = Incumbents(data)

    # Case 1 (lines 4-5): SEA from source to destination, if the battery lasts.
    best.update(drive_direct(data, data.evs, options.epsilon))

    # Case 2 (lines 6-15): for each passage, SEA to its start in time for the bus, and SEA from its end.
    for evs, passages in passages_that_could_win(best):
        charged = drive_via(data, evs, passages, options.epsilon)
        # Lines 16-19: keep the route that leaves the most energy.
        best.update(charged)

    note_arrivals_by_bus(best)
    return best.schedule()
