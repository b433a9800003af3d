"""What each column of a table of journeys holds, as its name shows."""

import re
from collections.abc import Collection, Mapping, Sequence

from busroute.base.errors import InputError, log, quoted
from busroute.model.quantity import column_key
from busroute.tables.headers import Roles, columns_sentence

_FROM = "(pickup|pu|origin|orig|o|start|strt|starting|source|from|dep|depart|departure|begin)"
_TO = "(dropoff|do|destination|dest|d|end|ending|to|arr|arrival|arrive|finish|stop)"
_PLACE = "(station|centroid|location|point)?"
_X = "(lon|long|lng|longitude|x(coord)?|easting)"
_Y = "(lat|latitude|y(coord)?|northing)"
_WHEN = "(datetime|dateandtime|timestamp|time|at)"
_COUNTED = "(local|s|secs?|seconds|ms|min|minutes|h|hhmm)"
_BOTH = "(point|location|position|coord(inate)?s?|latlo?ng?|lo?ng?lat|geom(etry)?|wkt)"
_BATTERY = "(initial|start|starting)?(battery|soc|stateofcharge|charge|energy)(level|charge|(at)?start)?"
_DURATION = "((total)?duration|(travel|trav|journey|ride)time)"
_SIZE = "(usable|net|nominal)?"


def _of_end(end: str, what: str) -> list[str]:
    return [f"{end}{_PLACE}{what}|{what}(of)?{end}"]


_PATTERNS = {
    "source_lat": _of_end(_FROM, _Y),
    "source_lon": _of_end(_FROM, _X),
    "destination_lat": _of_end(_TO, _Y),
    "destination_lon": _of_end(_TO, _X),
    "source": _of_end(_FROM, _BOTH),
    "destination": _of_end(_TO, _BOTH),
    "path": ["polyline|linestring|trajectory", "(the|route)?(geom|geometry|wkt)"],
    "source_zone": [*_of_end(_FROM, "(location|zone|taz)id"), *_of_end(_FROM, "(zone|taz)"), "origin|from"],
    "destination_zone": [
        *_of_end(_TO, "(location|zone|taz)id"),
        *_of_end(_TO, "(zone|taz)"),
        "destination|to",
    ],
    "depart": [
        f"({_FROM}|started|departs|departed|leaves?){_WHEN}|timeof{_FROM}",
        f"{_FROM}{_WHEN}{_COUNTED}",
        f"{_FROM}{_WHEN}utc",
        "depart|departs|departure|leaves?",
        "time|datetime|timestamp",
        "start|pickup",
        f"(depart|departure){_COUNTED}",
    ],
    "date": [f"{_FROM}date", "(travel|journey|service|survey)?date(of(travel|trip|journey))?|datum", "day"],
    "arrive": [
        f"({_TO}|ended|arrives|arrived){_WHEN}|timeof{_TO}",
        f"{_TO}{_WHEN}{_COUNTED}",
        f"{_TO}{_WHEN}utc",
        "arrive[ds]?|arrival",
        f"end|dropoff|{_TO}date",
    ],
    "duration_min": [f"{_DURATION}(in)?min(ute)?s?|minutes", "timemin(ute)?s?|trvlcmin"],
    "duration_s": [f"{_DURATION}(in)?(s|secs?|seconds)|seconds"],
    "duration": [_DURATION],
    "mode": [
        "(main|primary|travel|transport(ation)?|leg)?mode(of(transport|travel)|type|name)?|(haupt)?verkehrsmittel|"
        "(means|method)of(transport(ation)?|travel)(towork)?"
    ],
    "deadline": [f"(deadline|due|dueby|(must)?arriveby|arrivalby|latestarrival|arrivaldeadline){_WHEN}?"],
    "capacity_kwh": [f"{_SIZE}(battery)?(capacity|size)kwh", f"{_SIZE}battery(capacity|size)"],
    "initial_kwh": [f"({_BATTERY}|initial|start)kwh"],
    "initial_pct": [
        f"({_BATTERY}|initial)(pct|percent|percentage)",
        "(initial|start)?(soc|stateofcharge)((at)?start)?",
    ],
    "battery": [_BATTERY],
    "kwh_per_km": ["((energy)?consumption|efficiency)?kwh(per)?km"],
    "id": ["(journey|ride)?(id|no|number)|trip|journey", "(ev|car|vehicle)(id|name)?", "name"],
}
_KWH = {"kwh": 1, "wh": 0.001}
_SECONDS = {"s|secs?|seconds": 1, "min|mins|minutes": 60, "h|hrs?|hours": 3600, "ms|milliseconds": 0.001}
_MILE_KM = 1.609344
_UNITS: dict[str, Mapping[str, float]] = {
    "duration_min": {"min": 1} | {unit: seconds / 60 for unit, seconds in _SECONDS.items()},
    "duration_s": {"s": 1} | _SECONDS,
    "capacity_kwh": _KWH,
    "initial_kwh": _KWH,
    "initial_pct": {"pct": 1, "percent|0 100|0 1": 1},
    "battery": {},
    "kwh_per_km": {"kwhkm": 1}
    | {
        f"{energy} (per )?{distance}": kwh / km
        for energy, kwh in _KWH.items()
        for distance, km in {
            "km": 1,
            "100 ?km": 100,
            "mi(le)?": _MILE_KM,
            "100 ?mi(les)?": 100 * _MILE_KM,
        }.items()
    },
}
ROLES = Roles(
    _PATTERNS,
    "depart=Start time",
    prefix="[tl]pep|trip(?!time$)",
    first_fits=["id", "duration", "mode"],
    units=_UNITS,
)
POINTS = ("source_lon", "source_lat", "destination_lon", "destination_lat")
ZONES = ("source_zone", "destination_zone")
_MATRIX_FLAGS = "--matrix day or --matrix window"
CAR_MODES = "(?i)car|auto|driv|taxi|cab|van|tnc|hail|shared|[sh]ov|pkw|miv|voiture|^b?ev$|^$"
OTHER_MODES = (
    r"(?i)walk|foot|pedestr|bik|cycl|scooter|(b[uú]s(es)?|(^|[^a-z])pt)($|[^a-z])|coach|transit|public|"
    r"train|rail|tram|m[eé]tro|subway|underground|ferry|(auto|street|cable) ?car|moped|(at|from) home|^other|"
    r"pass(enger|ager)?\W?$|^passenger (in|\()|mitfahr|^ride$|fu(ß|ss)|rad$|öp?n?v|bahn|marche|vélo"
)
CARS = (
    "(trips)?(by|private)?(cars?|autos?|vehicles?|veh|pkw|miv|sov|voitures?)(drivers?|driving|trips|count)?|"
    "(carorvan|carvan)?driv(ers?|ing|e)(acarorvan)?|dr[io]vealone"
)
_COUNTS = "(n|no|num|number|total)?(of)?(trips|journeys|counts?|flows?|demand|volume)"
MATRIX_ROLES = Roles(
    {
        role: [*_PATTERNS[role], f"{end}(zone|taz|tract|[lm]soa)?(id|code|no|name)?|(zone|taz){end}|{others}"]
        for role, end, others in [
            ("source_zone", _FROM, "geocode1|[hi]geocode|home|(areaof)?(usual)?residence|origem|origen|von"),
            ("destination_zone", _TO, "geocode2|[wj]geocode|work|(areaof)?workplace|destino|nach"),
        ]
    }
    | {"count": [CARS, _COUNTS, "all(modes)?|total|people|persons|commuters"], "mode": _PATTERNS["mode"]},
    "count=car_driver",
)
_ONE_CELL = ("source", "destination", "path")


def assign_roles(
    header: Sequence[str], given: Mapping[str, str], source: str, by_zone: bool
) -> dict[str, str]:
    """Each role's column, for journeys whose ends are zones or else points."""
    unused: Sequence[str] = (
        (*POINTS, *_ONE_CELL) if by_zone else POINTS if any(map(given.get, _ONE_CELL)) else ()
    )
    if not unused and all(given.get(role) or ROLES.fitting(role, header) for role in POINTS):
        unused = _ONE_CELL
    columns = ROLES.assign(header, {**dict.fromkeys(unused, ""), **given}, source)
    if "depart" not in columns and "date" in columns:
        columns["depart"] = columns.pop("date")
    _check_complete(columns, header, source, by_zone)
    used = ZONES if by_zone else [role for end in ends(columns) for role in end]
    idle = {*POINTS, *_ONE_CELL, *ZONES}.difference(used)
    return {role: columns[role] for role in _PATTERNS if role in columns and role not in idle}


def ends(roles: Collection[str]) -> list[tuple[str, ...]]:
    """The roles that place the source and the destination: two columns, one column, or a path's ends."""
    choices = ([(f"{end}_lon", f"{end}_lat"), (end,), ("path",)] for end in ("source", "destination"))
    return [next((point for point in end if set(point) <= set(roles)), end[0]) for end in choices]


def _check_complete(columns: Mapping[str, str], header: Sequence[str], source: str, by_zone: bool) -> None:
    places = ZONES if by_zone else [role for end in ends(columns) for role in end]
    missing = [role for role in (*places, "depart") if role not in columns]
    if not missing:
        if counts := [name for name in header if re.fullmatch(_COUNTS, column_key(name))]:
            remedy = f"give {_MATRIX_FLAGS}" if by_zone else "repeat each row that often"
            log.warning(f"{source}: a row is one journey. If {quoted(counts[0])} counts them, {remedy}.")
        if halves := [
            name for name in header if column_key(name).endswith("ampm") and name not in columns.values()
        ]:
            log.warning(f"{source}: {quoted(halves[0])} is ignored. Put AM or PM in the time's own cell.")
        return
    matrix = f" If the table counts journeys between zones, give {_MATRIX_FLAGS}." * ("depart" in missing)
    if set(POINTS) <= set(missing) and set(ZONES) <= set(columns):
        raise InputError(
            f"{source}: {quoted(columns['source_zone'])} names zones, and no columns hold latitude and "
            "longitude. Give a map of the zones with --zones FILE. If each cell holds both coordinates, give "
            f"--column source=NAME --column destination=NAME.{matrix}"
        )
    raise InputError(
        f"{source}: found no column for {', '.join(missing)}. A journey needs a departure time and both its "
        f"ends. Name each column, as in --column {missing[0]}=NAME{', or leave out --zones' * by_zone}."
        f"{matrix}\n{columns_sentence(header)}"
    )
