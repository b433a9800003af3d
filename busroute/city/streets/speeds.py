"""Speed limits, as OpenStreetMap spells them."""

import re
from statistics import fmean

MPH = 1.609344
WALK_KMH = 7.0
UNLIMITED_KMH = 130.0
_MIN_KMH = 3.0
_MAX_KMH = 200.0

_NUMBER = re.compile(r"(\d{1,4}(?:\.\d+)?) ?(km/h|kmh|kph|mph|knots)?")
_UNITS = {"mph": MPH, "knots": 1.852}
_CODE = re.compile(r"([a-z]{2})(-[a-z]{1,3})?:(.+)")
_NUMBERED_ZONE = re.compile(r"(?:zone:?)?(\d{1,3})")
_COUNTRIES_IN_MPH = {"gb", "us"}
# The usual limit in each kind of zone, then the places that differ from it.
_ZONES = {
    "urban": 50.0,
    "rural": 90.0,
    "trunk": 110.0,
    "expressway": 110.0,
    "motorway": 130.0,
    "living_street": 20.0,
    "bicycle_road": 30.0,
    "cyclestreet": 30.0,
    "walk": WALK_KMH,
    "nsl_restricted": 30 * MPH,
    "nsl_single": 60 * MPH,
    "nsl_dual": 70 * MPH,
}
_LOCAL_ZONES = {
    **{f"{place}:urban": 40.0 for place in ("ar", "ph")},
    **{f"{place}:urban": 60.0 for place in ("by", "ru", "za")},
    **{f"{place}:rural": 80.0 for place in ("ca-on", "ch", "dk", "fi", "fr", "nl", "no", "ph")},
    **{f"{place}:rural": 100.0 for place in ("at", "de", "za")},
    **{f"{place}:rural": 70.0 for place in ("be-bru", "be-vlg", "se")},
    **{f"{place}:trunk": 100.0 for place in ("at", "ch", "nl", "ro")},
    **{f"{place}:motorway": 110.0 for place in ("by", "no", "ru", "se")},
    **{f"{place}:motorway": 120.0 for place in ("be", "ch", "es", "fi", "pt")},
    **{f"{place}:motorway": 140.0 for place in ("bg", "pl")},
    **{f"{place}:living_street": WALK_KMH for place in ("at", "de")},
    "ar:rural": 110.0,
    "es:trunk": 90.0,
    "ph:motorway": 100.0,
    "pl:expressway": 120.0,
    "pl:trunk": 120.0,
    "be-bru:urban": 30.0,
    "gb:urban": 30 * MPH,
    "gb:rural": 60 * MPH,
    "gb:motorway": 70 * MPH,
    "gb-wls:nsl_restricted": 20 * MPH,
}


def limit_kmh(text: str) -> float | None:
    """The limit that a maxspeed tag gives, the mean if it gives several, or None if it gives none."""
    parts = [part.strip() for part in re.split(r"[;|]", text.lower())]
    if parts[-1].endswith("mph"):  # "30;40 mph" names its unit once
        parts = [f"{part} mph" if part.isdigit() else part for part in parts]
    limits = [kmh for kmh in map(_one_limit_kmh, parts) if kmh and _MIN_KMH <= kmh <= _MAX_KMH]
    return fmean(limits) if limits else None


def _one_limit_kmh(text: str) -> float | None:
    if number := _NUMBER.fullmatch(text):
        return float(number[1]) * _UNITS.get(number[2], 1.0)
    if code := _CODE.fullmatch(text):
        country = "gb" if code[1] == "uk" else code[1]
        zone = code[3]
        if number := _NUMBERED_ZONE.fullmatch(zone):
            return float(number[1]) * (MPH if country in _COUNTRIES_IN_MPH else 1.0)
        return _LOCAL_ZONES.get(text) or _LOCAL_ZONES.get(f"{country}:{zone}") or _ZONES.get(zone)
    return {"none": UNLIMITED_KMH, "walk": WALK_KMH}.get(text)
