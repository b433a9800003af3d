"""Replaying a valid schedule many times under seeded delays."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtri

from busroute.base.arrays import Floats
from busroute.base.draws import uniforms
from busroute.model import TOLERANCE, Options, Passages, Problem, Schedule
from busroute.model.delays import Delays
from busroute.model.fleet import fleet_arrays
from busroute.model.metrics import RISKS
from busroute.replay.delayed import Day, Rides, drive_day, real_entries
from busroute.replay.drive import NetworkArrays
from busroute.replay.run import network_arrays, route_arrays

_Z = 1.959964  # for 95%


class Share(NamedTuple):
    """With its 95% interval. All are NaN if there is nothing that could go wrong."""

    mean: float
    low: float
    high: float


class Stress(NamedTuple):
    shares: dict[str, Share]  # RISKS: of the planned charges, and twice of the routed EVs
    per_ev: dict[str, Floats]  # RISKS, and means that are over the replays in which the EV arrives
    total_residual_kwh: float  # in the mean replay, where a flat battery counts as 0


# Given how late each passage begins: a schedule, and for each of its charges how late it expects the bus.
Dispatch = Callable[[Floats], tuple[Schedule, Floats]]


def stress(
    problem: Problem,
    booked: Schedule | Dispatch,
    options: Options,
    delays: Delays,
    seed: int,
    repeat: int = 1,
    evenly: bool = False,
) -> Stress:
    """The delays depend on the network, the seed and the repeat alone, so schedules meet the same days.

    With `evenly`, the days run from light traffic to heavy by equal shares, so that a few give a fair mean.
    """
    network = network_arrays(problem.network)
    fleet = fleet_arrays(problem.fleet)
    evs = len(problem.fleet)
    sums: defaultdict[str, Floats] = defaultdict(lambda: np.zeros(evs))
    by_day = {name: np.zeros(delays.replays) for name in RISKS}
    passages = problem.network.passages
    budget_kwh = problem.network.budget_kwh(options.bus_kwh)
    fixed = route_arrays(booked, evs) if isinstance(booked, Schedule) else None
    for number, day in enumerate(_days(network, passages, delays, seed, repeat, evenly)):
        if callable(booked):
            schedule, expected_h = booked(day.enter_h - network.enter_h)
            routes = route_arrays(schedule, evs)
        else:
            assert fixed
            routes, expected_h = fixed, np.zeros(len(fixed.passages))
        rides = Rides(np.zeros(len(passages)), np.zeros(len(passages)))
        rules = options.received_kw, expected_h + delays.max_wait_min / 60, rides
        charges = np.diff(routes.charge_starts) * routes.routed
        if options.bus_kwh != "any":  # less energy delays no EV, so the second drive has no new follower
            charging = charges > 0
            charging.flags.writeable = False  # as `routed` is, so that one compiled kernel serves both
            drive_day(network, fleet, routes._replace(routed=charging), day, *rules)
            day = day._replace(sending_h=_sending_h(passages, rides, budget_kwh, options.power_kw))
        missed, kwh, now_h = drive_day(network, fleet, routes, day, *rules)
        sums["routed"] += routes.routed
        sums["charges"] += charges
        flat = np.isinf(kwh)
        late = ~flat & (now_h > fleet.deadline_h + TOLERANCE)
        risks = {"missed_ratio": missed, "late_ratio": late, "flat_ratio": flat}
        means = {"mean_residual_kwh": np.maximum(0, kwh), "mean_arrive_h": np.where(flat, 0, now_h)}
        for name, values in (risks | means).items():
            sums[name] += values
        for name, values in risks.items():
            by_day[name][number] = values.sum()
        options.progress("Replaying", number + 1, delays.replays)

    routed = sums.pop("routed")
    chances = {"missed_ratio": sums.pop("charges"), "late_ratio": routed, "flat_ratio": routed}
    per_ev = {}
    for name, total in sums.items():
        tries = chances.get(name, routed - sums["flat_ratio"])
        per_ev[name] = np.divide(total, tries, out=np.full_like(total, np.nan), where=tries > 0)
    shares = {name: share_of(by_day[name], chances[name].sum() / delays.replays) for name in RISKS}
    return Stress(shares, per_ev, math.fsum(sums["mean_residual_kwh"].tolist()) / delays.replays)


def _sending_h(passages: Passages, rides: Rides, budget_kwh: Floats, power_kw: float) -> Floats:
    """A vehicle serves its passages in the timetable's order, and stops for all followers at once."""
    ridden = np.flatnonzero(rides.followers * power_kw)
    ridden = ridden[np.lexsort((passages.enter_h[ridden], passages.vehicle_number[ridden]))]
    vehicle = passages.vehicle_number[ridden]
    sent_kw = rides.followers[ridden] * power_kw
    wanted_kwh = sent_kw * rides.hours[ridden]
    before_kwh = np.cumsum(wanted_kwh) - wanted_kwh
    left_kwh = budget_kwh[vehicle] - (before_kwh - before_kwh[np.searchsorted(vehicle, vehicle)])
    short = wanted_kwh > left_kwh + TOLERANCE
    sending_h = np.full(len(passages), np.inf)
    sending_h[ridden[short]] = np.maximum(0, left_kwh[short]) / sent_kw[short]
    return sending_h


def _days(
    network: NetworkArrays, passages: Passages, delays: Delays, seed: int, repeat: int, evenly: bool = False
) -> Iterator[Day]:
    """Road factors are lognormal with mean 1. Half their variance is the day's, and common to all roads."""
    spread = delays.road_spread
    buses = passages.bus_number.max(initial=-1) + 1
    for number in range(1, delays.replays + 1):
        normal = _normal(uniforms(seed, repeat, f"roads {number}", 1 + len(network.tail)))
        if evenly:
            normal[0] = ndtri((number - 0.5) / delays.replays)
        factor = np.exp(spread * math.sqrt(0.5) * (normal[0] + normal[1:]) - spread**2 / 2)
        shares = uniforms(seed, repeat, f"buses {number}", buses)[passages.bus_number]
        late = -np.log1p(-shares)
        if delays.bus_drift:
            noise = _normal(uniforms(seed, repeat, f"drift {number}", len(passages)))
            late = -log_ndtr(-_drifted(passages, _normal(shares), noise, delays.bus_drift))
        late_h = late * (delays.bus_delay_min / 60)
        change_h = late_h - np.append(late_h, 0)[passages.previous_of_bus]
        enter_h = real_entries(network, passages.in_trip_order, passages.bus_number, change_h, factor)
        yield Day(factor, enter_h, np.full(len(passages), np.inf))


def _normal(shares: Floats) -> Floats:
    return np.asarray(ndtri(np.maximum(2.0**-54, shares)))


def _drifted(passages: Passages, first: Floats, noise: Floats, drift: float) -> Floats:
    """Along each bus's passages, a standard normal whose correlation over ten minutes is 1 - `drift`."""
    previous = passages.previous_of_bus
    kept = (1 - drift) ** (6 * np.maximum(0, passages.enter_h - passages.enter_h[previous]))
    normal = first.copy()
    done = previous < 0
    while len(rows := np.flatnonzero(~done & done[previous])):
        normal[rows] = kept[rows] * normal[previous[rows]] + np.sqrt(1 - kept[rows] ** 2) * noise[rows]
        done[rows] = True
    return normal


def share_of(counts: Floats, chances: float) -> Share:
    """Wilson's interval, from each replay's count out of `chances`.

    One late bus or slow day hits many EVs, so the sample's size comes from the spread between replays.
    That spread allows for one unseen day on which everything goes wrong.
    """
    if not chances:
        return Share(math.nan, math.nan, math.nan)
    replays = len(counts)
    mean = float(counts.sum() / (chances * replays))
    variance = float(np.var(counts / chances))
    size = replays * min(chances, max(1.0, mean * (1 - mean) / (variance + 1 / replays)))
    centre = (size * mean + _Z**2 / 2) / (size + _Z**2)
    reach = _Z * math.sqrt(size * mean * (1 - mean) + _Z**2 / 4) / (size + _Z**2)
    return Share(mean, min(mean, max(0.0, centre - reach)), max(mean, min(1.0, centre + reach)))
