"""What figures call each column."""

from busroute.errors import printable

_QUANTITIES = {  # words and unit
    "mean_residual_kwh": ("mean residual energy", "kWh"),
    "total_residual_kwh": ("total residual energy", "kWh"),
    "mean_drive_h": ("mean travel time", "h"),
    "mean_wait_h": ("mean wait for a bus", "h"),
    "assigned_ratio": ("route assignment ratio", "%"),
    "charged_ratio": ("charging ratio", "%"),
    "missed_ratio": ("missed charges", "%"),
    "late_ratio": ("late arrivals", "%"),
    "flat_ratio": ("flat batteries", "%"),
    "seconds": ("running time", "s"),
    "evs": ("number of EVs", ""),
    "lines": ("number of bus lines", ""),
    "initial_kwh": ("initial energy", "kWh"),
    "deadline_h": ("deadline", "h"),
    "k": ("K", ""),
    "epsilon": ("ε", ""),
    "power_kw": ("charging power", "kW"),
    "capacity_kwh": ("battery capacity", "kWh"),
    "kwh_per_km": ("consumption", "kWh/km"),
    "depart_h": ("departure time", "h"),
    "allowed_h": ("time allowed", "h"),
    "speed_factor": ("speed factor", ""),
    "serve_first": ("serve first", ""),
    "max_charges": ("most charges for an EV", ""),
    "slots": ("EVs that a bus can charge at once", ""),
    "efficiency": ("charging efficiency", ""),
    "margin_min": ("margin", "min"),
    "time_limit": ("time limit", "s"),
    "replays": ("number of replays", ""),
    "bus_delay_min": ("mean bus delay", "min"),
    "road_spread": ("spread of road times", ""),
    "max_wait_min": ("longest wait for a late bus", "min"),
    "algorithm": ("algorithm", ""),
}
_PAPERS_ALGORITHMS = ("sea", "rsa", "frsa", "opt", "fopt")
_LONGEST = 32


def words(column: str) -> str:
    return _QUANTITIES[column][0] if column in _QUANTITIES else shown(column)


def unit(column: str) -> str:
    return _QUANTITIES.get(column, ("", ""))[1]


def axis_label(column: str) -> str:
    return sentence(words(column)) + (f" ({unit(column)})" if unit(column) else "")


def sentence(text: str) -> str:
    return text[0].upper() + text[1:] if text[:1].isascii() and text else text  # ε stays small


def value_label(column: str, value: str) -> str:
    if column == "algorithm":
        return value.upper() if value in _PAPERS_ALGORITHMS else shown(value)
    return shown(value.replace("..", " to ")) or "not set"


def setting_label(column: str, value: str) -> str:
    """Such as "K = 2" or "charging power = 50 kW"."""
    return f"{words(column)} = {value_label(column, value)} {unit(column) if value else ''}".strip()


def shown(name: str) -> str:
    """A user's name, short enough to leave room for the figure. Names often differ only at the end."""
    name = printable(name)
    return name if len(name) <= _LONGEST else f"{name[: _LONGEST - 11]}…{name[-10:]}"
