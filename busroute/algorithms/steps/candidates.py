"""What each passage could be worth to each EV, bounded from plain shortest and fastest trees.

The trees settle most pairs: either the fastest way is too late, or the shortest way is on time.
The rest keep an upper bound until someone needs to know.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from busroute.algorithms.steps.battery import after_charge, after_leg, battery_of
from busroute.algorithms.steps.search_data import GRACE_H, PassageArrays, SearchData, hours_between
from busroute.arrays import Flags, Floats, Ints, Ints32
from busroute.compiled import kernel
from busroute.model.fleet_arrays import FleetArrays
from busroute.search import Distances, Ends, Queries, corridor_distances, distances

_PAIRS_IN_A_BATCH = 32_000_000
_PAIRS_IN_A_PART = 500_000


class Candidates(NamedTuple):
    """Pairs of an EV and a passage, in order of EV."""

    ev: Ints32
    passage: Ints32
    upper_bound_kwh: Floats  # no route by this passage leaves the EV more
    exact: Flags  # whether the best one leaves just that

    @staticmethod
    def stack(parts: list["Candidates"]) -> "Candidates":
        return Candidates(*map(np.concatenate, zip(*parts, strict=True)))


class Legs(NamedTuple):
    """Distances from each of some places to each of some others, by way of the different nodes among them."""

    table: Distances
    row: Ints
    column: Ints


def legs_between(data: SearchData, sources: Ends, targets: Ends) -> Legs:
    """Limits are those of the fastest EV, so that they hold for all."""
    factor = data.fleet.speed_factor.max(initial=0)
    sources = Ends(
        sources.node, (sources.at_h - 2 * GRACE_H) * factor, (sources.longest_h + 2 * GRACE_H) * factor
    )
    targets = Ends(targets.node, targets.at_h * factor, (targets.longest_h + 2 * GRACE_H) * factor)
    return Legs(*distances(data.graph, sources, targets, data.workers))


def passage_ends(data: SearchData) -> tuple[Ends, Ends]:
    """Where and when the passages start, and end. No leg is longer than a whole journey."""
    fleet = data.fleet
    passages = data.passages
    longest_h = np.full(len(passages.start), _journey_hours(fleet).max(initial=0))
    return Ends(passages.start, passages.meet_h, longest_h), Ends(passages.end, passages.exit_h, longest_h)


def journey_ends(data: SearchData) -> tuple[Ends, Ends]:
    """Where and when the EVs set off, and are due."""
    fleet = data.fleet
    longest_h = _journey_hours(fleet)
    return Ends(fleet.source, fleet.depart_h, longest_h), Ends(fleet.destination, fleet.deadline_h, longest_h)


def _end_legs(data: SearchData) -> tuple[Legs, Legs]:
    """From each EV's source to each passage, and from each passage to each EV's destination."""
    fleet = data.fleet
    passages = data.passages
    buses = data.network.passages
    firsts, first = np.unique(passages.start, return_inverse=True)
    lasts, last = np.unique(passages.end, return_inverse=True)
    if 2 * len(data.evs) >= len(firsts) + len(lasts):  # the EVs share the passages' trees
        sources, destinations = journey_ends(data)
        starts, ends = passage_ends(data)
        return legs_between(data, sources, starts), legs_between(data, ends, destinations)
    # Behind a bus that outruns it, an EV covers more road than its hours allow.
    saved_h = buses.roads.sums(data.network.time_h) - buses.duration_h * fleet.speed_factor.min(initial=1)
    limit_h = (_journey_hours(fleet) * fleet.speed_factor + saved_h.max(initial=0)) * (1 + GRACE_H)
    journeys = Queries(fleet.source, fleet.destination, limit_h)
    there, onward = corridor_distances(data.graph, journeys, firsts, lasts, data.workers)
    return Legs(there, data.evs, first), Legs(onward, last, data.evs)


def _journey_hours(fleet: FleetArrays) -> Floats:
    return np.maximum(0, fleet.deadline_h - fleet.depart_h) + 10 * GRACE_H  # each leg may use the grace


def batches(data: SearchData, evs: Ints) -> Iterator[Ints]:
    """As many EVs at a time as keep the tables small. There is always one batch."""
    size = max(1, _PAIRS_IN_A_BATCH // max(1, len(data.passages.start)))
    return (evs[first : first + size] for first in range(0, max(1, len(evs)), size))


def bound_candidates(data: SearchData, evs: Ints, floor_kwh: Floats) -> Candidates:
    """Every pair for these EVs that might leave more than the EV's floor."""
    batch = data.only(evs)
    before, after = _end_legs(batch)
    floor_kwh = floor_kwh[evs]

    def work(part: slice) -> Candidates:
        return _bound(batch.fleet, batch.passages, before, after, evs, floor_kwh, part.start, part.stop)

    size = max(1, _PAIRS_IN_A_PART // max(1, len(data.passages.start)))
    return Candidates.stack(data.workers.map("Bounds", work, len(evs), size))


@kernel
def _bound(
    fleet: FleetArrays,
    passages: PassageArrays,
    before: Legs,
    after: Legs,
    names: Ints,
    floor_kwh: Floats,
    first: int,
    last: int,
) -> Candidates:
    room = (last - first) * len(passages.start)
    count = 0
    evs = np.empty(room, np.int32)
    taken = np.empty(room, np.int32)
    upper_bound_kwh = np.empty(room)
    exact = np.empty(room, np.bool_)
    for ev in range(first, last):
        factor = fleet.speed_factor[ev]
        battery = battery_of(fleet, ev)
        initial_kwh = fleet.initial_kwh[ev]
        for passage in range(len(passages.start)):
            there = (before.row[ev], before.column[passage])
            onward = (after.row[passage], after.column[ev])
            there_h = hours_between(fleet.depart_h[ev], passages.meet_h[passage], factor)
            onward_h = hours_between(passages.exit_h[passage], fleet.deadline_h[ev], factor)
            if min(there_h, onward_h) < 0 or before.table.fastest_h[there] > there_h:
                continue
            if after.table.fastest_h[onward] > onward_h:
                continue
            leg_km = before.table.shortest_km[there]
            kwh = after_charge(battery, initial_kwh, leg_km, passages.km[passage], passages.kwh[passage])
            kwh = after_leg(battery, kwh, after.table.shortest_km[onward])
            if kwh > floor_kwh[ev]:
                evs[count] = names[ev]
                taken[count] = passage
                upper_bound_kwh[count] = kwh
                exact[count] = (
                    before.table.shortest_h[there] <= there_h and after.table.shortest_h[onward] <= onward_h
                )
                count += 1
    return Candidates(
        evs[:count].copy(), taken[:count].copy(), upper_bound_kwh[:count].copy(), exact[:count].copy()
    )
