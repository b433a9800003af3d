"""A fleet from journeys: batteries and deadlines come from the table, or else from what is assumed."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from busroute.algorithms.steps.deadlines import fastest_journey_h
from busroute.algorithms.steps.graphs import whole_graph
from busroute.base.arrays import Flags, Floats, Ints
from busroute.base.draws import uniforms
from busroute.base.errors import InputError, log, quoted
from busroute.city.journeys.read import Journeys
from busroute.city.journeys.roles import ROLES
from busroute.city.records import JOURNEY_ROW, MADE_FROM
from busroute.files.fleet import FLEET_COLUMNS, fleet_bytes
from busroute.files.ownership import header
from busroute.model import TOLERANCE, Fleet, Network, Problem
from busroute.model.energy import GRACE
from busroute.model.fleet import EV_VALUES
from busroute.model.quantity import Span, column_key
from busroute.search import Queries, Workers, restricted_paths
from busroute.tables.cells import MISSING, as_text, matches, name_fault, unprotect
from busroute.tables.tally import ROWS, Account, Rows, broken, dropped, note
from busroute.tables.times import HOUR_S

SIGNATURE = header(*FLEET_COLUMNS, f"({JOURNEY_ROW}|{MADE_FROM})")
_BATTERIES = ("initial_kwh", "initial_pct", "battery")
_AGREEMENT = 0.05  # of the capacity
_MOST_OF_A_CAR = {"capacity_kwh": 500, "kwh_per_km": 2}


def fleet_file(journeys: Journeys, network: Network, assumed: Mapping[str, float | Span], seed: int) -> bytes:
    """A fleet file. Rows with an impossible battery or deadline are dropped, in the journeys' account."""
    rows = journeys.rows
    own_h = np.full(len(rows), np.nan)
    if "deadline" in rows.cells:
        found = journeys.clock.moments(rows.cells, "deadline")
        own_h = journeys.clock.seconds(found, journeys.depart_h * HOUR_S) / HOUR_S
    fleet = _fleet(
        rows, journeys.source, journeys.destination, journeys.depart_h, own_h, network, assumed, seed
    )
    kept = np.flatnonzero(rows.kept)
    if not len(kept):
        raise InputError(f"{journeys.account()}\n{rows.account.source}: no journey is left. Mend those rows.")
    return fleet_bytes(fleet.take(kept), network, {JOURNEY_ROW: map(str, rows.numbers[kept].tolist())})


def drawn_fleet_file(
    source: Ints,
    destination: Ints,
    depart_h: Floats,
    made_from: str,
    network: Network,
    assumed: Mapping[str, float | Span],
    seed: int,
) -> tuple[bytes, str]:
    """A fleet file of drawn journeys, whose ends roads must join, and an account of what was assumed."""
    numbers = np.arange(len(source)) + 1
    rows = Rows({}, numbers, numbers, numbers > 0, Account(made_from, {}))
    fleet = _fleet(rows, source, destination, depart_h, np.full(len(rows), np.nan), network, assumed, seed)
    notes = [f"{count:>18,}  {fate}" for fate, count in rows.account.tally.amounts[ROWS].items()]
    account = "\n".join([f"EVs: {len(fleet):,}", *notes])
    return fleet_bytes(fleet, network, {MADE_FROM: [made_from] * len(fleet)}), account


def _fleet(
    rows: Rows,
    source: Ints,
    destination: Ints,
    depart_h: Floats,
    own_deadline_h: Floats,
    network: Network,
    assumed: Mapping[str, float | Span],
    seed: int,
) -> Fleet:
    """An EV for every row, also for those that this drops."""
    shares = {name: uniforms(seed, 0, name, len(rows)) for name in assumed}
    spans = {
        name: value if isinstance(value, Span) else Span(value, value) for name, value in assumed.items()
    }
    drawn = {name: span.at(shares[name]) for name, span in spans.items()}
    capacity_kwh = _own_or(rows, "capacity_kwh", drawn)
    kwh_per_km = _own_or(rows, "kwh_per_km", drawn)
    own_kwh = _own_initial_kwh(rows, capacity_kwh)
    unset = np.zeros(len(rows))
    fleet = Fleet(
        _names(rows),
        source,
        destination,
        depart_h=_rounded_up(depart_h),
        deadline_h=unset,
        initial_kwh=unset,
        capacity_kwh=capacity_kwh,
        kwh_per_km=kwh_per_km,
        speed_factor=np.ones(len(rows)),
    )
    fastest_h = fastest_journey_h(Problem(network, fleet))
    deadline_h = _deadlines(rows, own_deadline_h, fleet.depart_h + fastest_h, drawn["extra_min"])

    lacking = np.isnan(own_kwh)
    low, high = (np.minimum(end, capacity_kwh) for end in spans["initial_kwh"])
    initial_kwh = np.where(lacking, low + (high - low) * shares["initial_kwh"], own_kwh)
    needed_kwh = _needed_kwh(Problem(network, fleet), fastest_h, initial_kwh)
    cut = lacking & (spans["initial_kwh"].high > capacity_kwh)
    rows.note(cut, note("--initial-kwh is cut to the battery's capacity"))
    again = lacking & (initial_kwh < needed_kwh) & (needed_kwh <= high)
    initial_kwh[again] = (needed_kwh + (high - needed_kwh) * shares["initial_kwh"])[again]
    rows.note(again, note("battery drawn from the part of --initial-kwh that is enough for the journey"))
    rows.note(
        initial_kwh < needed_kwh,
        note("the battery is low, so may get no route without a charge"),
        *_BATTERIES,
    )
    _note_assumptions(rows, spans)

    return replace(
        fleet, deadline_h=deadline_h, initial_kwh=np.minimum(_rounded_up(initial_kwh), capacity_kwh)
    )


def _note_assumptions(rows: Rows, spans: Mapping[str, Span]) -> None:
    for name, span in spans.items():
        roles = {"initial_kwh": _BATTERIES, "extra_min": ("deadline",)}.get(name, (name,))
        value = "..".join(f"{end:g}" for end in dict.fromkeys(span))
        rows.note(~_filled(rows, *roles), note(f"assumed --{name.replace('_', '-')} {value}"))


def _rounded_up(values: Floats) -> Floats:
    """To six decimals, which a spreadsheet keeps. Rounding down could make a journey impossible."""
    return np.asarray(np.ceil(np.round(values * 1e6, 4)) / 1e6)


def _filled(rows: Rows, *roles: str) -> Flags:
    """Where any of these roles has a cell that is not empty."""
    filled = np.zeros(len(rows), bool)
    for role in rows.cells.keys() & roles:
        filled |= ~matches(rows.cells[role], MISSING)
    return filled


def _names(rows: Rows) -> tuple[str, ...]:
    """The table's own, with the row's number added to any that is used twice."""
    own = as_text(rows.cells["id"]).to_pylist() if "id" in rows.cells else [""] * len(rows)
    names = [unprotect(name) if not name_fault(name) else "" for name in own]
    counts = Counter(names)
    for row, number in enumerate(rows.numbers.tolist()):
        if not names[row] or counts[names[row]] > 1:
            name = f"{names[row] or 'trip'}_{number}"
            while name in counts:
                name += "_"
            names[row] = name
    return tuple(names)


def _own_or(rows: Rows, role: str, drawn: Mapping[str, Floats]) -> Floats:
    """The table's values, and the drawn ones where it has none."""
    values = _rounded_up(drawn[role])
    if role not in rows.cells:
        return values
    own = rows.values(role) * ROLES.factor(role, rows.account.columns[role])
    with np.errstate(invalid="ignore"):
        valid = EV_VALUES[role].bounds.admits(own)
    rows.drop(_filled(rows, role) & ~valid, broken(f"{role} is not a positive number"), role)
    if (large := (own > _MOST_OF_A_CAR[role]) & rows.kept).any():
        log.warning(
            f"{rows.account.source}, {rows.describe(int(large.argmax()), role)}; as {role}, that is too much "
            "for a car. If it has another unit, put that in the column's name, as in (Wh) or (kWh/100 km)."
        )
    return np.where(valid, own, values)


def _own_initial_kwh(rows: Rows, capacity_kwh: Floats) -> Floats:
    """NaN where the table has none. Of several columns, a row may fill any, but they must agree."""
    roles = [role for role in _BATTERIES if role in rows.cells]
    kwh = np.full(len(rows), np.nan)
    for role in roles:
        if role == "battery" and len(roles) > 1 and _filled(rows, *roles[:-1]).all():
            break  # a column with no unit is not asked about when the others say it all
        own = _battery_kwh(rows, role, capacity_kwh)
        if (differs := (abs(own - kwh) > _AGREEMENT * capacity_kwh) & rows.kept).any():
            raise InputError(
                f"{rows.account.source}, {rows.describe(int(differs.argmax()), *roles)}; these disagree "
                f"about the battery. Leave one out, with {' or '.join(f'--column {r}=' for r in roles)}."
            )
        kwh = np.where(np.isnan(kwh), own, kwh)
    return kwh


def _battery_kwh(rows: Rows, role: str, capacity_kwh: Floats) -> Floats:
    cells = rows.cells[role]
    name = rows.account.columns[role]
    named_for = [other for other in ("initial_kwh", "initial_pct") if ROLES.names_unit(other, name)]
    if named_for and role not in (*named_for, "battery"):
        raise InputError(
            f"{rows.account.source}: {quoted(name)} is given for {role}, but its name has another unit. "
            f"Give --column {quoted(f'{named_for[0]}={name}')}, or rename it."
        )
    values = rows.values(role) * ROLES.factor(role, name)
    if column_key(name) in ("energy", "energykwh", "energywh", "charge"):
        log.warning(
            f"{rows.account.source}: {quoted(name)} is read as the battery at the start. If it is what the "
            f"journey used or cost, give --column {role}=."
        )
    signed = matches(cells, "%$")
    in_kwh = matches(cells, "(?i)kwh$") | (~signed & (role == "initial_kwh"))
    bare = ~signed & ~in_kwh & np.isfinite(values)
    if bare.any() and values[bare].max() <= 1:  # as a spreadsheet stores a percentage
        log.info(f"{quoted(name)} is never above 1, so it is read as a share of the battery: 0.8 is 80%.")
        values[bare] *= 100
    elif bare.any() and role == "battery":
        raise InputError(
            f"{rows.account.source}, {rows.describe(int(bare.argmax()), role)}; that may be kWh or per "
            f"cent. Say which, with --column {quoted(f'initial_kwh={name}')} or "
            f"--column {quoted(f'initial_pct={name}')}."
        )
    kwh = np.where(in_kwh, values, values * capacity_kwh / 100)
    valid = (kwh >= 0) & (kwh <= capacity_kwh + TOLERANCE)
    fate = broken("the battery is not a number from 0 to its capacity")
    rows.drop(_filled(rows, role) & ~valid, fate, role, "capacity_kwh")
    return np.where(valid, kwh, np.nan)


def _deadlines(rows: Rows, own_h: Floats, earliest_h: Floats, extra_min: Floats) -> Floats:
    rows.drop(_filled(rows, "deadline") & np.isnan(own_h), broken("the deadline is not a time"), "deadline")
    too_soon = own_h < earliest_h - 1e-6  # the departure was rounded up
    rows.drop(too_soon, dropped("even the fastest path misses the deadline"), "depart", "deadline")
    return _rounded_up(np.where(np.isnan(own_h), earliest_h + extra_min / 60, np.maximum(own_h, earliest_h)))


def _needed_kwh(problem: Problem, fastest_h: Floats, initial_kwh: Floats) -> Floats:
    """The energy for the fastest path; 0 where `initial_kwh` would last as long at top speed."""
    network = problem.network
    fleet = problem.fleet
    top_kmh = (network.length_km / np.maximum(network.time_h, 1e-12)).max()
    doubtful = np.flatnonzero(initial_kwh <= fastest_h * top_kmh * fleet.kwh_per_km)
    if not len(doubtful):
        return np.zeros(len(fleet))
    queries = Queries(fleet.source, fleet.destination, fastest_h + GRACE).take(doubtful)
    km = np.zeros(len(fleet))
    km[doubtful] = restricted_paths(whole_graph(network, len(fleet)), queries, Workers(None)).km
    return km * fleet.kwh_per_km
