"""From a schedule to its replay."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from busroute.arrays import Ints
from busroute.errors import InputError
from busroute.model import Options, Problem, Schedule
from busroute.replay.drive import FAULT_KINDS, Cars, Log, Map, Plan, Rules, drive_all
from busroute.replay.result import NUMBERS, Replay, Rule, Violation
from busroute.replay.wording import describe, passage_name

_Finding = tuple[int, Rule, str]


def replay(problem: Problem, schedule: Schedule, options: Options) -> Replay:
    """Drive every route and name each rule that it breaks. Slots are checked only if `options` sets them.

    Raises an InputError if `schedule` is not a Schedule with one entry for each EV.
    """
    fleet = problem.fleet
    plan = checked_plan(schedule, len(fleet))
    steps = len(plan.roads)
    log = Log(
        numbers=np.full((len(NUMBERS), len(fleet)), np.nan),
        faults=np.full((len(fleet), FAULT_KINDS), -1),
        start_h=np.full(steps, np.nan),
        end_h=np.full(steps, np.nan),
        kwh=np.full(steps, np.nan),
        passage=np.full(steps, -1),
        joined=np.full(len(plan.passages), -1),
    )
    drive_all(*world_and_cars(problem), plan, Rules(options.received_kw, options.margin_h), log)
    findings = [
        *(
            (ev, *describe(problem, plan, log, ev, kind))
            for ev, kind in np.argwhere(log.faults >= 0).tolist()
        ),
        *_too_many_charges(plan, options),
        *_crowded_passages(problem, plan, log, options),
    ]
    findings.sort(key=lambda finding: finding[0])
    return Replay(
        schedule,
        tuple(Violation(fleet.ev[ev], rule, sentence) for ev, rule, sentence in findings),
        plan.routed,
        **dict(zip(NUMBERS, log.numbers, strict=True)),
        step_start_h=log.start_h,
        step_end_h=log.end_h,
        step_kwh=log.kwh,
        step_passage=log.passage,
    )


def _fixed(values: NDArray[Any], kind: type) -> NDArray[Any]:
    """One array type whatever the caller's, or the kernel would be compiled again for each."""
    view: NDArray[Any] = np.ascontiguousarray(values, kind).view()
    view.flags.writeable = False
    return view


def world_and_cars(problem: Problem) -> tuple[Map, Cars]:
    network, buses, fleet = problem.network, problem.network.passages, problem.fleet
    world = Map(
        *(_fixed(column, np.int64) for column in (network.tail, network.head)),
        *(_fixed(column, np.float64) for column in (network.length_km, network.time_h)),
        *(_fixed(column, np.int64) for column in (*buses.roads, buses.next_of_bus)),
        *(_fixed(column, np.float64) for column in (buses.enter_h, buses.speed_kmh)),
    )
    cars = Cars(
        *(_fixed(column, np.int64) for column in (fleet.source, fleet.destination)),
        *(_fixed(getattr(fleet, name), np.float64) for name in Cars._fields[2:]),
    )
    return world, cars


def checked_plan(schedule: Schedule, evs: int) -> Plan:
    remedy = "Build it with Schedule.from_routes, from one Route for each EV."
    if not isinstance(schedule, Schedule):
        raise InputError(f"The schedule is a {type(schedule).__name__}, not a Schedule. {remedy}")
    if len(schedule) != evs:
        raise InputError(f"The schedule has {len(schedule):,} routes for {evs:,} EVs. {remedy}")
    columns = [np.asarray(column) for column in (*schedule.roads, *schedule.charges, schedule.charge_steps)]
    if all(column.ndim == 1 and (column.dtype.kind in "iu" or not column.size) for column in columns):
        plan = Plan(_fixed(schedule.routed, np.bool_), *(_fixed(column, np.int64) for column in columns))
        if (
            _divides(plan.road_starts, evs, len(plan.roads))
            and _divides(plan.charge_starts, evs, len(plan.passages))
            and len(plan.steps) == len(plan.passages)
        ):
            return plan
    raise InputError(f"The schedule's arrays do not fit together. {remedy}")


def _divides(starts: Ints, rows: int, items: int) -> bool:
    ends_fit = len(starts) == rows + 1 and starts[0] == 0 and starts[-1] == items
    return bool(ends_fit and (starts[1:] >= starts[:-1]).all())


def _too_many_charges(plan: Plan, options: Options) -> Iterator[_Finding]:
    counts = plan.charge_starts[1:] - plan.charge_starts[:-1]
    for ev in np.flatnonzero(plan.routed & (counts > options.most_charges)).tolist():
        times = "once" if counts[ev] == 1 else f"{counts[ev]} times"
        yield ev, "charges", f"it charges {times}, and the limit is {options.max_charges}."


def _crowded_passages(problem: Problem, plan: Plan, log: Log, options: Options) -> Iterator[_Finding]:
    """A passage's slots go to its first EVs in fleet order; each later one breaks the rule."""
    if options.slots is None:
        return
    charges = np.flatnonzero(log.joined >= 0)
    passages = plan.passages[charges]
    counts = np.bincount(passages)
    crowded = counts[passages] > options.slots
    owners = np.searchsorted(plan.charge_starts, charges[crowded], "right") - 1
    followers: dict[int, list[int]] = {}
    for ev, passage in zip(owners.tolist(), passages[crowded].tolist(), strict=True):
        evs = followers.setdefault(passage, [])
        evs.append(ev)
        if len(evs) > options.slots:
            yield (
                ev,
                "slots",
                f"{counts[passage]:,} EVs follow {passage_name(problem.network, passage)}, first of them "
                f"EV {problem.fleet.ev[evs[0]]}, and it has room for {options.slots:,}.",
            )
