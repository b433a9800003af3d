"""The likeliest roads for a trace: a hidden Markov model whose states are points on directed roads.

Costs are in metres. The emission cost grows with a place's distance and angle from its road. The transition
cost is the difference in length between the path on the streets and the trace. Where no path is plausible,
the match breaks and a new submatch starts.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from busroute.arrays import Floats, Ints
from busroute.importers.matching.street_map import ShortestPaths, StreetMap, norms
from busroute.importers.matching.traces import SAME_PLACE_M, Trace

_RADIUS_M = 50.0
_LOOSE_RADIUS_M = 75.0  # for stops and reports, which stand beside the street
_FORECOURT_M = 150.0  # for those with no road that near, as in a bus station
_MIN_COSINE = 0.5
_ANGLE_COST_M = 60.0
_MAX_STATES = 12
_DRAWN_SLACK_M = 100.0  # less than the way round a block
_LOOSE_SLACK_M = 200.0
_LOOSE_SLACK_SHARE = 0.5  # across a grid the streets are up to 41% longer than the straight line
_MAX_BRIDGE_M = 150.0  # a step may pass over this much of a shape, as at a roundabout drawn straight
_LOOK_BACK = 3
_SKIP_COST_M = 100.0
_BREAK_COST_M = 300.0
_DRIFT_COST_M = 10.0
_BATCH_M = 800.0  # places this close along the trace share one search


class Submatch(NamedTuple):
    """Consecutive roads, and the places of the trace that lie on them."""

    roads: Ints
    places: Ints
    place_m: Floats  # from the first road's tail; never falls


class _Layer(NamedTuple):
    place: int
    road: Ints
    offset_m: Floats
    cost_m: Floats


class _Scores(NamedTuple):
    """For each state of a place, the cheapest match that ends there."""

    total_m: Floats
    layer: Ints
    state: Ints
    joined: Ints  # 0 where the match breaks just before


_Chain = list[tuple[int, int]]  # layers, each with its state


def match_trace(trace: Trace, streets: StreetMap) -> list[Submatch]:
    layers = _layers(trace, streets)
    if not layers:
        return []
    paths = _shortest_paths(layers, trace, streets)
    best: list[_Scores] = []
    while len(best) < len(layers):
        best.append(_viterbi_step(best, layers, trace, paths))
    chains = [_without_drift(chain, layers, trace) for chain in _chains(best)]
    return [_submatch(chain, layers, paths, streets) for chain in chains if len(chain) > 1]


def _chains(best: list[_Scores]) -> list[_Chain]:
    """The cheapest match, in the pieces that its breaks leave."""
    chains: list[_Chain] = [[]]
    layer = len(best) - 1
    state = int(best[-1].total_m.argmin())
    while layer >= 0:
        chains[-1].append((layer, state))
        if not best[layer].joined[state]:
            chains.append([])
        scores = best[layer]
        layer = int(scores.layer[state])
        state = int(scores.state[state])
    return [chain[::-1] for chain in chains[::-1] if chain]


def _without_drift(chain: _Chain, layers: list[_Layer], trace: Trace) -> _Chain:
    """Where a shape leaves the streets, its match clings to whatever road is near. Cut such ends off."""
    places = np.array([layers[layer].place for layer, _ in chain])
    cost_m = np.array([layers[layer].cost_m[state] for layer, state in chain])
    is_given = np.isnan(trace.heading[places, 0]) | (places == 0) | (places == len(trace.xy) - 1)
    sound = np.flatnonzero(is_given | (cost_m <= np.median(cost_m) + _DRIFT_COST_M))
    return chain[sound[0] : sound[-1] + 1]


def _layers(trace: Trace, streets: StreetMap) -> list[_Layer]:
    """A layer of states for each place that has a road near it."""
    undirected = np.isnan(trace.heading[:, 0])
    near = streets.near(trace.xy, np.where(undirected, _FORECOURT_M, _RADIUS_M))
    loose = undirected[near.place]
    by_road = np.isin(near.place, near.place[near.away_m <= _LOOSE_RADIUS_M])
    cosine = np.where(loose, 1, (near.heading * trace.heading[near.place]).sum(axis=1))
    cost_m = np.where(loose, 2 * near.away_m, near.away_m**2 / _RADIUS_M + _ANGLE_COST_M * (1 - cosine))
    fit = np.flatnonzero((cosine > _MIN_COSINE) & (~by_road | (near.away_m <= _LOOSE_RADIUS_M)))
    fit = fit[np.lexsort((near.road[fit], cost_m[fit], near.place[fit]))]
    groups = np.split(fit, np.flatnonzero(np.diff(near.place[fit])) + 1)
    return [
        _Layer(int(near.place[rows[0]]), near.road[rows], near.offset_m[rows], cost_m[rows])
        for rows in (group[:_MAX_STATES] for group in groups if len(group))
    ]


def _slack_m(trace: Trace, origin: int, place: int) -> float | None:
    """How much longer than the trace the path between two places may be. None if they may not be joined."""
    gap_m = float(trace.along_m[place] - trace.along_m[origin])
    if place == origin + 1 and not trace.drawn[place]:
        return None if trace.wrong_way[place] else _LOOSE_SLACK_M + _LOOSE_SLACK_SHARE * gap_m
    if gap_m <= _MAX_BRIDGE_M and trace.drawn[origin + 1 : place + 1].all():
        return _DRAWN_SLACK_M
    return None


def _origins(layers: list[_Layer], trace: Trace, layer: int) -> Iterator[tuple[int, float]]:
    """The layers from which a transition may lead to this one, each with its slack."""
    for origin in range(layer - 1, max(layer - _LOOK_BACK, 0) - 1, -1):
        slack_m = _slack_m(trace, layers[origin].place, layers[layer].place)
        if slack_m is not None:
            yield origin, slack_m


def _shortest_paths(layers: list[_Layer], trace: Trace, streets: StreetMap) -> dict[int, ShortestPaths]:
    """For each layer, shortest paths that cover every plausible transition into it."""
    by_layer = {}
    places = np.array([states.place for states in layers])
    batches = np.flatnonzero(np.diff(trace.along_m[places] // _BATCH_M)) + 1
    for first, stop in pairwise([0, *batches.tolist(), len(layers)]):
        transitions = [
            transition for layer in range(first, stop) for transition in _origins(layers, trace, layer)
        ]
        if not transitions:
            continue
        earliest = min(origin for origin, _ in transitions)
        xy = trace.xy[places[earliest:stop]]
        centre = (xy.min(axis=0) + xy.max(axis=0)) / 2
        margin_m = max(slack_m for _, slack_m in transitions) / 2 + _LOOSE_RADIUS_M
        sources = np.concatenate([layers[origin].road for origin, _ in transitions])
        targets = np.concatenate([states.road for states in layers[first:stop]])
        paths = streets.shortest_paths(sources, targets, centre, norms(xy - centre).max() + margin_m)
        by_layer.update(dict.fromkeys(range(first, stop), paths))
    return by_layer


def _viterbi_step(
    best: list[_Scores], layers: list[_Layer], trace: Trace, paths: dict[int, ShortestPaths]
) -> _Scores:
    layer = len(best)
    here = layers[layer]
    origins = list(_origins(layers, trace, layer))
    total_m = np.zeros(len(here.road))
    came_from, state, joined = np.zeros((3, len(here.road)), np.int64)
    came_from[:] = layer - 1
    if best:
        state[:] = best[-1].total_m.argmin()
        nearest_slack_m = next((slack_m for _, slack_m in origins), 0)
        total_m[:] = best[-1].total_m.min() + _BREAK_COST_M + nearest_slack_m
    for origin, slack_m in origins:
        there = layers[origin]
        path_m = paths[layer].costs_m(there.road, here.road) + here.offset_m - there.offset_m[:, None]
        excess_m = abs(path_m - (trace.along_m[here.place] - trace.along_m[there.place]))
        excess_m[(excess_m > slack_m) | (path_m < -SAME_PLACE_M)] = np.inf
        totals_m = excess_m + (best[origin].total_m + _SKIP_COST_M * (layer - origin - 1))[:, None]
        min_m = totals_m.min(axis=0)
        better = min_m < total_m
        total_m[better] = min_m[better]
        state[better] = totals_m.argmin(axis=0)[better]
        came_from[better] = origin
        joined[better] = 1
    return _Scores(total_m + here.cost_m, came_from, state, joined)


def _submatch(
    chain: _Chain, layers: list[_Layer], paths: dict[int, ShortestPaths], streets: StreetMap
) -> Submatch:
    roads: list[int] = []
    lies_on = []
    for layer, state in chain:
        road = int(layers[layer].road[state])
        roads += paths[layer].after(roads[-1], road) if roads else [road]
        lies_on.append(len(roads) - 1)
    tail_m = np.append(0, np.cumsum(streets.length_m[roads]))
    place_m = tail_m[lies_on] + [layers[layer].offset_m[state] for layer, state in chain]
    places = np.array([layers[layer].place for layer, _ in chain])
    return Submatch(np.array(roads), places, np.maximum.accumulate(place_m))
