"""What a config asks for, once it is read."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import NamedTuple

from busroute.experiments.config.point import Value
from busroute.experiments.instances.grid_city import GridCity
from busroute.model.parameters import ALTERNATIVES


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
