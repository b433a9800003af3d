"""The parameters that a config can set or sweep, and how their values are read and written."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any, NamedTuple

from busroute.files.tables.cells import format_number, parse_flag
from busroute.files.yaml.values import number
from busroute.model import Fleet, Options
from busroute.model.bounds import BOUNDS
from busroute.model.delays import Delays

# In the order of the columns of results.csv. To make a field of Options a parameter, name it here.
PARAMETERS = (
    "evs",
    "lines",
    "initial_kwh",
    "deadline_h",
    "k",
    "epsilon",
    "power_kw",
    "capacity_kwh",
    "kwh_per_km",
    "depart_h",
    "allowed_h",
    "speed_factor",
    "serve_first",
    "max_charges",
    "slots",
    "efficiency",
    "margin_min",
    "time_limit",
    "replays",
    "bus_delay_min",
    "road_spread",
    "max_wait_min",
)
OPTION_DEFAULTS: dict[str, Any] = {
    option.name: option.default for option in fields(Options) if option.name in PARAMETERS
}
DELAY_DEFAULTS: dict[str, Any] = asdict(Delays()) | {"replays": None}  # no replays unless they are asked for
EV_PARAMETERS = (*(column.name for column in fields(Fleet) if column.name in PARAMETERS), "allowed_h")
REPLACES = {"deadline_h": "allowed_h", "allowed_h": "deadline_h"}  # two ways to give one thing


class Span(NamedTuple):
    """Each EV draws its own value, uniformly."""

    low: float
    high: float


Value = float | bool | str | Span | None  # None: unused, or left to the fleet file


@dataclass(frozen=True)
class Point:
    """A value for every parameter."""

    values: tuple[Value, ...]

    @staticmethod
    def of(values: Mapping[str, Value]) -> "Point":
        return Point(tuple(values.get(name) for name in PARAMETERS))

    def __getitem__(self, name: str) -> Any:
        return self.values[PARAMETERS.index(name)]

    def __str__(self) -> str:
        return ", ".join(
            f"{name}={format_value(self[name])}" for name in PARAMETERS if self[name] is not None
        )

    def but(self, **changes: Value) -> "Point":
        return Point.of(dict(zip(PARAMETERS, self.values, strict=True)) | changes)

    def options(self, jobs: int = 1) -> Options:
        return Options(jobs=jobs, **{name: self[name] for name in OPTION_DEFAULTS})

    def delays(self) -> Delays | None:
        return Delays(**{name: self[name] for name in DELAY_DEFAULTS}) if self["replays"] else None


def is_flag(name: str) -> bool:
    return isinstance(OPTION_DEFAULTS.get(name), bool)


def parse_value(name: str, text: str) -> Value:
    """Read a parameter's value, or raise a ValueError that holds the remedy."""
    if not text:
        raise ValueError("give a value")
    if is_flag(name):
        return parse_flag({"on": "true", "off": "false"}.get(text.lower(), text))
    if name == "max_charges" and text.lower() == "any":
        return "any"
    if ".." not in text:
        return parse_bounded(name, text)
    if name not in EV_PARAMETERS:
        raise ValueError("only an EV's own values can be drawn from a range, so give one number")
    if "..." in text:
        raise ValueError("write a range with two dots, such as 10..20 or 0.5..0.9")
    low, high = (parse_bounded(name, end) for end in text.split("..", 1))
    if low > high:
        raise ValueError("put the lower end first")
    return Span(low, high) if low < high else low


def parse_bounded(name: str, text: str) -> float:
    return number(text, BOUNDS[name], hours=name.endswith("_h"))


def format_value(value: Value) -> str:
    if isinstance(value, Span):
        return "..".join(map(format_number, value))
    if isinstance(value, bool):
        return str(value).lower()
    return value or "" if value is None or isinstance(value, str) else format_number(value)
