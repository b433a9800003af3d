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
from busroute.base.arrays import Flags, Floats, Ints, Ints32, Ragged, offsets
from busroute.base.compiled import lean_kernel, lean_step, to_int, trailing_zeros
from busroute.model import TOLERANCE
from busroute.model.fleet import FleetArrays
from busroute.model.quantity import HUGE
from busroute.search import Distances, distances, least_km
from busroute.search.graph import Indices

_PAIRS_IN_A_BATCH = 64_000_000  # of an EV and a passage within its hours
_CELLS_IN_A_BATCH = 7_000_000  # of a table; about 200 MB
_PAIRS_IN_A_PART = 3_000_000
_MIN_EVS_IN_A_PART = 32
_WORD_BITS = 5  # a word marks 32 passages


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


class _Segments(NamedTuple):
    """The passages that share both ends. Most segments are out of an EV's way, whenever their buses come."""

    column_before: Indices
    column_after: Indices
    riding_h: Floats  # behind the fastest of its buses
    overlap_h: Floats  # an EV can meet none of them, however late, more than this after it was to end
    passages: Ragged  # in order of exit
    exit_h: Floats  # beside `passages.items`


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
        segment = data.network.passages.segment_number[: len(passages.start)]
        order = np.lexsort((passages.exit_h, segment))
        starts = offsets(np.bincount(segment))
        riding_h = (passages.exit_h - passages.meet_h)[order]
        segments = _Segments(
            before.column[order[starts[:-1]]].astype(np.uint32),
            after.column[order[starts[:-1]]].astype(np.uint32),
            np.minimum.reduceat(riding_h, starts[:-1]),
            np.maximum.reduceat((lateness.most_h[order] if lateness else 0) - riding_h, starts[:-1]),
            Ragged(starts, order),
            passages.exit_h[order],
        )

        def work(part: slice) -> Candidates:
            legs = before._replace(row=before.row[part]), after._replace(row=after.row[part])
            room = len(evs[part]) * len(passages.start)
            found = Candidates(
                np.empty(room, np.int32), np.empty(room, np.int32), np.empty(room), np.empty(room, bool)
            )
            marks = np.zeros((len(segment) >> _WORD_BITS) + 1, np.int64)
            count = _bound(
                data.fleet, passages, lateness, segments, marks, *legs, evs[part], floor_kwh, found
            )
            return Candidates._make(column[:count].copy() for column in found)

        size = max(_MIN_EVS_IN_A_PART, _PAIRS_IN_A_PART // max(1, len(passages.start)))
        return Candidates.stack(data.workers.map("Bounds", work, len(evs), size))


@lean_kernel
def _bound(
    fleet: FleetArrays,
    passages: PassageArrays,
    lateness: Lateness | None,
    segments: _Segments,
    marks: Ints,
    before: Legs,
    after: Legs,
    evs: Ints,
    floor_kwh: Floats,
    found: Candidates,
) -> int:
    """Fill in `found`, and return how far. The legs have a row for each of `evs`."""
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
        there, onward = before.table.fastest_h[source], after.table.fastest_h[destination]
        _mark(segments, there, onward, depart_h, deadline_h, factor, marks)
        for word in range(len(marks)):
            bits = marks[word]
            marks[word] = 0
            while bits:
                passage = np.uint32((word << _WORD_BITS) + trailing_zeros(bits))
                bits &= bits - 1
                start = np.uint32(before.column[passage])
                end = np.uint32(after.column[passage])
                late_h = 0.0
                if lateness is not None:
                    late_h = seen_at(lateness, to_int(passage), depart_h)
                there_h = hours_between(depart_h - late_h, meet_h[passage], factor)
                onward_h = hours_between(passages.exit_h[passage], deadline_h - late_h, factor)
                if (there[start] > there_h) | (onward[end] > onward_h):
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


@lean_step
def _mark(
    segments: _Segments,
    there_h: Floats,
    onward_h: Floats,
    depart_h: float,
    deadline_h: float,
    factor: float,
    marks: Ints,
) -> None:
    """Set the bit of each passage that one EV might be in time for. The hours are by column."""
    depart_h -= 2 * TOLERANCE
    deadline_h += 2 * TOLERANCE
    for segment in range(len(segments.riding_h)):
        to_h = there_h[segments.column_before[segment]]
        from_h = onward_h[segments.column_after[segment]]
        if to_h + from_h <= (deadline_h - depart_h - segments.riding_h[segment]) * factor:
            soonest_h = depart_h + to_h / factor - segments.overlap_h[segment]
            latest_h = deadline_h - from_h / factor
            place = segments.passages.starts[segment]
            end = segments.passages.starts[segment + 1]
            span = end - place
            while span > 1:  # a binary search with no branch
                place += (span >> 1) * (segments.exit_h[np.uint64(place + (span >> 1) - 1)] < soonest_h)
                span -= span >> 1
            place += segments.exit_h[np.uint64(place)] < soonest_h
            while place < end and segments.exit_h[place] <= latest_h:
                passage = segments.passages.items[place]
                marks[passage >> _WORD_BITS] |= 1 << (passage & (1 << _WORD_BITS) - 1)
                place += 1
