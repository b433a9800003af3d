"""The built-in algorithms' steps, in the form that users' own algorithms get them."""

from collections.abc import Sequence
from operator import index
from typing import NamedTuple

import numpy as np

from busroute.algorithms.steps.itineraries import EXACT, drive
from busroute.algorithms.steps.search_data import SearchData
from busroute.base.arrays import Ragged
from busroute.base.errors import InputError
from busroute.model import Options, Problem, Route


class ScoredRoute(NamedTuple):
    route: Route
    residual_kwh: float


def best_routes(
    problem: Problem, options: Options, ev: int, choices: Sequence[Sequence[int]]
) -> list[ScoredRoute | None]:
    """For each choice of passages, the EV's best route that follows just those, in that order.

    Args:
        problem: The network and the fleet, as your algorithm was given them.
        options: The options that your algorithm was given. The power, the margin and the limit on charges
            apply. Slots and budgets do not, as they concern the whole fleet.
        ev: The EV's place in the fleet, from 0.
        choices: Lists of passage numbers. `[[], [3], [3, 7]]` asks for the direct route, the route by
            passage 3, and the route by 3 and then 7. Choices in one call share their searches.

    Returns:
        An entry for each choice, with its `route` and `residual_kwh`. It is None if the route would be late,
        run out of energy, repeat a passage or charge too often.

    Raises:
        InputError: There is no such EV or passage.
    """
    data = SearchData.of(problem, options)
    chains = Ragged.of([index(passage) for passage in choice] for choice in choices)
    if not 0 <= ev < len(problem.fleet):
        raise InputError(f"ev is {ev}; it must be an EV's place in the fleet, below {len(problem.fleet)}.")
    if len(unknown := chains.items[(chains.items < 0) | (chains.items >= len(problem.network.passages))]):
        raise InputError(
            f"There is no passage {unknown[0]}; there are {len(problem.network.passages)}, from 0."
        )
    allowed = [
        row for row, chain in enumerate(choices) if len(set(chain)) == len(chain) <= options.most_charges
    ]
    itineraries = drive(
        data, np.full(len(allowed), index(ev)), chains.take(np.array(allowed, np.int64)), EXACT
    )
    feasible = np.flatnonzero(itineraries.residual_kwh > -np.inf)
    scored: list[ScoredRoute | None] = [None] * len(choices)
    for row, route in zip(feasible.tolist(), itineraries.routes(feasible), strict=True):
        scored[allowed[row]] = ScoredRoute(route, float(itineraries.residual_kwh[row]))
    return scored
