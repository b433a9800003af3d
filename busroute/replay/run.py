"""From a schedule to its replay."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from busroute.base.arrays import Floats, Ints
from busroute.base.errors import InputError, quoted
from busroute.model import TOLERANCE, Network, Options, Problem, Schedule
from busroute.model.fleet import fleet_arrays
from busroute.replay.drive import FAULT_KINDS, DriveTrace, NetworkArrays, RouteArrays, Rules, drive_all
from busroute.replay.result import NUMBERS, Replay, Rule, Violation
from busroute.replay.wording import describe, passage_name

_Finding = tuple[int, Rule, str]


class _Draws(NamedTuple):
    """An entry for each charge that takes place, in fleet order."""

    ev: Ints
    vehicle: Ints
    kwh: Floats


def replay(problem: Problem, schedule: Schedule, options: Options) -> Replay:
    """Drive every route and name each rule that it breaks. Slots are checked only if `options` sets them.

    Raises an InputError if `schedule` is not a Schedule with one entry for each EV.
    """
    fleet = problem.fleet
    routes = route_arrays(schedule, len(fleet))
    steps = len(routes.roads)
    numbers: dict[str, Any] = {name: np.full(len(fleet), np.nan) for name in NUMBERS}
    trace = DriveTrace(
        **numbers,
        faults=np.full((len(fleet), FAULT_KINDS), -1),
        start_h=np.full(steps, np.nan),
        end_h=np.full(steps, np.nan),
        kwh=np.full(steps, np.nan),
        passage=np.full(steps, -1),
        joined=np.full(len(routes.passages), -1),
    )
    rules = Rules(options.received_kw, options.margin_h)
    drive_all(network_arrays(problem.network), fleet_arrays(fleet), routes, rules, trace)
    draws = _draws(problem.network, routes, trace, options)
    drawn_kwh = np.bincount(draws.vehicle, draws.kwh, len(problem.network.passages.vehicles)).astype(float)
    findings = [
        *(
            (ev, *describe(problem, routes, trace, ev, kind))
            for ev, kind in np.argwhere(trace.faults >= 0).tolist()
        ),
        *_too_many_charges(routes, options),
        *_crowded_passages(problem, routes, trace, options),
        *_overdrawn_vehicles(problem.network, draws, drawn_kwh, options),
    ]
    findings.sort(key=lambda finding: finding[0])
    return Replay(
        schedule,
        tuple(Violation(fleet.ev[ev], rule, sentence) for ev, rule, sentence in findings),
        routes.routed,
        **numbers,
        step_start_h=trace.start_h,
        step_end_h=trace.end_h,
        step_kwh=trace.kwh,
        step_passage=trace.passage,
        ev=fleet.ev,
        drawn_kwh=drawn_kwh,
    )


def _fixed(values: NDArray[Any], kind: type) -> NDArray[Any]:
    """One array type whatever the caller's, or the kernel would be compiled again for each."""
    view: NDArray[Any] = np.ascontiguousarray(values, kind).view()
    view.flags.writeable = False
    return view


def network_arrays(network: Network) -> NetworkArrays:
    passages = network.passages
    return NetworkArrays(
        tail=_fixed(network.tail, np.int64),
        head=_fixed(network.head, np.int64),
        length_km=_fixed(network.length_km, np.float64),
        time_h=_fixed(network.time_h, np.float64),
        bus_starts=_fixed(passages.roads.starts, np.int64),
        bus_roads=_fixed(passages.roads.items, np.int64),
        next_of_bus=_fixed(passages.next_of_bus, np.int64),
        enter_h=_fixed(passages.enter_h, np.float64),
        speed_kmh=_fixed(passages.speed_kmh, np.float64),
    )


def route_arrays(schedule: Schedule, evs: int) -> RouteArrays:
    remedy = "Build it with Schedule.from_routes, from one Route for each EV."
    if not isinstance(schedule, Schedule):
        raise InputError(f"The schedule is a {type(schedule).__name__}, not a Schedule. {remedy}")
    if len(schedule) != evs:
        raise InputError(f"The schedule has {len(schedule):,} routes for {evs:,} EVs. {remedy}")
    columns = {
        "road_starts": schedule.roads.starts,
        "roads": schedule.roads.items,
        "charge_starts": schedule.charges.starts,
        "passages": schedule.charges.items,
        "steps": schedule.charge_steps,
    }
    if all(_is_integers(np.asarray(column)) for column in columns.values()):
        integers = {name: _fixed(column, np.int64) for name, column in columns.items()}
        routes = RouteArrays(routed=_fixed(schedule.routed, np.bool_), **integers)
        if (
            _divides(routes.road_starts, evs, len(routes.roads))
            and _divides(routes.charge_starts, evs, len(routes.passages))
            and len(routes.steps) == len(routes.passages)
        ):
            return routes
    raise InputError(f"The schedule's arrays do not fit together. {remedy}")


def _is_integers(column: NDArray[Any]) -> bool:
    return column.ndim == 1 and (column.dtype.kind in "iu" or not column.size)


def _divides(starts: Ints, rows: int, items: int) -> bool:
    ends_fit = len(starts) == rows + 1 and starts[0] == 0 and starts[-1] == items
    return bool(ends_fit and (starts[1:] >= starts[:-1]).all())


def _too_many_charges(routes: RouteArrays, options: Options) -> Iterator[_Finding]:
    counts = routes.charge_starts[1:] - routes.charge_starts[:-1]
    for ev in np.flatnonzero(routes.routed & (counts > options.most_charges)).tolist():
        times = "once" if counts[ev] == 1 else f"{counts[ev]} times"
        yield ev, "charges", f"it charges {times}, and the limit is {options.max_charges}."


def _crowded_passages(
    problem: Problem, routes: RouteArrays, trace: DriveTrace, options: Options
) -> Iterator[_Finding]:
    """A passage's slots go to its first EVs in fleet order; each later one breaks the rule."""
    if options.slots is None:
        return
    charges = np.flatnonzero(trace.joined >= 0)
    passages = routes.passages[charges]
    counts = np.bincount(passages)
    crowded = counts[passages] > options.slots
    owners = np.searchsorted(routes.charge_starts, charges[crowded], "right") - 1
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


def _draws(network: Network, routes: RouteArrays, trace: DriveTrace, options: Options) -> _Draws:
    charges = np.flatnonzero(trace.joined >= 0)
    passages = routes.passages[charges]
    return _Draws(
        ev=np.searchsorted(routes.charge_starts, charges, "right") - 1,
        vehicle=network.passages.vehicle_number[passages],
        kwh=network.passages.duration_h[passages] * options.power_kw,
    )


def _overdrawn_vehicles(
    network: Network, draws: _Draws, drawn_kwh: Floats, options: Options
) -> Iterator[_Finding]:
    """A vehicle's budget goes to its first EVs in fleet order; the one that passes it breaks the rule."""
    budget_kwh = network.budget_kwh(options.bus_kwh)
    for vehicle in np.flatnonzero(drawn_kwh > budget_kwh + TOLERANCE).tolist():
        own = np.flatnonzero(draws.vehicle == vehicle)
        past = np.cumsum(draws.kwh[own]) > budget_kwh[vehicle] + TOLERANCE
        yield (
            int(draws.ev[own[past.argmax()]]),
            "budget",
            f"it overdraws vehicle {quoted(network.passages.vehicles[vehicle])}, which gives "
            f"{drawn_kwh[vehicle]:.10g} kWh in all and may give {budget_kwh[vehicle]:.10g}.",
        )
