"""What each column of a table of journeys holds, as its name shows."""

import re
from collections.abc import Mapping, Sequence

from busroute.base.errors import InputError, quoted, suggest

_FROM = "(pickup|pu|origin|orig|o|start|starting|source|from|depart|departure|begin)"
_TO = "(dropoff|do|destination|dest|d|end|ending|to|arrival|arrive|finish|stop)"
_PLACE = "(station|centroid|location|point)?"
_WHEN = "(datetime|dateandtime|timestamp|time|at)"
_BATTERY = "(initial|start|starting)?(battery|soc|stateofcharge|charge|energy)(level|charge|atstart)?"
_DURATION = "(duration|traveltime|journeytime)"


def _of_end(end: str, what: str) -> list[str]:
    return [f"{end}{_PLACE}{what}|{what}(of)?{end}"]


# Patterns for a name in lower case without spaces or signs, the likeliest first.
ROLES = {
    "source_lat": _of_end(_FROM, "(lat|latitude|y)"),
    "source_lon": _of_end(_FROM, "(lon|long|lng|longitude|x)"),
    "destination_lat": _of_end(_TO, "(lat|latitude|y)"),
    "destination_lon": _of_end(_TO, "(lon|long|lng|longitude|x)"),
    "source_zone": [*_of_end(_FROM, "(location|zone|taz)id"), *_of_end(_FROM, "(zone|taz)"), "origin|from"],
    "destination_zone": [
        *_of_end(_TO, "(location|zone|taz)id"),
        *_of_end(_TO, "(zone|taz)"),
        "destination|to",
    ],
    "depart": [
        f"({_FROM}|started|departs|departed|leaves?){_WHEN}|timeof{_FROM}",
        "depart|departs|departure|leaves?",
        "time|datetime|timestamp",
        "start|pickup",
    ],
    "date": [f"{_FROM}date", "(travel|journey)?date", "day"],
    "arrive": [
        f"({_TO}|ended|arrives|arrived){_WHEN}|timeof{_TO}",
        "arrive[ds]?|arrival",
        f"end|dropoff|{_TO}date",
    ],
    "duration_min": [f"{_DURATION}(in)?min(ute)?s?|minutes"],
    "duration_s": [f"{_DURATION}(in)?(s|secs?|seconds)|seconds"],
    "deadline": [f"(deadline|due|dueby|(must)?arriveby|arrivalby|latestarrival|arrivaldeadline){_WHEN}?"],
    "capacity_kwh": ["(battery)?(capacity|size)kwh", "battery(capacity|size)"],
    "initial_kwh": [f"({_BATTERY}|initial|start)kwh"],
    "initial_pct": [f"({_BATTERY}|initial)(pct|percent|percentage)", "(initial|start)?(soc|stateofcharge)"],
    "battery": [_BATTERY],
    "kwh_per_km": ["(consumption)?kwh(per)?km"],
    "id": ["(journey|ride)?(id|no|number)|trip|journey", "(ev|car|vehicle)(id|name)?", "name"],
}
POINTS = ("source_lon", "source_lat", "destination_lon", "destination_lat")
ZONES = ("source_zone", "destination_zone")


def _keys(name: str) -> set[str]:
    """A name as the patterns see it, with and without a remark in brackets or a prefix such as tpep_."""
    name = name.lower().replace("%", "pct")
    no_remark = re.sub(r"[(\[](?![^)\]]*\b(pct|kwh|wh|mi|miles|km)\b).*", "", name)
    keys = {re.sub(r"[\W_]", "", text) for text in (name, no_remark)}
    return keys | {re.sub("^([tl]pep|trip(?!time$))", "", key) for key in keys}


def _matching(pattern: str, header: Sequence[str]) -> list[str]:
    return [name for name in header if any(re.fullmatch(pattern, key) for key in _keys(name))]


def known_columns(header: Sequence[str], given: Mapping[str, str]) -> int:
    """How much a row looks like a header."""
    any_role = "|".join(pattern for patterns in ROLES.values() for pattern in patterns)
    return len({*_matching(any_role, header), *(set(given.values()) & set(header))})


def parse_columns(flags: Sequence[str]) -> dict[str, str]:
    """The values of --column, as each role's column. An empty name leaves the role without one."""
    given = {}
    for flag in flags:
        role, equals, name = (part.strip() for part in flag.partition("="))
        if not equals:
            raise InputError(f'--column is {quoted(flag)}; write ROLE=NAME, such as "depart=Start time".')
        if role not in ROLES:
            raise InputError(f"--column is {quoted(flag)}; the roles are {', '.join(ROLES)}.")
        given[role] = name
    return given


def assign_roles(
    header: Sequence[str], given: Mapping[str, str], source: str, by_zone: bool
) -> dict[str, str]:
    """Each role's column: the one given for it, or else the one whose name fits."""
    by_case = {name.lower(): name for name in header}
    columns = {}
    for role, name in given.items():
        if name and name.lower() not in by_case:
            raise InputError(f"{source} has no column {quoted(name)}. {suggest(name, header)}")
        if name:
            columns[role] = name if name in header else by_case[name.lower()]
    for role, patterns in ROLES.items():
        if role in given or (by_zone and role in POINTS):
            continue
        free = [name for name in header if name not in columns.values()]
        names = next(filter(None, (_matching(pattern, free) for pattern in patterns)), [])
        if len(set(names)) > 1 and role != "id":
            raise InputError(
                f"{source}: both {quoted(names[0])} and {quoted(names[1])} could hold {role}. "
                f"Choose with --column {quoted(f'{role}={names[0]}')}."
            )
        if names:
            columns[role] = names[0]
    if twice := [name for name in columns.values() if header.count(name) > 1]:
        raise InputError(f"{source}: the column {quoted(twice[0])} appears twice; remove one.")
    if "depart" not in columns and "date" in columns:
        columns["depart"] = columns.pop("date")
    _check_complete(columns, header, source, by_zone)
    return {role: columns[role] for role in ROLES if role in columns and (by_zone or role not in ZONES)}


def _check_complete(columns: Mapping[str, str], header: Sequence[str], source: str, by_zone: bool) -> None:
    missing = [role for role in (*(ZONES if by_zone else POINTS), "depart") if role not in columns]
    if not missing:
        return
    if set(POINTS) <= set(missing) and set(ZONES) <= set(columns):
        raise InputError(
            f"{source}: {quoted(columns['source_zone'])} names zones, and no columns hold latitude and "
            "longitude. Give a map of the zones with --zones FILE."
        )
    raise InputError(
        f"{source}: found no column for {', '.join(missing)}. A journey needs a departure time and both its "
        f"ends. Name each column, as in --column {missing[0]}=NAME{', or leave out --zones' * by_zone}.\n"
        f"The columns are {', '.join(map(quoted, header[:40]))}."
    )
