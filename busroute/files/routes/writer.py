"""Writing a routes file. `reader` reads one."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from busroute.base.arrays import Ints
from busroute.files.ownership import header
from busroute.model import Passages, Problem
from busroute.replay import NUMBERS, Replay
from busroute.tables.csv_writer import columns_bytes

COLUMNS = ("ev", "status", *NUMBERS, "path", "charges", "road_choices", "charge_steps")
SIGNATURE = header(*COLUMNS)


def routes_bytes(problem: Problem, result: Replay) -> bytes:
    """The routes file of a schedule that broke no rule."""
    routed = np.flatnonzero(result.routed)
    columns: dict[str, Sequence[str]] = {
        "ev": problem.fleet.ev,
        "status": list(map(str, result.schedule.status)),
    }
    for name, cells in _route_columns(problem, result, routed).items():
        column = np.full(len(result.routed), "", object)
        column[routed] = cells
        columns[name] = column.tolist()
    return columns_bytes({name: columns[name] for name in COLUMNS})


def _route_columns(problem: Problem, result: Replay, routed: Ints) -> dict[str, list[str]]:
    network = problem.network
    schedule = result.schedule.take(routed)
    roads = schedule.roads
    charges = schedule.charges
    nodes = np.array(network.nodes, object)
    visited = np.insert(network.head[roads.items], roads.starts[:-1], problem.fleet.source[routed])
    ranks = network.parallel_rank[roads.items]
    chosen = np.flatnonzero(ranks)
    steps = chosen - roads.starts[np.searchsorted(roads.starts, chosen, "right") - 1]
    choices = [f"{step}#{rank}" for step, rank in zip(steps.tolist(), ranks[chosen].tolist(), strict=True)]
    return {
        **{name: [f"{value:.9f}" for value in getattr(result, name)[routed].tolist()] for name in NUMBERS},
        "path": _joined(nodes[visited].tolist(), roads.starts + np.arange(len(roads.starts))),
        "charges": _joined(_charges(network.passages, charges.items), charges.starts),
        "road_choices": _joined(choices, np.searchsorted(chosen, roads.starts)),
        "charge_steps": _joined(list(map(str, schedule.charge_steps.tolist())), charges.starts),
    }


def _joined(parts: list[str], starts: Ints) -> list[str]:
    return ["|".join(parts[first:end]) for first, end in pairwise(starts.tolist())]


def _charges(buses: Passages, followed: Ints) -> list[str]:
    entries = zip(followed.tolist(), buses.enter_h[followed].tolist(), strict=True)
    return [f"{buses.bus[passage]}@{enter_h:.9f}" for passage, enter_h in entries]


def charges_cell(buses: Passages, followed: Ints) -> str:
    return "|".join(_charges(buses, followed))
