"""One EV's replay as waits, drives and charges."""

from collections.abc import Iterator
from itertools import groupby
from typing import Literal, NamedTuple

import numpy as np

from busroute.base.arrays import Floats, Ints
from busroute.model import Problem
from busroute.replay.result import Replay
from busroute.replay.signposts import way, where

_SHORTEST_WAIT_H = 0.05 / 60  # a shorter one would read as 0.0 min


class Stage(NamedTuple):
    kind: Literal["wait", "drive", "charge", "arrive"]
    words: str
    nodes: Ints
    hours: Floats  # at each of the nodes
    kwh: Floats
    line: str = ""  # of the bus that it follows
    charged_kwh: float = 0.0


def stages(problem: Problem, result: Replay, ev: int) -> Iterator[Stage]:
    """There are none if the EV has no route."""
    if not result.routed[ev]:
        return
    network = problem.network
    fleet = problem.fleet
    starts = result.schedule.roads.starts
    node = fleet.source[ev]
    now_h = fleet.depart_h[ev]
    kwh = fleet.initial_kwh[ev]
    for passage, run in groupby(range(starts[ev], starts[ev + 1]), result.step_passage.__getitem__):
        steps = list(run)
        roads = result.schedule.roads.items[steps]
        start_h = result.step_start_h[steps[0]]
        if start_h - now_h >= _SHORTEST_WAIT_H:
            words = f"wait at {where(network, node)} for {(start_h - now_h) * 60:.1f} min"
            yield Stage("wait", words, np.full(2, node), np.array([now_h, start_h]), np.full(2, kwh))
        nodes = np.append(node, network.head[roads])
        km = network.length_km[roads].sum()
        levels = np.maximum(0, np.append(kwh, result.step_kwh[steps]))
        words = f"{way(network, roads)} ({km:.2f} km)"
        hours = np.append(start_h, result.step_end_h[steps])
        if passage < 0:
            yield Stage("drive", f"drive {words}", nodes, hours, levels)
        else:
            line = network.passages.line[passage]
            bus = network.passages.bus[passage] + (f" of line {line}" if network.street else "")
            charged_kwh = levels[-1] - levels[0] + km * fleet.kwh_per_km[ev]
            yield Stage(
                "charge", f"charge behind bus {bus}, {words}", nodes, hours, levels, line, charged_kwh
            )
        node = nodes[-1]
        now_h = result.step_end_h[steps[-1]]
        kwh = max(0.0, result.step_kwh[steps[-1]])
    yield Stage(
        "arrive", f"arrive at {where(network, node)}", np.full(1, node), np.full(1, now_h), np.full(1, kwh)
    )
