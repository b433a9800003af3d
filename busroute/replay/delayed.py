"""The kernel that drives a valid schedule through one day of delays."""

from typing import NamedTuple

import numpy as np

from busroute.base.arrays import Floats, Ints
from busroute.base.compiled import kernel, step
from busroute.model import TOLERANCE
from busroute.model.fleet import FleetArrays
from busroute.replay.drive import NetworkArrays, RouteArrays, energy_after


class Day(NamedTuple):
    road_factor: Floats  # scales the time on each road, for buses and EVs alike
    enter_h: Floats  # when each passage really begins
    sending_h: Floats  # for how long each passage can send power before its vehicle's budget is spent


class Rides(NamedTuple):
    """By passage, as a day turns out."""

    followers: Floats
    hours: Floats


@kernel
def real_entries(
    network: NetworkArrays, order: Ints, bus: Ints, change_h: Floats, road_factor: Floats
) -> Floats:
    """A bus's delay changes by `change_h` before each passage, and with the traffic. No bus runs early."""
    enter_h = np.empty(len(order))
    late_h = np.zeros(len(order))
    for passage in order:
        late_h[bus[passage]] = max(0.0, late_h[bus[passage]] + change_h[passage])
        enter_h[passage] = network.enter_h[passage] + late_h[bus[passage]]
        lost_h = 0.0
        for link in range(network.bus_starts[passage], network.bus_starts[passage + 1]):
            road = network.bus_roads[link]
            lost_h += network.length_km[road] * (road_factor[road] - 1) / network.speed_kmh[passage]
        late_h[bus[passage]] = max(0.0, late_h[bus[passage]] + lost_h)
    return enter_h


@kernel
def drive_day(
    network: NetworkArrays,
    fleet: FleetArrays,
    routes: RouteArrays,
    day: Day,
    received_kw: float,
    patience_h: Floats,
    rides: Rides,
) -> tuple[Floats, Floats, Floats]:
    """By routed EV: charges missed, energy left (minus infinity if flat), and arrival. Fills `rides`.

    `patience_h` is, for each charge, how long past the timetable its EV waits.
    """
    missed = np.zeros(len(routes.routed))
    kwh = np.zeros(len(routes.routed))
    arrive_h = np.zeros(len(routes.routed))
    for ev in range(len(routes.routed)):
        if routes.routed[ev]:
            missed[ev], kwh[ev], arrive_h[ev] = _drive(
                network, fleet, routes, day, received_kw, patience_h, rides, ev
            )
    return missed, kwh, arrive_h


@step
def _drive(
    network: NetworkArrays,
    fleet: FleetArrays,
    routes: RouteArrays,
    day: Day,
    received_kw: float,
    patience_h: Floats,
    rides: Rides,
    ev: int,
) -> tuple[float, float, float]:
    rate = fleet.kwh_per_km[ev]
    capacity_kwh = fleet.capacity_kwh[ev]
    now_h = fleet.depart_h[ev]
    kwh = fleet.initial_kwh[ev]
    first = routes.road_starts[ev]
    charge = routes.charge_starts[ev]
    last_charge = routes.charge_starts[ev + 1]
    at = first
    following = -1
    missed = float(last_charge - charge)
    while at < routes.road_starts[ev + 1] and kwh > -np.inf:
        if charge < last_charge and first + routes.steps[charge] == at:
            passage = routes.passages[charge]
            charge += 1
            bus_h = day.enter_h[passage]
            give_up_h = max(now_h, network.enter_h[passage] + patience_h[charge - 1])
            stays = following >= 0 and network.next_of_bus[following] == passage
            if stays or now_h - TOLERANCE <= bus_h <= give_up_h + TOLERANCE:
                joined_kwh = kwh
                km = 0.0
                slowed_km = 0.0
                for _ in range(network.bus_starts[passage + 1] - network.bus_starts[passage]):
                    road = routes.roads[at]
                    at += 1
                    km += network.length_km[road]
                    slowed_km += network.length_km[road] * day.road_factor[road]
                    hours = slowed_km / network.speed_kmh[passage]
                    now_h = bus_h + hours
                    if kwh > -np.inf:
                        received_kwh = received_kw * min(hours, day.sending_h[passage])
                        kwh = energy_after(joined_kwh, km, rate, received_kwh, capacity_kwh)
                rides.followers[passage] += 1
                rides.hours[passage] = slowed_km / network.speed_kmh[passage]
                following = passage
                missed -= 1
                continue
            if bus_h > give_up_h:
                now_h = give_up_h
        road = routes.roads[at]
        following = -1
        at += 1
        now_h += network.time_h[road] * day.road_factor[road] / fleet.speed_factor[ev]
        kwh = energy_after(kwh, network.length_km[road], rate, 0.0, capacity_kwh)
    return missed, kwh, now_h
