"""What each column of a table of journeys holds, as its name shows."""

from collections.abc import Mapping, Sequence

from busroute.base.errors import InputError, quoted
from busroute.tables.headers import Roles

_FROM = "(pickup|pu|origin|orig|o|start|starting|source|from|depart|departure|begin)"
_TO = "(dropoff|do|destination|dest|d|end|ending|to|arrival|arrive|finish|stop)"
_PLACE = "(station|centroid|location|point)?"
_WHEN = "(datetime|dateandtime|timestamp|time|at)"
_BATTERY = "(initial|start|starting)?(battery|soc|stateofcharge|charge|energy)(level|charge|atstart)?"
_DURATION = "(duration|traveltime|journeytime)"


def _of_end(end: str, what: str) -> list[str]:
    return [f"{end}{_PLACE}{what}|{what}(of)?{end}"]


_PATTERNS = {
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
ROLES = Roles(_PATTERNS, "depart=Start time", prefix="[tl]pep|trip(?!time$)", first_fits=["id"])
POINTS = ("source_lon", "source_lat", "destination_lon", "destination_lat")
ENDS = (POINTS[:2], POINTS[2:])
ZONES = ("source_zone", "destination_zone")


def assign_roles(
    header: Sequence[str], given: Mapping[str, str], source: str, by_zone: bool
) -> dict[str, str]:
    """Each role's column, for journeys whose ends are zones or else points."""
    unused = {role: "" for role in POINTS if by_zone}
    columns = ROLES.assign(header, {**unused, **given}, source)
    if "depart" not in columns and "date" in columns:
        columns["depart"] = columns.pop("date")
    _check_complete(columns, header, source, by_zone)
    return {role: columns[role] for role in _PATTERNS if role in columns and (by_zone or role not in ZONES)}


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
