"""Writing a routes file. `reader` reads one."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from busroute.base.arrays import Ints
from busroute.files.ownership import header
from busroute.model import Passages, Problem
from busroute.replay import NUMBERS, Replay
from busroute.tables.csv_writer import table_bytes

COLUMNS = ("ev", "status", *NUMBERS, "path", "charges", "road_choices", "charge_steps")
SIGNATURE = header(*COLUMNS)


def routes_bytes(problem: Problem, result: Replay) -> bytes:
    """The routes file of a schedule that broke no rule."""
    return table_bytes(COLUMNS, ([row.get(name, "") for name in COLUMNS] for row in _rows(problem, result)))


def _rows(problem: Problem, result: Replay) -> Iterator[dict[str, str]]:
    network = problem.network
    fleet = problem.fleet
    routed = np.flatnonzero(result.routed)
    schedule = result.schedule.take(routed)
    reached = np.array(network.nodes, object)[network.head]
    ranks = network.parallel_rank
    numbers = np.column_stack([getattr(result, name)[routed] for name in NUMBERS]).tolist()
    routes = zip(
        numbers,
        pairwise(schedule.roads.starts.tolist()),
        pairwise(schedule.charges.starts.tolist()),
        strict=True,
    )
    for ev, status in enumerate(result.schedule.status):
        if not result.routed[ev]:
            yield {"ev": fleet.ev[ev], "status": str(status)}
            continue
        values, road_span, charge_span = next(routes)
        roads = schedule.roads.items[slice(*road_span)]
        charges = slice(*charge_span)
        yield {
            "ev": fleet.ev[ev],
            "status": status,
            **{name: f"{value:.9f}" for name, value in zip(NUMBERS, values, strict=True)},
            "path": "|".join([network.nodes[fleet.source[ev]], *reached[roads].tolist()]),
            "charges": charges_cell(network.passages, schedule.charges.items[charges]),
            "road_choices": "|".join(
                f"{step}#{ranks[roads[step]]}" for step in ranks[roads].nonzero()[0].tolist()
            ),
            "charge_steps": "|".join(map(str, schedule.charge_steps[charges].tolist())),
        }


def charges_cell(buses: Passages, followed: Ints) -> str:
    return "|".join(f"{buses.bus[p]}@{buses.enter_h[p]:.9f}" for p in followed)
