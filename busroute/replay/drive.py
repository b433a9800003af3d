"""The kernel that drives every route. It trusts no road, passage or step in a schedule."""

from typing import NamedTuple

import numpy as np

from busroute.base.arrays import Flags, Floats, Ints
from busroute.base.compiled import lean_kernel, lean_step, to_int
from busroute.model import TOLERANCE, energy
from busroute.model.fleet import FleetArrays

energy_after = lean_step(energy.energy_after)

# The columns of `DriveTrace.faults`. Each holds the place of a route's first such fault, or -1:
# for the first five a position in `RouteArrays.roads`, for the rest one in `RouteArrays.passages`.
NO_ROAD, GAP, WRONG_END, FLAT, OVERDUE, NO_PASSAGE, OFF_PASSAGE, MISSED, REPEATED = range(9)
FAULT_KINDS = 9


class NetworkArrays(NamedTuple):
    tail: Ints
    head: Ints
    length_km: Floats
    time_h: Floats
    bus_starts: Ints
    bus_roads: Ints
    next_of_bus: Ints
    enter_h: Floats
    speed_kmh: Floats


class RouteArrays(NamedTuple):
    routed: Flags
    road_starts: Ints
    roads: Ints
    charge_starts: Ints
    passages: Ints
    steps: Ints


class Rules(NamedTuple):
    received_kw: float
    margin_h: float


class DriveTrace(NamedTuple):
    residual_kwh: Floats  # by EV, down to `faults`
    distance_km: Floats
    drive_h: Floats
    wait_h: Floats
    arrive_h: Floats
    charged_kwh: Floats
    faults: Ints
    start_h: Floats  # by road driven, down to `passage`
    end_h: Floats
    kwh: Floats
    passage: Ints
    joined: Ints  # where in `RouteArrays.roads` each charge begins, or -1 if it cannot take place


@lean_kernel
def drive_all(
    network: NetworkArrays, fleet: FleetArrays, routes: RouteArrays, rules: Rules, trace: DriveTrace
) -> None:
    for ev in range(len(routes.routed)):
        if routes.routed[ev] and _is_connected(network, fleet, routes, ev, trace.faults):
            _place_charges(network, routes, ev, trace)
            _drive(network, fleet, routes, ev, rules, trace)


@lean_step
def _note(faults: Ints, ev: int, kind: int, place: int) -> None:
    if faults[ev, kind] < 0:
        faults[ev, kind] = place


@lean_step
def _is_connected(
    network: NetworkArrays, fleet: FleetArrays, routes: RouteArrays, ev: int, faults: Ints
) -> bool:
    node = fleet.source[ev]
    for at in range(routes.road_starts[ev], routes.road_starts[ev + 1]):
        road = routes.roads[at]
        if road < 0 or road >= len(network.tail):
            faults[ev, NO_ROAD] = at
            return False
        if network.tail[road] != node:
            faults[ev, GAP] = at
            return False
        node = network.head[road]
    if node != fleet.destination[ev]:
        faults[ev, WRONG_END] = routes.road_starts[ev + 1]
        return False
    return True


@lean_step
def _place_charges(network: NetworkArrays, routes: RouteArrays, ev: int, trace: DriveTrace) -> None:
    """Mark the roads driven behind a bus. Each passage must lie on the route, after the one before it."""
    first = routes.road_starts[ev]
    last = routes.road_starts[ev + 1]
    free = 0
    for charge in range(routes.charge_starts[ev], routes.charge_starts[ev + 1]):
        passage = routes.passages[charge]
        join = routes.steps[charge]
        if passage < 0 or passage >= len(network.enter_h):
            _note(trace.faults, ev, to_int(NO_PASSAGE), charge)
            continue
        repeated = False
        for earlier in range(routes.charge_starts[ev], charge):
            repeated |= routes.passages[earlier] == passage
        if repeated:
            _note(trace.faults, ev, to_int(REPEATED), charge)
            continue
        begin = network.bus_starts[passage]
        size = network.bus_starts[passage + 1] - begin
        fits = free <= join <= last - first - size
        for offset in range(size):
            fits = fits and routes.roads[first + join + offset] == network.bus_roads[begin + offset]
        if not fits:
            _note(trace.faults, ev, to_int(OFF_PASSAGE), charge)
            continue
        trace.joined[charge] = first + join
        for offset in range(size):
            trace.passage[first + join + offset] = passage
        free = join + size


@lean_step
def _drive(
    network: NetworkArrays, fleet: FleetArrays, routes: RouteArrays, ev: int, rules: Rules, trace: DriveTrace
) -> None:
    rate = fleet.kwh_per_km[ev]
    capacity_kwh = fleet.capacity_kwh[ev]
    now_h = fleet.depart_h[ev]
    kwh = fleet.initial_kwh[ev]
    distance_km = drive_h = wait_h = charged_kwh = 0.0
    joined_h = joined_kwh = behind_km = 0.0
    charge = routes.charge_starts[ev]
    following = -1
    for at in range(routes.road_starts[ev], routes.road_starts[ev + 1]):
        road = routes.roads[at]
        passage = trace.passage[at]
        km = network.length_km[road]
        before_kwh = kwh
        if passage >= 0 and passage != following:
            while trace.joined[charge] != at:
                charge += 1
            stays = following >= 0 and network.next_of_bus[following] == passage
            if now_h > network.enter_h[passage] - (0.0 if stays else rules.margin_h) + TOLERANCE:
                _note(trace.faults, ev, to_int(MISSED), charge)
            if now_h <= network.enter_h[passage] + TOLERANCE:
                wait_h += max(0.0, network.enter_h[passage] - now_h)
                now_h = network.enter_h[passage]
            joined_h = now_h
            joined_kwh = kwh
            behind_km = 0.0
        following = passage
        trace.start_h[at] = now_h
        if passage < 0:
            hours = network.time_h[road] / fleet.speed_factor[ev]
            now_h += hours
            kwh = energy_after(kwh, km, rate, 0.0, capacity_kwh)
        else:
            # Always reckoned from where the EV joined, so the rule applies once to the whole passage.
            hours = km / network.speed_kmh[passage]
            behind_km += km
            behind_h = behind_km / network.speed_kmh[passage]
            now_h = joined_h + behind_h
            kwh = energy_after(joined_kwh, behind_km, rate, rules.received_kw * behind_h, capacity_kwh)
            charged_kwh += kwh - before_kwh + rate * km
        if kwh == -np.inf:
            _note(trace.faults, ev, to_int(FLAT), at)
        distance_km += km
        drive_h += hours
        trace.end_h[at] = now_h
        trace.kwh[at] = kwh
    if now_h > fleet.deadline_h[ev] - rules.margin_h + TOLERANCE:
        trace.faults[ev, OVERDUE] = routes.road_starts[ev + 1]
    if kwh > -np.inf:
        trace.residual_kwh[ev] = max(0.0, kwh)
        trace.charged_kwh[ev] = max(0.0, charged_kwh)
    trace.distance_km[ev] = distance_km
    trace.drive_h[ev] = drive_h
    trace.wait_h[ev] = wait_h
    trace.arrive_h[ev] = now_h
