"""What a config asks for, once it is read: its sweeps, and their points."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from busroute.experiments.grid_city import GridCity
from busroute.model import Options
from busroute.model.delays import Delays
from busroute.model.parameters import ALTERNATIVES, DELAYS, OPTIONS, PARAMETERS
from busroute.model.quantity import Quantity, Span
from busroute.tables.numbers import format_number

Value = float | bool | str | Span | None  # None: unused, or left to the fleet file


@dataclass(frozen=True)
class Point:
    items: tuple[tuple[str, Value], ...]

    @staticmethod
    def of(values: Mapping[str, Value]) -> "Point":
        """Names that are not ours are the parameters of users' algorithms."""
        own = sorted(name for name in values if name not in PARAMETERS and values[name] is not None)
        return Point(tuple((name, values.get(name)) for name in (*PARAMETERS, *own)))

    @cached_property
    def values(self) -> dict[str, Value]:
        """Those that are set."""
        return {name: value for name, value in self.items if value is not None}

    def __getitem__(self, name: str) -> Any:
        return self.values.get(name)

    def __str__(self) -> str:
        return ", ".join(f"{name}={format_value(value)}" for name, value in self.values.items())

    def but(self, **changes: Value) -> "Point":
        return Point.of(self.values | changes)

    def taken_by(self, own: Mapping[str, Quantity]) -> "Point":
        """As an algorithm with these parameters of its own sees it: with their defaults, and no other's."""
        defaults = {name: quantity.default for name, quantity in own.items()}
        return Point.of(
            defaults | {name: self[name] for name in self.values if name in PARAMETERS or name in own}
        )

    def options(self, jobs: int = 1) -> Options:
        return Options(jobs=jobs, **{name: self[name] for name in OPTIONS})

    def delays(self) -> Delays | None:
        return Delays(**{name: self[name] for name in DELAYS}) if self["replays"] else None


def format_value(value: Value) -> str:
    if isinstance(value, Span):
        return "..".join(map(format_number, value))
    if isinstance(value, bool):
        return str(value).lower()
    return value or "" if value is None or isinstance(value, str) else format_number(value)


class Setting(NamedTuple):
    """The values that a parameter takes, and where they were given."""

    values: tuple[Value, ...]
    line: int | None = None  # None: on the command line
    swept: bool = False


Settings = Mapping[str, Setting]


def overlay(lower: Settings, upper: Settings) -> dict[str, Setting]:
    """`upper` wins. Each parameter keeps its place in `lower`, so a pinned x axis stays the x axis."""
    merged = {}
    for name, setting in lower.items():
        rivals = next((names for names in ALTERNATIVES if name in names), ())
        winner = next((other for other in rivals if other in upper), name)
        merged[winner] = upper[winner]._replace(swept=setting.swept) if winner in upper else setting
    return merged | {name: setting for name, setting in upper.items() if name not in merged}


@dataclass(frozen=True)
class Sweep:
    name: str
    algorithms: tuple[str, ...]
    settings: Settings  # all that apply, the config's own included

    @property
    def axes(self) -> list[str]:
        """The x parameter, then those crossed with it. A lone point is placed by its number of EVs."""
        return [name for name, setting in self.settings.items() if setting.swept] or ["evs"]

    @property
    def size(self) -> int:
        return math.prod(len(setting.values) for setting in self.settings.values())

    def points(self) -> Iterator[dict[str, Value]]:
        for values in product(*(setting.values for setting in self.settings.values())):
            yield dict(zip(self.settings, values, strict=True))


@dataclass(frozen=True)
class Scenario:
    config: Path
    network: Path | GridCity
    fleet: Path | None
    seed: int
    repeats: int
    paper: str | None
    sweeps: tuple[Sweep, ...]
    labels: Mapping[str, str]  # for figures and tables, by an algorithm's name

    @property
    def name(self) -> str:
        return self.config.stem
