"""What a way's tags mean for a bus."""

from collections.abc import Mapping

_MODES = ("bus", "psv")  # the narrower decides
_BUSWAYS = {"busway", "bus_guideway"}
_ONLY_IF_TAGGED = {"pedestrian", "track"}
_ALLOWED = {"yes", "designated", "official", "permissive", "permit", "private", "destination"}
_GENERAL_ACCESS_KEYS = ("motorcar", "motor_vehicle", "vehicle", "access")
_ONEWAY_KEYS = tuple(f"oneway:{mode}" for mode in _MODES)
_LANE_KEYS = ("busway", "busway:left", "busway:right", "busway:both")
_SIDE_KEYS = {
    side: [key.format(mode, side) for mode in _MODES for key in ("{}:{}", "lanes:{}:{}", "{}:lanes:{}")]
    for side in ("forward", "backward")
}

BUS_KEYS = frozenset({*_MODES, *_ONEWAY_KEYS, *_LANE_KEYS, *_SIDE_KEYS["forward"], *_SIDE_KEYS["backward"]})


def may_carry_buses(tags: Mapping[str, str], is_street: bool) -> bool:
    """A street that is closed to cars counts too, because maps often omit the exception for buses."""
    if tags.get("area") == "yes" or not (is_street or tags.get("highway") in _BUSWAYS | _ONLY_IF_TAGGED):
        return False
    for mode in _MODES:
        if mode in tags:
            return tags[mode] in _ALLOWED
    general = {value.strip() for key in _GENERAL_ACCESS_KEYS for value in tags.get(key, "").split(";")}
    if general & set(_MODES) or tags.get("service") in ("bus", "busway"):
        return True
    if tags["highway"] == "service":
        return "service" not in tags and general <= {"", "yes", "no"}
    return tags["highway"] not in _ONLY_IF_TAGGED


def bus_directions(tags: Mapping[str, str], car_directions: tuple[bool, bool]) -> tuple[bool, bool]:
    """Whether a bus may go forward and backward: as cars do, at some time of day, or in a contraflow lane."""
    oneway = next((tags[key] for key in _ONEWAY_KEYS if key in tags), None)
    has_opposite_lane = any(tags.get(key, "").startswith("opposite") for key in _LANE_KEYS)
    if oneway in ("no", "false", "0") or has_opposite_lane or not any(car_directions):
        return True, True
    if oneway in ("yes", "true", "1", "-1"):
        return oneway != "-1", oneway == "-1"
    return car_directions[0] or _has_lane(tags, "forward"), car_directions[1] or _has_lane(tags, "backward")


def _has_lane(tags: Mapping[str, str], side: str) -> bool:
    values = {value for key in _SIDE_KEYS[side] for value in tags.get(key, "").split("|")}
    return bool(values - {"", "no", "0"})
