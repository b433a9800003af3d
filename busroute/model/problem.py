"""What an algorithm is given."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Literal

from busroute.errors import InputError, quoted
from busroute.model.bounds import BOUNDS
from busroute.model.fleet import Fleet
from busroute.model.network import Network

Progress = Callable[[str, int, int], None]  # what is being done, how much is done, of how much


def no_progress(label: str, done: int, total: int) -> None:
    """The progress callback for callers who do not watch."""


@dataclass(frozen=True)
class Problem:
    network: Network
    fleet: Fleet


@dataclass(frozen=True, kw_only=True)
class Options:
    """The rules of the game and the algorithms' settings. The defaults are the paper's."""

    power_kw: float = 100.0
    epsilon: float = 0.5
    k: int = 2
    max_charges: int | Literal["any"] = 1
    slots: int | None = None  # None: 1 for conflict-free algorithms, no limit otherwise
    serve_first: bool = False
    jobs: int | None = None  # None: every core
    progress: Progress = field(default=no_progress, compare=False, repr=False)

    def __post_init__(self) -> None:
        faults = []
        for option in fields(self):
            name, value = option.name, getattr(self, option.name)
            unset = value is None and option.default is None
            if name not in BOUNDS or unset or (name, value) == ("max_charges", "any"):
                continue
            if remedy := BOUNDS[name].remedy(value):
                other = ', or "any"' if name == "max_charges" else ""
                faults.append(f"{name} is {quoted(value)}; {remedy}{other}.")
            else:
                object.__setattr__(self, name, int(value) if BOUNDS[name].whole else float(value))
        if faults:
            raise InputError("\n".join(faults))

    @property
    def most_charges(self) -> float:
        return float("inf") if self.max_charges == "any" else self.max_charges
