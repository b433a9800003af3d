"""What each passage could be worth to each EV, bounded from plain distances.

Those settle most pairs: either the fastest way is too late, or the shortest way is on time.
The rest keep an upper bound until someone needs to know.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from busroute.algorithms.steps.battery import after_charge, after_leg, battery_of
from busroute.algorithms.steps.lateness import Lateness, seen_at
from busroute.algorithms.steps.search_data import PassageArrays, SearchData, hours_between, road_hours
from busroute.base.arrays import Flags, Floats, Ints, Ints32
from busroute.base.compiled import lean_kernel, to_int
from busroute.model import TOLERANCE
from busroute.model.fleet import FleetArrays
from busroute.model.quantity import HUGE
from busroute.search import Distances, distances, least_km

_PAIRS_IN_A_BATCH = 64_000_000  # of an EV and a passage within its hours
_CELLS_IN_A_BATCH = 7_000_000  # of a table; about 200 MB
_PAIRS_IN_A_PART = 500_000
_MIN_EVS_IN_A_PART = 32
_BLOCK = 8  # passages in a row are mostly of one trip, and so are in or out of an EV's hours together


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


def batches(data: SearchData, evs: Ints, pairs: float | None = None) -> Iterator[Ints]:
    """As many EVs at a time as keep the tables and the candidates small. There is always one batch."""
    fleet = data.fleet
    enter_h = np.sort(data.passages.enter_h)
    within_hours = (
        np.searchsorted(enter_h, fleet.deadline_h[evs]) - np.searchsorted(enter_h, fleet.depart_h[evs])
    ).sum()
    cells = len(np.unique(fleet.source[evs])) * len(np.unique(data.passages.start))
    count = 1 + max(0, int(within_hours // (pairs or _PAIRS_IN_A_BATCH)), cells // _CELLS_IN_A_BATCH)
    return iter(np.array_split(evs, min(count, max(1, len(evs)))))


def all_candidates(data: SearchData, floor_kwh: Floats) -> Candidates:
    """`bound_candidates` for the whole fleet."""
    return Candidates.stack([bound_candidates(data, evs, floor_kwh) for evs in batches(data, data.evs)])


def bound_candidates(data: SearchData, evs: Ints, floor_kwh: Floats) -> Candidates:
    return Reach.of(data, evs).candidates(floor_kwh)


class Reach(NamedTuple):
    """The distances from some EVs' sources to the passages, and from those to their destinations."""

    data: SearchData
    evs: Ints
    before: Legs
    after: Legs

    @staticmethod
    def of(data: SearchData, evs: Ints, any_time: bool = False) -> "Reach":
        """With `any_time`, they hold for late buses too, and do not depend on the other EVs."""
        batch = data.only(evs)
        passages = data.passages
        fleet = batch.fleet
        factor = fleet.speed_factor.max(initial=0)
        there_h = road_hours(fleet.depart_h.min(initial=HUGE), passages.meet_h, factor)
        onward_h = road_hours(passages.exit_h, fleet.deadline_h.max(initial=0), factor)
        there_h, onward_h = (
            np.full(len(hours), np.inf) if any_time else hours.clip(0, batch.longest_leg_h)
            for hours in (there_h, onward_h)
        )
        before = distances(data.graph, fleet.source, passages.start, there_h, data.workers)
        after = distances(data.graph.reversed(), fleet.destination, passages.end, onward_h, data.workers)
        return Reach(data, evs, Legs(*before), Legs(*after))

    def candidates(self, floor_kwh: Floats, lateness: Lateness | None = None) -> Candidates:
        """Every pair that might leave more than its EV's floor, with each bus as late as that EV sees it."""
        data, evs, before, after = self
        passages = data.passages
        blocks = np.arange(0, len(passages.start), _BLOCK)
        last_h = passages.meet_h + (lateness.most_h[: len(passages.start)] if lateness else 0)
        hours = np.maximum.reduceat(last_h, blocks), np.minimum.reduceat(passages.exit_h, blocks)

        def work(part: slice) -> Candidates:
            legs = before._replace(row=before.row[part]), after._replace(row=after.row[part])
            room = len(evs[part]) * len(passages.start)
            found = Candidates(
                np.empty(room, np.int32), np.empty(room, np.int32), np.empty(room), np.empty(room, bool)
            )
            count = _bound(data.fleet, passages, lateness, *hours, *legs, evs[part], floor_kwh, found)
            return Candidates._make(column[:count].copy() for column in found)

        size = max(_MIN_EVS_IN_A_PART, _PAIRS_IN_A_PART // max(1, len(passages.start)))
        return Candidates.stack(data.workers.map("Bounds", work, len(evs), size))


@lean_kernel
def _bound(
    fleet: FleetArrays,
    passages: PassageArrays,
    lateness: Lateness | None,
    last_meet_h: Floats,
    first_exit_h: Floats,
    before: Legs,
    after: Legs,
    evs: Ints,
    floor_kwh: Floats,
    found: Candidates,
) -> int:
    """Fill in `found`, and return how far. The legs have a row for each of `evs`. The hours are by block."""
    meet_h = passages.meet_h
    count = 0
    for place in range(len(evs)):
        ev = evs[place]
        factor = fleet.speed_factor[ev]
        battery = battery_of(fleet, ev)
        depart_h = fleet.depart_h[ev]
        deadline_h = fleet.deadline_h[ev]
        source = np.uint32(before.row[place])  # unsigned, which spares a test for negative indices
        destination = np.uint32(after.row[place])
        for block in range(len(last_meet_h)):
            if last_meet_h[block] < depart_h - TOLERANCE or first_exit_h[block] > deadline_h + TOLERANCE:
                continue
            for passage in range(
                np.uint32(block * _BLOCK), np.uint32(min((block + 1) * _BLOCK, len(meet_h)))
            ):
                start = np.uint32(before.column[passage])
                end = np.uint32(after.column[passage])
                fastest_there_h = before.table.fastest_h[source, start]
                fastest_onward_h = after.table.fastest_h[destination, end]
                late_h = 0.0
                if lateness is not None:
                    riding_h = passages.exit_h[passage] - meet_h[passage]
                    if fastest_there_h + fastest_onward_h > hours_between(
                        depart_h + riding_h - 2 * TOLERANCE, deadline_h, factor
                    ):
                        continue
                    late_h = seen_at(lateness, to_int(passage), depart_h)
                there_h = hours_between(depart_h - late_h, meet_h[passage], factor)
                onward_h = hours_between(passages.exit_h[passage], deadline_h - late_h, factor)
                if (fastest_there_h > there_h) | (fastest_onward_h > onward_h):
                    continue
                there_km, there_exact = least_km(before.table, source, start, there_h)
                onward_km, onward_exact = least_km(after.table, destination, end, onward_h)
                kwh = fleet.initial_kwh[ev]
                kwh = after_charge(battery, kwh, there_km, passages.km[passage], passages.kwh[passage])
                kwh = after_leg(battery, kwh, onward_km)
                if kwh > floor_kwh[ev]:
                    found.ev[count] = ev
                    found.passage[count] = passage
                    found.upper_bound_kwh[count] = kwh
                    found.exact[count] = there_exact & onward_exact
                    count += 1
    return count
