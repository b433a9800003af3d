"""Making a plan: the lines are chosen, and then their schedule is measured from every side."""

from dataclasses import replace
from threading import Event

import numpy as np

from busroute.algorithms import registry
from busroute.algorithms.running import solve_and_replay
from busroute.algorithms.steps.baseline import direct_routes
from busroute.algorithms.steps.deadlines import fastest_journey_h
from busroute.base.arrays import Floats
from busroute.base.errors import InputError
from busroute.model import Options, Problem
from busroute.model.delays import Delays
from busroute.planning.assumptions import Assumptions
from busroute.planning.batteries import batteries, bus_trips, buses_at_once, line_uses
from busroute.planning.chargers import fixed_chargers
from busroute.planning.line_choice import PROVED_KWH, best_line_sets
from busroute.planning.line_values import gain_by_uptake, gaining_pairs
from busroute.planning.outlook import outlook, risks
from busroute.planning.records import MOST_OF_THE_GAIN, Detours, LineSet, Plan, Reason
from busroute.planning.sensitivity import sensitivity, total_kwh, without_charging
from busroute.planning.stations import Stations
from busroute.replay import Replay

_DELAYS = Delays(replays=200)
_UPTAKES = (0.01, 0.03, 0.1, 0.3)


def make_plan(
    whole: Problem,
    options: Options,
    lines: int | None,
    stations: Stations | None,
    assumptions: Assumptions,
    stop: Event,
) -> Plan:
    """With one charge a journey. `options.time_limit` and `stop` end only the search for sets of lines."""
    if lines is not None and lines > (most := len(whole.network.passages.lines)):
        raise InputError(
            f"--lines is {lines}; it must be at most {most:,}, the number of lines in buses.csv."
        )
    direct_km = np.nan_to_num(direct_routes(whole, options).legs.km, posinf=np.nan)
    driving_kwh = float(np.nansum(direct_km * whole.fleet.kwh_per_km))
    line_sets = best_line_sets(
        whole, options, lambda sets: len(choose(sets, lines, driving_kwh)[0].lines), stop
    )
    options = replace(options, slots=options.conflict_free_slots, time_limit=None)
    uncharged = without_charging(whole, options)

    # Under budgets or without a proof, a schedule may not gain what was found, which can change the choice.
    solved: dict[tuple[str, ...], tuple[Problem, Replay]] = {}
    chosen, reason = choose(line_sets, lines, driving_kwh)
    while chosen.lines not in solved:
        problem = whole.with_lines(chosen.lines)
        replay = solve_and_replay(problem, registry.find("fopt"), options)
        solved[chosen.lines] = problem, replay
        if chosen.lines and (options.bus_kwh != "any" or not chosen.proved):
            line_sets[len(chosen.lines) - 1] = _with_gain(chosen, total_kwh(replay) - total_kwh(uncharged))
        chosen, reason = choose(line_sets, lines, driving_kwh)

    problem, replay = solved[chosen.lines]
    passages = problem.network.passages
    fastest_h = fastest_journey_h(problem, options)
    followed = replay.schedule.charges.items
    passage_kwh = np.bincount(followed, replay.charged_kwh[replay.charged], len(passages)).astype(np.float64)
    sent_kwh = passage_kwh / (options.efficiency or 1)
    trips = bus_trips(passages, np.bincount(followed, minlength=len(passages)), sent_kwh)
    by_uptake = dict(zip(_UPTAKES, gain_by_uptake(problem, options, _UPTAKES), strict=True))
    return Plan(
        whole=whole,
        problem=problem,
        options=options,
        assumptions=assumptions,
        line_sets=line_sets,
        chosen=chosen,
        reason=reason,
        any_car_could_gain=len(gaining_pairs(whole, options).ev) > 0,
        driving_kwh=driving_kwh,
        replay=replay,
        uncharged=uncharged,
        passage_kwh=passage_kwh,
        detours=_detours(problem, replay, uncharged, fastest_h, direct_km),
        bus_trips=trips,
        lines=line_uses(passages, trips),
        buses_at_once=buses_at_once(passages),
        batteries=batteries(problem, options, replay, chosen.gain_kwh),
        chargers=fixed_chargers(whole, options, stations, assumptions.station_kw),
        delays=_DELAYS,
        risks=risks(problem, options, replay, uncharged, _DELAYS),
        sensitivity=sensitivity(problem, options, replay, uncharged, fastest_h),
        outlook=outlook(problem, options, replay, uncharged, assumptions.bus_delay_min),
        by_uptake=by_uptake | {1.0: chosen.gain_kwh},
        interrupted=stop.is_set(),
    )


def choose(line_sets: list[LineSet], lines: int | None, driving_kwh: float) -> tuple[LineSet, Reason]:
    if lines:
        return line_sets[lines - 1], "asked"
    whole_kwh = line_sets[-1].gain_kwh if line_sets else 0.0
    if whole_kwh <= PROVED_KWH:
        return LineSet((), 0.0, 0.0), "no_gain"
    covers = whole_kwh >= driving_kwh
    wanted_kwh = driving_kwh if covers else MOST_OF_THE_GAIN * whole_kwh
    fewest = next(one for one in line_sets if one.gain_kwh >= wanted_kwh)
    return fewest, "covers_driving" if covers else "most_of_the_gain"


def _with_gain(one: LineSet, gain_kwh: float) -> LineSet:
    return LineSet(one.lines, gain_kwh, gain_kwh if one.bound_kwh <= gain_kwh + PROVED_KWH else one.bound_kwh)


def _detours(
    problem: Problem, replay: Replay, uncharged: Replay, fastest_h: Floats, direct_km: Floats
) -> Detours:
    charged = replay.charged
    return Detours(
        extra_min=60 * (replay.arrive_h - problem.fleet.depart_h - fastest_h)[charged],
        extra_km=(replay.distance_km - direct_km)[charged],
        wait_min=60 * replay.wait_h[charged],
        gain_kwh=(replay.residual_kwh - np.nan_to_num(uncharged.residual_kwh))[charged],
    )
