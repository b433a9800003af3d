"""The likeliest roads for a trace: a hidden Markov model whose states are points on directed roads.

Costs are in metres. The emission cost grows with a place's distance and angle from its road. The transition
cost is the difference in length between the path on the streets and the trace. Where no path is plausible,
the match breaks and a new submatch starts.
"""

from typing import NamedTuple

import numpy as np

from busroute.base.arrays import Flags, Floats, Ints, offsets
from busroute.base.compiled import kernel, to_int
from busroute.city.matching.street_map import Search, StreetMap, Turns, joined_up, spread
from busroute.city.matching.traces import SAME_PLACE_M, Trace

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


class Submatch(NamedTuple):
    """Consecutive roads, and the places of the trace that lie on them."""

    roads: Ints
    places: Ints
    place_m: Floats  # from the first road's tail; never falls


class _States(NamedTuple):
    """A layer for each place that has a road near it. `starts` divides the states among them."""

    starts: Ints
    place: Ints  # by layer
    road: Ints
    offset_m: Floats
    cost_m: Floats


class _Scores(NamedTuple):
    """For each state, the cheapest match that ends there."""

    total_m: Floats
    came_from: Ints  # a state, or -1
    joined: Flags  # false where the match breaks just before


def match_trace(trace: Trace, streets: StreetMap) -> list[Submatch]:
    states = _states(trace, streets)
    count = len(states.road)
    if not count:
        return []
    layers = np.repeat(np.arange(len(states.place)), np.diff(states.starts))
    scores = _Scores(np.full(count, np.inf), np.full(count, -1), np.zeros(count, bool))
    along_m = trace.along_m[states.place]
    _viterbi(streets.turns, streets.search, states, along_m, _slacks_m(trace, states.place), scores)
    last = states.starts[-2] + int(scores.total_m[states.starts[-2] :].argmin())
    places = states.place[layers]
    chains = [
        _without_drift(chain, places[chain], states.cost_m[chain], trace) for chain in _chains(scores, last)
    ]
    return [_submatch(chain, places[chain], states, streets) for chain in chains if len(chain) > 1]


def _chains(scores: _Scores, state: int) -> list[Ints]:
    """The states of the match that ends at this one, in the pieces that its breaks leave."""
    backwards = []
    while state >= 0:
        backwards.append(state)
        state = scores.came_from[state]
    chain = np.array(backwards[::-1])
    return np.split(chain, np.flatnonzero(~scores.joined[chain])[1:])


def _without_drift(chain: Ints, places: Ints, cost_m: Floats, trace: Trace) -> Ints:
    """Where a shape leaves the streets, its match clings to whatever road is near. Cut such ends off."""
    is_given = np.isnan(trace.heading[places, 0]) | (places == 0) | (places == len(trace.xy) - 1)
    sound = np.flatnonzero(is_given | (cost_m <= np.median(cost_m) + _DRIFT_COST_M))
    return chain[sound[0] : sound[-1] + 1]


def _states(trace: Trace, streets: StreetMap) -> _States:
    undirected = np.isnan(trace.heading[:, 0])
    near = streets.near(trace.xy, np.where(undirected, _FORECOURT_M, _RADIUS_M))
    loose = undirected[near.place]
    by_road = np.isin(near.place, near.place[near.away_m <= _LOOSE_RADIUS_M])
    cosine = np.where(loose, 1, (near.heading * trace.heading[near.place]).sum(axis=1))
    cost_m = np.where(loose, 2 * near.away_m, near.away_m**2 / _RADIUS_M + _ANGLE_COST_M * (1 - cosine))
    fit = np.flatnonzero((cosine > _MIN_COSINE) & (~by_road | (near.away_m <= _LOOSE_RADIUS_M)))
    fit = fit[np.lexsort((near.road[fit], cost_m[fit], near.place[fit]))]
    fit = fit[np.arange(len(fit)) - np.searchsorted(near.place[fit], near.place[fit]) < _MAX_STATES]
    places, sizes = np.unique(near.place[fit], return_counts=True)
    return _States(offsets(sizes), places, near.road[fit].astype(np.int64), near.offset_m[fit], cost_m[fit])


def _slacks_m(trace: Trace, places: Ints) -> Floats:
    """By layer and layers skipped: how much longer than the trace a path into it may be, or else -1."""
    slack_m = np.full((len(places), _LOOK_BACK), -1.0)
    undrawn = np.cumsum(~trace.drawn)
    for skipped in range(_LOOK_BACK):
        origin = places[: -1 - skipped]
        place = places[1 + skipped :]
        gap_m = trace.along_m[place] - trace.along_m[origin]
        loose = (place == origin + 1) & ~trace.drawn[place] & ~trace.wrong_way[place]
        drawn = (gap_m <= _MAX_BRIDGE_M) & (undrawn[place] == undrawn[origin])
        allowed_m = [_LOOSE_SLACK_M + _LOOSE_SLACK_SHARE * gap_m, np.full(len(gap_m), _DRAWN_SLACK_M)]
        slack_m[1 + skipped :, skipped] = np.select([loose, drawn], allowed_m, -1)
    return slack_m


@kernel
def _viterbi(
    turns: Turns, search: Search, states: _States, along_m: Floats, slack_m: Floats, scores: _Scores
) -> None:
    """Each layer is settled, and then offers its states to the next few."""
    starts, _, road, offset_m, cost_m = states
    total_m, came_from, joined = scores
    best = -1
    for layer in range(len(along_m)):
        nearest_slack_m = 0.0
        for skipped in range(_LOOK_BACK - 1, -1, -1):
            nearest_slack_m = slack_m[layer, skipped] if slack_m[layer, skipped] >= 0 else nearest_slack_m
        broken_m = total_m[best] + _BREAK_COST_M + nearest_slack_m if layer else 0.0
        before = best
        best = starts[layer]
        for state in range(starts[layer], starts[layer + 1]):
            if broken_m <= total_m[state]:
                total_m[state] = broken_m
                came_from[state] = before
                joined[state] = False
            total_m[state] += cost_m[state]
            best = state if total_m[state] < total_m[best] else best

        ahead = range(layer + 1, min(layer + 1 + _LOOK_BACK, len(along_m)))
        reach_m = -np.inf
        for then in ahead:
            if slack_m[then, then - layer - 1] >= 0:
                reach_m = max(reach_m, along_m[then] - along_m[layer] + slack_m[then, then - layer - 1])
        for state in range(starts[layer], starts[layer + 1]):
            spread(turns, search, road[state], to_int(-1), reach_m + offset_m[state])
            for then in ahead:
                for onto in range(starts[then], starts[then + 1]):
                    path_m = search.cost_m[road[onto]] + offset_m[onto] - offset_m[state]
                    excess_m = abs(path_m - (along_m[then] - along_m[layer]))
                    if excess_m > slack_m[then, then - layer - 1] or path_m < -SAME_PLACE_M:
                        continue
                    offer_m = excess_m + (total_m[state] + _SKIP_COST_M * (then - layer - 1))
                    if offer_m < total_m[onto] or (
                        offer_m == total_m[onto] and came_from[onto] < starts[layer]
                    ):
                        total_m[onto] = offer_m
                        came_from[onto] = state
                        joined[onto] = True


def _submatch(chain: Ints, places: Ints, states: _States, streets: StreetMap) -> Submatch:
    roads, lies_on = joined_up(streets.turns, streets.search, states.road[chain])
    tail_m = np.append(0, np.cumsum(streets.length_m[roads]))
    return Submatch(roads, places, np.maximum.accumulate(tail_m[lies_on] + states.offset_m[chain]))
