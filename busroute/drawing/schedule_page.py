"""A page for looking at a schedule: all its charging, or one EV at a time."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from busroute.base.arrays import Floats, Ints
from busroute.base.errors import InputError
from busroute.drawing.pages import render
from busroute.drawing.places import base_map, can_map, line_roads
from busroute.model import Network, Problem
from busroute.model.schedule import in_words
from busroute.replay import Replay
from busroute.replay.signposts import start_h, when, where
from busroute.replay.stages import stages

MAX_EVS = 20_000
_MAX_NAMED_NODES = 100


def check_mappable(problem: Problem) -> None:
    if not can_map(problem.network):
        raise InputError("--map needs the places of a network of this size. Add nodes.csv to its folder.")
    if len(problem.fleet) > MAX_EVS:
        raise InputError(
            f"--map shows at most {MAX_EVS:,} EVs, and the fleet has {len(problem.fleet):,}. Use --geojson."
        )


def schedule_page(
    problem: Problem, result: Replay, direct: Mapping[int, Ints], title: str, summary: str
) -> bytes:
    """`direct` holds the roads that EVs would drive if they did not charge."""
    network = problem.network
    base = base_map(network)
    scene = {
        "x": _rounded(base.xy[:, 0], 6),
        "y": _rounded(base.xy[:, 1], 6),
        "names": network.nodes if len(network.nodes) <= _MAX_NAMED_NODES else [],
        "stretch": base.stretch,
        "kmInY": base.km_in_y,
        "startH": start_h(network),
        "streets": _strokes(network, np.arange(len(network.tail))),
        "lines": [
            {"name": line, "strokes": _strokes(network, roads)} for line, roads in line_roads(network).items()
        ],
        "evs": [_journey(problem, result, ev, direct.get(ev)) for ev in range(len(problem.fleet))],
    }
    return render(
        "drawing/schedule.html",
        title=title,
        summary=summary.splitlines(),
        evs=zip(problem.fleet.ev, result.routed, result.schedule.charges.sizes(), strict=True),
        scene=scene,
        small_print=base.small_print,
        plotly=Markup(get_plotlyjs()),
    )


def _rounded(values: Floats, decimals: int) -> list[float | None]:
    return [None if math.isnan(value) else value for value in values.round(decimals).tolist()]


def _strokes(network: Network, roads: Ints) -> list[int]:
    """The roads as few long runs of nodes, each ended by -1. That draws much faster than road by road."""
    neighbours: dict[int, dict[int, None]] = {}
    for one, other in zip(network.tail[roads].tolist(), network.head[roads].tolist(), strict=True):
        if one != other:
            neighbours.setdefault(one, {})[other] = neighbours.setdefault(other, {})[one] = None
    nodes = []
    for start in sorted(neighbours, key=lambda node: len(neighbours[node]) % 2 == 0):
        while neighbours[node := start]:
            while neighbours[node]:
                nodes.append(node)
                onward, _ = neighbours[node].popitem()
                del neighbours[onward][node]
                node = onward
            nodes += [node, -1]
    return nodes


def _journey(problem: Problem, result: Replay, ev: int, direct: Ints | None) -> dict[str, Any]:
    fleet = problem.fleet
    network = problem.network
    ends = [int(fleet.source[ev]), int(fleet.destination[ev])]
    outcome = f"No route: {in_words(result.schedule.status[ev])}."
    if result.routed[ev]:
        outcome = (
            f"It arrives at {when(network, result.arrive_h[ev])} with {result.residual_kwh[ev]:.2f} kWh."
        )
    if direct is not None:
        direct_km = network.length_km[direct].sum()
        outcome += f" It drives {result.distance_km[ev]:.2f} km; the direct route is {direct_km:.2f} km."
    elif result.charged[ev]:
        outcome += " Without a charge it has no route."
    source, destination = (where(network, node) for node in ends)
    return {
        "name": fleet.ev[ev],
        "ends": ends,
        "deadline": float(fleet.deadline_h[ev]),
        "about": f"From {source} to {destination} by {when(network, fleet.deadline_h[ev])}. {outcome}",
        "direct": [] if direct is None else [ends[0], *network.head[direct].tolist()],
        "stages": [
            {
                "kind": stage.kind,
                "words": stage.words,
                "nodes": stage.nodes.tolist(),
                "h": _rounded(stage.hours, 4),
                "kwh": _rounded(stage.kwh, 3),
                "line": stage.line,
                "charged": round(float(stage.charged_kwh), 3),
            }
            for stage in stages(problem, result, ev)
        ],
    }
