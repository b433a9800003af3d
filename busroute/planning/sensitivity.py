"""How the gain moves with the assumptions."""

from dataclasses import replace
from functools import partial

import numpy as np

from busroute.algorithms import registry
from busroute.algorithms.fopt import fopt
from busroute.algorithms.running import solve_and_replay
from busroute.algorithms.steps.incumbents import TIE_KWH
from busroute.algorithms.steps.itineraries import EXACT, drive
from busroute.algorithms.steps.search_data import SearchData
from busroute.base.arrays import Floats, Ragged
from busroute.model import TOLERANCE, Options, Problem
from busroute.model.budgets import Budgets
from busroute.planning.records import Sensitivity
from busroute.replay import Replay

POWERS_KW = (20.0, 50.0, 100.0)
PATIENCE = (0.5, 2.0)


def total_kwh(replay: Replay) -> float:
    return replay.metrics()["total_residual_kwh"]


def without_charging(problem: Problem, options: Options) -> Replay:
    options = replace(options, max_charges=0, slots=None, bus_kwh="any")
    return solve_and_replay(problem, registry.find("fopt"), options)


def sensitivity(
    problem: Problem, options: Options, planned: Replay, uncharged: Replay, fastest_h: Floats
) -> Sensitivity:
    fleet = problem.fleet
    base_kwh = total_kwh(uncharged)
    gain_kwh = total_kwh(planned) - base_kwh
    unproved = replace(registry.find("fopt"), run=partial(fopt, prove=False))
    by_power = {options.power_kw: gain_kwh}
    for power_kw in POWERS_KW:
        if power_kw not in by_power:
            replay = solve_and_replay(problem, unproved, replace(options, power_kw=power_kw))
            by_power[power_kw] = total_kwh(replay) - base_kwh
    spare_h = np.maximum(0, fleet.deadline_h - fleet.depart_h - fastest_h)
    by_patience = {1.0: gain_kwh}
    for factor in PATIENCE:
        other = replace(problem, fleet=replace(fleet, deadline_h=fleet.deadline_h + (factor - 1) * spare_h))
        charged_kwh = total_kwh(solve_and_replay(other, unproved, options))
        by_patience[factor] = charged_kwh - total_kwh(without_charging(other, options))
    length_km = problem.network.passages.length_km
    return Sensitivity(
        by_power_kw=dict(sorted(by_power.items())),
        by_patience=dict(sorted(by_patience.items())),
        spare_min=60 * float(np.median(spare_h)),
        staying_kwh=gain_kwh + gain_by_staying(problem, options, planned),
        passage_km=float(length_km.mean()) if len(length_km) else 0.0,
    )


def gain_by_staying(problem: Problem, options: Options, planned: Replay) -> float:
    """What EVs add by joining their bus earlier or leaving it later, a passage at a time.

    Every step keeps to the slots and the budgets, so this is a lower bound on what staying could add.
    """
    data = SearchData.of(problem, options)
    following = data.passages.next_of_bus
    preceding = np.full(len(following), -1)
    preceding[following[following >= 0]] = np.flatnonzero(following >= 0)
    charges = planned.schedule.charges
    room = options.conflict_free_slots - np.bincount(charges.items, minlength=len(following))
    vehicle, draw_kwh, budget_kwh = data.budgets or Budgets.unlimited(len(following))
    left_kwh = budget_kwh + TOLERANCE
    np.subtract.at(left_kwh, vehicle[charges.items], draw_kwh[charges.items])

    def is_open(passage: int) -> bool:
        return bool(passage >= 0 and room[passage] > 0 and draw_kwh[passage] <= left_kwh[vehicle[passage]])

    kwh = planned.residual_kwh.copy()
    growing = {ev: charges.row(ev).tolist() for ev in np.flatnonzero(planned.charged).tolist()}
    while growing:
        trials = [
            (ev, added, longer)
            for ev, chain in growing.items()
            for added, longer in (
                (following[chain[-1]], [*chain, following[chain[-1]]]),
                (preceding[chain[0]], [preceding[chain[0]], *chain]),
            )
            if is_open(added)
        ]
        evs = np.array([ev for ev, _, _ in trials], np.int64)
        trial_kwh = drive(data, evs, Ragged.of(longer for _, _, longer in trials), EXACT).residual_kwh
        growing = {}
        for row in np.argsort(kwh[evs] - trial_kwh, kind="stable").tolist():
            ev, added, longer = trials[row]
            if ev not in growing and is_open(added) and trial_kwh[row] > kwh[ev] + TIE_KWH:
                growing[ev] = longer
                room[added] -= 1
                left_kwh[vehicle[added]] -= draw_kwh[added]
                kwh[ev] = trial_kwh[row]
    return float(np.nansum(kwh - planned.residual_kwh))
