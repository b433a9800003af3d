"""The kernel that drives a valid schedule through one day of delays."""

from typing import NamedTuple

import numpy as np

from busroute.arrays import Floats, Ints
from busroute.compiled import energy_after, kernel, step
from busroute.model import TOLERANCE
from busroute.replay.drive import Cars, Map, Plan


class Day(NamedTuple):
    road_factor: Floats  # scales the time on each road, for buses and EVs alike
    enter_h: Floats  # when each passage really begins


@kernel
def real_entries(world: Map, order: Ints, bus: Ints, late_h: Floats, road_factor: Floats) -> Floats:
    """`late_h` starts as each bus's first delay. Traffic changes it, but no bus runs early."""
    enter_h = np.empty(len(order))
    for passage in order:
        enter_h[passage] = world.enter_h[passage] + late_h[bus[passage]]
        lost_h = 0.0
        for link in range(world.bus_starts[passage], world.bus_starts[passage + 1]):
            road = world.bus_roads[link]
            lost_h += world.length_km[road] * (road_factor[road] - 1) / world.speed_kmh[passage]
        late_h[bus[passage]] = max(0.0, late_h[bus[passage]] + lost_h)
    return enter_h


@kernel
def drive_day(world: Map, cars: Cars, plan: Plan, day: Day, received_kw: float, patience_h: float) -> Floats:
    """A column for each routed EV: charges missed, energy left (minus infinity if flat), and arrival."""
    fates = np.zeros((3, len(plan.routed)))
    for ev in range(len(plan.routed)):
        if plan.routed[ev]:
            fates[0, ev], fates[1, ev], fates[2, ev] = _drive(
                world, cars, plan, day, received_kw, patience_h, ev
            )
    return fates


@step
def _drive(
    world: Map, cars: Cars, plan: Plan, day: Day, received_kw: float, patience_h: float, ev: int
) -> tuple[float, float, float]:
    rate, capacity_kwh = cars.kwh_per_km[ev], cars.capacity_kwh[ev]
    now_h, kwh = cars.depart_h[ev], cars.initial_kwh[ev]
    first, charge, last_charge = plan.road_starts[ev], plan.charge_starts[ev], plan.charge_starts[ev + 1]
    at, following, missed = first, -1, float(last_charge - charge)
    while at < plan.road_starts[ev + 1] and kwh > -np.inf:
        if charge < last_charge and first + plan.steps[charge] == at:
            passage = plan.passages[charge]
            charge += 1
            bus_h, give_up_h = day.enter_h[passage], max(now_h, world.enter_h[passage] + patience_h)
            stays = following >= 0 and world.next_of_bus[following] == passage
            if stays or now_h - TOLERANCE <= bus_h <= give_up_h + TOLERANCE:
                joined_kwh, km, slowed_km = kwh, 0.0, 0.0
                for _ in range(world.bus_starts[passage + 1] - world.bus_starts[passage]):
                    road = plan.roads[at]
                    at, km = at + 1, km + world.length_km[road]
                    slowed_km += world.length_km[road] * day.road_factor[road]
                    hours = slowed_km / world.speed_kmh[passage]
                    now_h = bus_h + hours
                    if kwh > -np.inf:
                        kwh = energy_after(joined_kwh, km, rate, received_kw * hours, capacity_kwh)
                following, missed = passage, missed - 1
                continue
            if bus_h > give_up_h:
                now_h = give_up_h
        road, following = plan.roads[at], -1
        at, now_h = at + 1, now_h + world.time_h[road] * day.road_factor[road] / cars.speed_factor[ev]
        kwh = energy_after(kwh, world.length_km[road], rate, 0.0, capacity_kwh)
    return missed, kwh, now_h
