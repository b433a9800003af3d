"""What a way's tags mean for a car."""

from collections.abc import Mapping
from typing import NamedTuple

from busroute.city.streets.bus_tags import BUS_KEYS, bus_directions, may_carry_buses
from busroute.city.streets.speeds import limit_kmh
from busroute.tables.tally import Fate, dropped, kept

Tags = Mapping[str, str]

CLASS_KMH = {
    "motorway": 100.0,
    "motorway_link": 60.0,
    "trunk": 80.0,
    "trunk_link": 50.0,
    "primary": 60.0,
    "primary_link": 40.0,
    "secondary": 50.0,
    "secondary_link": 40.0,
    "tertiary": 40.0,
    "tertiary_link": 30.0,
    "unclassified": 40.0,
    "residential": 30.0,
    "road": 30.0,
    "service": 15.0,
    "living_street": 10.0,
}
CAR_MODES = ("motorcar", "motor_vehicle", "vehicle")  # the narrowest that is tagged decides
_OPEN = {"yes", "permissive", "designated", "destination", "public", "discouraged", "hov", *CAR_MODES}
_CLOSED = {
    *("no", "private", "permit", "customers", "delivery", "residents", "restricted", "military", "official"),
    *("agricultural", "forestry", "emergency", "emergency_vehicle", "foot"),
    *("psv", "bus", "minibus", "taxi", "share_taxi"),
}
_NO_THROUGH_SERVICE = {"parking_aisle", "driveway", "drive-through", "emergency_access"}
_DIRECTIONS = {  # whether cars may go forward, and backward
    **dict.fromkeys(["yes", "true", "1"], (True, False)),
    **dict.fromkeys(["-1", "reverse"], (False, True)),
    **dict.fromkeys(["no", "false", "0", "alternating"], (True, True)),
    "reversible": (False, False),
}
ONEWAY_KEYS = (*(f"oneway:{mode}" for mode in CAR_MODES), "oneway")
_LIMIT_KEYS = ("maxspeed", "maxspeed:lanes", "maxspeed:type", "zone:maxspeed", "source:maxspeed")
_SIDES = ("forward", "backward")

ACCESS_KEYS = (*CAR_MODES, "access")
KEYS = frozenset(
    {"highway", "area", "service", "junction", *ONEWAY_KEYS, *ACCESS_KEYS, *_LIMIT_KEYS}
    | {f"{key}:{side}" for key in (*ACCESS_KEYS, "maxspeed") for side in _SIDES}
    | BUS_KEYS
)


class WayAccess(NamedTuple):
    """How fast cars may drive a way in each direction. A speed of 0 closes that direction."""

    fate: Fate
    forward_kmh: float = 0.0
    backward_kmh: float = 0.0
    bus_directions: tuple[bool, bool] = (False, False)  # whether a bus may go forward, and backward


def access_of(tags: Tags) -> WayAccess:
    tags = {key: value.strip().lower() for key, value in tags.items()}
    access = _car_access(tags)
    if may_carry_buses(tags, is_street=tags.get("highway") in CLASS_KMH):
        return access._replace(bus_directions=bus_directions(tags, directions_of(tags)))
    return access


def _car_access(tags: Tags) -> WayAccess:
    if tags.get("highway") not in CLASS_KMH:
        return WayAccess(dropped("not a road for cars"))
    if tags.get("area") == "yes":
        return WayAccess(dropped("an area, not a road"))
    if tags["highway"] == "service" and tags.get("service") in _NO_THROUGH_SERVICE:
        return WayAccess(dropped("a driveway or parking aisle"))
    directions = directions_of(tags)
    if not any(directions):
        return WayAccess(dropped("its direction changes during the day"))
    sides = [side for side, legal in zip(_SIDES, directions, strict=True) if legal and is_open(tags, side)]
    if not sides:
        return WayAccess(dropped("closed to cars"))
    limits = {side: _limit_kmh(tags, side) for side in sides}
    speeds = {side: limit or CLASS_KMH[tags["highway"]] for side, limit in limits.items()}
    if any(limits.values()):
        source = "maxspeed"
    else:
        source = "the road class, as maxspeed gives none" if "maxspeed" in tags else "the road class"
    return WayAccess(kept(f"speed from {source}"), speeds.get("forward", 0.0), speeds.get("backward", 0.0))


def is_open(tags: Tags, side: str = "forward") -> bool:
    for mode in ACCESS_KEYS:
        for key in (f"{mode}:{side}", mode):
            values = {value.strip() for value in tags.get(key, "").split(";")}
            if values & (_OPEN | _CLOSED):
                return bool(values & _OPEN)
    return True


def directions_of(tags: Tags) -> tuple[bool, bool]:
    """Whether cars may go forward, and backward."""
    for key in ONEWAY_KEYS:
        if tags.get(key) in _DIRECTIONS:
            return _DIRECTIONS[tags[key]]
    circle = tags.get("junction") in ("roundabout", "circular")
    return True, not (circle or tags.get("highway") == "motorway")


def _limit_kmh(tags: Tags, side: str) -> float | None:
    limits = (limit_kmh(tags[key]) for key in (f"maxspeed:{side}", *_LIMIT_KEYS) if key in tags)
    return next(filter(None, limits), None)
