"""What the attributes of an OSMnx edge say about the street that it was made from."""

import math
import re
from collections.abc import Callable
from statistics import fmean

from busroute.base.errors import quoted
from busroute.city.streets.tags import ACCESS_KEYS, CLASS_KMH, KEYS, ONEWAY_KEYS, directions_of, is_open
from busroute.city.streets.ways import GivenSpeed
from busroute.city.streets.xml_stream import Attributes

FIELDS = KEYS | {"name", "ref", "geometry", "from", "to", "reversed", "length", "speed_kph", "travel_time"}
MIN_KMH = 0.01
MAX_KMH = 500.0
_BOOLEANS = {"True", "False"}
_LIST_ITEM = re.compile(r"""'([^']*)'|"([^"]*)"|np\.\w+\(([^)]*)\)|([^\s,\[\]]+)""")
_ONEWAY_OF = {(True, False): "yes", (False, True): "-1", (False, False): "reversible"}


def values_of(edge: Attributes, key: str) -> list[str]:
    """An edge that joins several ways has a Python list of their values, in no fixed order."""
    text = edge.get(key, "")
    if not text.startswith("["):
        return [text]
    return sorted("".join(groups) for groups in _LIST_ITEM.findall(text)) or [""]


def has_boolean_oneway(edge: Attributes) -> bool:
    """OSMnx replaces the oneway tag by True or False, except under settings.all_oneway."""
    return not _BOOLEANS.isdisjoint(values_of(edge, "oneway"))


def is_reversed(edge: Attributes, all_oneway: bool) -> bool:
    """Whether the edge runs against its way. Under all_oneway, OSMnx turns a way but leaves its oneway=-1."""
    if all_oneway:
        return _worst_tags(edge).get("oneway") in ("-1", "reverse")
    return edge.get("reversed") == "True"


def tags_of(edge: Attributes, one_direction: bool) -> dict[str, str]:
    """The tags of the edge's way. With `one_direction`, the way back is left to an edge of its own."""
    tags = _worst_tags(edge)
    oneway = tags.get("oneway", "")
    if oneway in ("True", "yes"):
        tags["oneway"] = "-1" if edge.get("reversed") == "True" else "yes"
    elif oneway == "False" and edge.get("reversed") in _BOOLEANS:
        del tags["oneway"]  # OSMnx also writes False on a way that is one-way by implication
    elif one_direction and not oneway:
        tags["oneway"] = "no"
    if "oneway" not in tags and "motorway" in values_of(edge, "highway"):
        tags["oneway"] = "yes"
    if not one_direction or oneway not in ("", *_BOOLEANS):
        return tags
    directions = directions_of({key: value.lower() for key, value in tags.items()})
    if all(directions):
        backward = edge.get("reversed") == "True"
        directions = (not backward, backward)
    other_tags = {key: value for key, value in tags.items() if key not in ONEWAY_KEYS}
    return other_tags | {"oneway": _ONEWAY_OF[directions]}


def _worst_tags(edge: Attributes) -> dict[str, str]:
    """The tags of the edge's worst part, as a car has to drive all of it."""
    tags = {}
    for key in sorted(edge.keys() & {*KEYS, "name", "ref"}):
        values = values_of(edge, key)
        if key == "highway":
            tags[key] = min(values, key=lambda value: CLASS_KMH.get(value, 0))
        elif key in ACCESS_KEYS:
            tags[key] = next((value for value in values if not is_open({key: value})), values[0])
        elif key == "oneway":
            tags[key] = min(values, key=_direction_count)
        else:
            tags[key] = ";".join(values) if "maxspeed" in key else values[0]
    return tags


def _direction_count(oneway: str) -> int:
    return sum(directions_of({"oneway": oneway.lower()}))


def speed_of(edge: Attributes, measure_m: Callable[[], float]) -> GivenSpeed | None:
    """The speed that the edge's travel_time (s) and length (m) give, or else its speed_kph."""
    speed_kmh = _number(edge, "speed_kph")
    time_s = _number(edge, "travel_time")
    length_m = 0.0
    if time_s and len(values_of(edge, "travel_time")) == 1:  # a list leaves out repeats, so it has no sum
        length_m = _number(edge, "length") or (0.0 if speed_kmh else measure_m())
    if time_s and length_m:
        speed = GivenSpeed("travel_time", 3.6 * length_m / time_s)
    elif speed_kmh is not None:
        speed = GivenSpeed("speed_kph", speed_kmh)
    else:
        return None
    if not MIN_KMH <= speed.kmh <= MAX_KMH:
        raise ValueError(
            f"{speed.source} is {quoted(edge[speed.source])}, which means {speed.kmh:.4g} km/h; "
            f"it must mean {MIN_KMH:g} to {MAX_KMH:g} km/h, with travel_time in seconds and length in metres"
        )
    return speed


def _number(edge: Attributes, key: str) -> float | None:
    """The mean of the attribute's values, or None if it has none."""
    texts = [text for text in values_of(edge, key) if text.lower() not in ("", "nan", "none")]
    try:
        numbers = [float(text) for text in texts]
    except ValueError:
        numbers = [math.nan]
    if not all(0 <= number < 1e12 for number in numbers):
        raise ValueError(f"{key} is {quoted(edge[key])}; it must be a finite number that is not negative")
    return fmean(numbers) if numbers else None
