"""What each passage could be worth to each EV, bounded from plain shortest and fastest trees.

The trees settle most pairs: either the fastest way is too late, or the shortest way is on time.
The rest keep an upper bound until someone needs to know.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from busroute.algorithms.scene import GRACE_H, Cars, Rides, Scene, hours_between, residual_with_charge
from busroute.arrays import Flags, Floats, Ints, Ints32
from busroute.compiled import kernel
from busroute.search import Distances, Ends, Queries, corridor_distances, distances

_PAIRS_IN_A_BATCH = 32_000_000
_PAIRS_IN_A_PART = 500_000


class Offers(NamedTuple):
    """Pairs of an EV and a passage, in order of EV."""

    ev: Ints32
    passage: Ints32
    most_kwh: Floats  # no route by this passage leaves the EV more
    exact: Flags  # whether the best one leaves just that

    @staticmethod
    def stack(parts: list["Offers"]) -> "Offers":
        return Offers(*map(np.concatenate, zip(*parts, strict=True)))


class Legs(NamedTuple):
    """Distances from each of some places to each of some others, by way of the different nodes among them."""

    table: Distances
    row: Ints
    column: Ints


def legs_between(scene: Scene, sources: Ends, targets: Ends) -> Legs:
    """Limits are those of the fastest EV, so that they hold for all."""
    factor = scene.cars.speed_factor.max(initial=0)
    sources, targets = (
        Ends(ends.node, (ends.at_h + grace_h) * factor, (ends.longest_h + 2 * GRACE_H) * factor)
        for ends, grace_h in ((sources, -2 * GRACE_H), (targets, 0))
    )
    return Legs(*distances(scene.graph, sources, targets, scene.workers))


def ride_ends(scene: Scene) -> tuple[Ends, Ends]:
    """Where and when the passages start, and end. No leg is longer than a whole journey."""
    cars, rides = scene.cars, scene.rides
    longest_h = np.full(len(rides.start), _journey_hours(cars).max(initial=0))
    return Ends(rides.start, rides.meet_h, longest_h), Ends(rides.end, rides.exit_h, longest_h)


def journey_ends(scene: Scene) -> tuple[Ends, Ends]:
    """Where and when the EVs set off, and are due."""
    cars, longest_h = scene.cars, _journey_hours(scene.cars)
    return Ends(cars.source, cars.depart_h, longest_h), Ends(cars.destination, cars.due_h, longest_h)


def _end_legs(scene: Scene) -> tuple[Legs, Legs]:
    """From each EV's source to each passage, and from each passage to each EV's destination."""
    cars, rides, passages = scene.cars, scene.rides, scene.network.passages
    (firsts, first), (lasts, last) = (
        np.unique(ends, return_inverse=True) for ends in (rides.start, rides.end)
    )
    if 2 * len(scene.evs) >= len(firsts) + len(lasts):  # the EVs share the passages' trees
        (sources, destinations), (starts, ends) = journey_ends(scene), ride_ends(scene)
        return legs_between(scene, sources, starts), legs_between(scene, ends, destinations)
    # Behind a bus that outruns it, an EV covers more road than its hours allow.
    saved_h = passages.roads.sums(scene.network.time_h) - passages.duration_h * cars.speed_factor.min(
        initial=1
    )
    limit_h = (_journey_hours(cars) * cars.speed_factor + saved_h.max(initial=0)) * (1 + GRACE_H)
    journeys = Queries(cars.source, cars.destination, limit_h)
    there, onward = corridor_distances(scene.graph, journeys, firsts, lasts, scene.workers)
    return Legs(there, scene.evs, first), Legs(onward, last, scene.evs)


def _journey_hours(cars: Cars) -> Floats:
    return np.maximum(0, cars.due_h - cars.depart_h) + 10 * GRACE_H  # each leg may use the grace


def batches(scene: Scene, evs: Ints) -> Iterator[Ints]:
    """As many EVs at a time as keep the tables small. There is always one batch."""
    size = max(1, _PAIRS_IN_A_BATCH // max(1, len(scene.rides.start)))
    return (evs[first : first + size] for first in range(0, max(1, len(evs)), size))


def bound_offers(scene: Scene, evs: Ints, floor_kwh: Floats) -> Offers:
    """Every pair for these EVs that might leave more than the EV's floor."""
    batch = scene.only(evs)
    before, after = _end_legs(batch)
    floor_kwh = floor_kwh[evs]

    def work(part: slice) -> Offers:
        return _bound(batch.cars, batch.rides, before, after, evs, floor_kwh, part.start, part.stop)

    size = max(1, _PAIRS_IN_A_PART // max(1, len(scene.rides.start)))
    return Offers.stack(scene.workers.map("Bounds", work, len(evs), size))


@kernel
def _bound(
    cars: Cars, rides: Rides, before: Legs, after: Legs, names: Ints, floor_kwh: Floats, first: int, last: int
) -> Offers:
    room, count = (last - first) * len(rides.start), 0
    evs, passages = np.empty(room, np.int32), np.empty(room, np.int32)
    most_kwh, exact = np.empty(room), np.empty(room, np.bool_)
    for ev in range(first, last):
        factor = cars.speed_factor[ev]
        for passage in range(len(rides.start)):
            there, onward = (before.row[ev], before.column[passage]), (after.row[passage], after.column[ev])
            there_h = hours_between(cars.depart_h[ev], rides.meet_h[passage], factor)
            onward_h = hours_between(rides.exit_h[passage], cars.due_h[ev], factor)
            if min(there_h, onward_h) < 0 or before.table.fastest_h[there] > there_h:
                continue
            if after.table.fastest_h[onward] > onward_h:
                continue
            kwh = residual_with_charge(
                before.table.least_km[there],
                rides.km[passage],
                rides.kwh[passage],
                after.table.least_km[onward],
                cars.initial_kwh[ev],
                cars.kwh_per_km[ev],
                cars.capacity_kwh[ev],
            )
            if kwh > floor_kwh[ev]:
                evs[count], passages[count], most_kwh[count] = names[ev], passage, kwh
                exact[count] = (
                    before.table.least_km_h[there] <= there_h and after.table.least_km_h[onward] <= onward_h
                )
                count += 1
    return Offers(evs[:count].copy(), passages[:count].copy(), most_kwh[:count].copy(), exact[:count].copy())
