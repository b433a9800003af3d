"""A point of a sweep: a value for every parameter."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from busroute.model import Options
from busroute.model.delays import Delays
from busroute.model.parameters import DELAYS, OPTIONS, PARAMETERS
from busroute.model.quantity import Quantity, Span
from busroute.tables.cells import format_number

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
