"""The kernel that drives every route. It trusts no road, passage or step in a schedule."""

from typing import NamedTuple

import numpy as np

from busroute.arrays import Flags, Floats, Ints
from busroute.compiled import energy_after, kernel, step
from busroute.model import TOLERANCE

# The columns of `Log.faults`. Each holds the place of a route's first such fault, or -1:
# for the first five a position in `Plan.roads`, for the rest one in `Plan.passages`.
NO_ROAD, GAP, WRONG_END, FLAT, OVERDUE, NO_PASSAGE, OFF_PASSAGE, MISSED, REPEATED = range(9)
FAULT_KINDS = 9


class Map(NamedTuple):
    tail: Ints
    head: Ints
    length_km: Floats
    time_h: Floats
    bus_starts: Ints
    bus_roads: Ints
    next_of_bus: Ints
    enter_h: Floats
    speed_kmh: Floats


class Cars(NamedTuple):
    source: Ints
    destination: Ints
    depart_h: Floats
    deadline_h: Floats
    initial_kwh: Floats
    capacity_kwh: Floats
    kwh_per_km: Floats
    speed_factor: Floats


class Plan(NamedTuple):
    routed: Flags
    road_starts: Ints
    roads: Ints
    charge_starts: Ints
    passages: Ints
    steps: Ints


class Rules(NamedTuple):
    received_kw: float
    margin_h: float


class Log(NamedTuple):
    numbers: Floats  # a row for each of NUMBERS, a column for each EV
    faults: Ints
    start_h: Floats
    end_h: Floats
    kwh: Floats
    passage: Ints
    joined: Ints  # where in `Plan.roads` each charge begins, or -1 if it cannot take place


@kernel
def drive_all(world: Map, cars: Cars, plan: Plan, rules: Rules, log: Log) -> None:
    for ev in range(len(plan.routed)):
        if plan.routed[ev] and _is_connected(world, cars, plan, ev, log.faults):
            _place_charges(world, plan, ev, log)
            _drive(world, cars, plan, ev, rules, log)


@step
def _note(faults: Ints, ev: int, kind: int, place: int) -> None:
    if faults[ev, kind] < 0:
        faults[ev, kind] = place


@step
def _is_connected(world: Map, cars: Cars, plan: Plan, ev: int, faults: Ints) -> bool:
    node = cars.source[ev]
    for at in range(plan.road_starts[ev], plan.road_starts[ev + 1]):
        road = plan.roads[at]
        if road < 0 or road >= len(world.tail):
            faults[ev, NO_ROAD] = at
            return False
        if world.tail[road] != node:
            faults[ev, GAP] = at
            return False
        node = world.head[road]
    if node != cars.destination[ev]:
        faults[ev, WRONG_END] = plan.road_starts[ev + 1]
        return False
    return True


@step
def _place_charges(world: Map, plan: Plan, ev: int, log: Log) -> None:
    """Mark the roads driven behind a bus. Each passage must lie on the route, after the one before it."""
    first, last = plan.road_starts[ev], plan.road_starts[ev + 1]
    free = 0
    for charge in range(plan.charge_starts[ev], plan.charge_starts[ev + 1]):
        passage, join = plan.passages[charge], plan.steps[charge]
        if passage < 0 or passage >= len(world.enter_h):
            _note(log.faults, ev, NO_PASSAGE, charge)
            continue
        repeated = False
        for earlier in range(plan.charge_starts[ev], charge):
            repeated |= plan.passages[earlier] == passage
        if repeated:
            _note(log.faults, ev, REPEATED, charge)
            continue
        begin = world.bus_starts[passage]
        size = world.bus_starts[passage + 1] - begin
        fits = free <= join <= last - first - size
        for offset in range(size):
            fits = fits and plan.roads[first + join + offset] == world.bus_roads[begin + offset]
        if not fits:
            _note(log.faults, ev, OFF_PASSAGE, charge)
            continue
        log.joined[charge] = first + join
        for offset in range(size):
            log.passage[first + join + offset] = passage
        free = join + size


@step
def _drive(world: Map, cars: Cars, plan: Plan, ev: int, rules: Rules, log: Log) -> None:
    rate, capacity_kwh = cars.kwh_per_km[ev], cars.capacity_kwh[ev]
    now_h, kwh = cars.depart_h[ev], cars.initial_kwh[ev]
    distance_km = drive_h = wait_h = charged_kwh = 0.0
    joined_h = joined_kwh = behind_km = 0.0
    charge, following = plan.charge_starts[ev], -1
    for at in range(plan.road_starts[ev], plan.road_starts[ev + 1]):
        road, passage = plan.roads[at], log.passage[at]
        km, before_kwh = world.length_km[road], kwh
        if passage >= 0 and passage != following:
            while log.joined[charge] != at:
                charge += 1
            stays = following >= 0 and world.next_of_bus[following] == passage
            if now_h > world.enter_h[passage] - (0.0 if stays else rules.margin_h) + TOLERANCE:
                _note(log.faults, ev, MISSED, charge)
            if now_h <= world.enter_h[passage] + TOLERANCE:
                wait_h += max(0.0, world.enter_h[passage] - now_h)
                now_h = world.enter_h[passage]
            joined_h, joined_kwh, behind_km = now_h, kwh, 0.0
        following = passage
        log.start_h[at] = now_h
        if passage < 0:
            hours = world.time_h[road] / cars.speed_factor[ev]
            now_h += hours
            kwh = energy_after(kwh, km, rate, 0.0, capacity_kwh)
        else:
            # Always reckoned from where the EV joined, so the rule applies once to the whole passage.
            hours = km / world.speed_kmh[passage]
            behind_km += km
            behind_h = behind_km / world.speed_kmh[passage]
            now_h = joined_h + behind_h
            kwh = energy_after(joined_kwh, behind_km, rate, rules.received_kw * behind_h, capacity_kwh)
            charged_kwh += kwh - before_kwh + rate * km
        if kwh == -np.inf:
            _note(log.faults, ev, FLAT, at)
        distance_km += km
        drive_h += hours
        log.end_h[at], log.kwh[at] = now_h, kwh
    if now_h > cars.deadline_h[ev] - rules.margin_h + TOLERANCE:
        log.faults[ev, OVERDUE] = plan.road_starts[ev + 1]
    if kwh > -np.inf:
        log.numbers[0, ev], log.numbers[5, ev] = max(0.0, kwh), max(0.0, charged_kwh)
    log.numbers[1, ev], log.numbers[2, ev] = distance_km, drive_h
    log.numbers[3, ev], log.numbers[4, ev] = wait_h, now_h
