"""What a way's tags mean for a car, and for a bus."""

from collections.abc import Mapping
from typing import NamedTuple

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

_BUS_MODES = ("bus", "psv")  # the narrower decides
_BUSWAYS = {"busway", "bus_guideway"}
_ONLY_IF_TAGGED = {"pedestrian", "track"}
_OPEN_TO_BUSES = {"yes", "designated", "official", "permissive", "permit", "private", "destination"}
_BUS_ONEWAY_KEYS = tuple(f"oneway:{mode}" for mode in _BUS_MODES)
_LANE_KEYS = ("busway", "busway:left", "busway:right", "busway:both")
_SIDE_KEYS = {
    side: [key.format(mode, side) for mode in _BUS_MODES for key in ("{}:{}", "lanes:{}:{}", "{}:lanes:{}")]
    for side in _SIDES
}

KEYS = frozenset(
    {"highway", "area", "service", "junction", *ONEWAY_KEYS, *ACCESS_KEYS, *_LIMIT_KEYS}
    | {f"{key}:{side}" for key in (*ACCESS_KEYS, "maxspeed") for side in _SIDES}
    | {*_BUS_MODES, *_BUS_ONEWAY_KEYS, *_LANE_KEYS, *_SIDE_KEYS["forward"], *_SIDE_KEYS["backward"]}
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
    if _may_carry_buses(tags):
        return access._replace(bus_directions=_bus_directions(tags))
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


def _may_carry_buses(tags: Tags) -> bool:
    """A street that is closed to cars counts too, because maps often omit the exception for buses."""
    if tags.get("area") == "yes" or tags.get("highway") not in {*CLASS_KMH, *_BUSWAYS, *_ONLY_IF_TAGGED}:
        return False
    for mode in _BUS_MODES:
        if mode in tags:
            return tags[mode] in _OPEN_TO_BUSES
    general = {value.strip() for key in ACCESS_KEYS for value in tags.get(key, "").split(";")}
    if general & set(_BUS_MODES) or tags.get("service") in ("bus", "busway"):
        return True
    if tags["highway"] == "service":
        return "service" not in tags and general <= {"", "yes", "no"}
    return tags["highway"] not in _ONLY_IF_TAGGED


def _bus_directions(tags: Tags) -> tuple[bool, bool]:
    """Whether a bus may go forward and backward: as cars do, at some time of day, or in a contraflow lane."""
    car_directions = directions_of(tags)
    oneway = next((tags[key] for key in _BUS_ONEWAY_KEYS if key in tags), None)
    has_opposite_lane = any(tags.get(key, "").startswith("opposite") for key in _LANE_KEYS)
    if oneway in ("no", "false", "0") or has_opposite_lane or not any(car_directions):
        return True, True
    if oneway in ("yes", "true", "1", "-1"):
        return oneway != "-1", oneway == "-1"
    return car_directions[0] or _has_lane(tags, "forward"), car_directions[1] or _has_lane(tags, "backward")


def _has_lane(tags: Tags, side: str) -> bool:
    values = {value for key in _SIDE_KEYS[side] for value in tags.get(key, "").split("|")}
    return bool(values - {"", "no", "0"})
