"""What an algorithm is given."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from busroute.model.bounds import check_fields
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
    efficiency: float = 1.0
    margin_min: float = 0.0  # to spare at each meeting and at the deadline
    time_limit: float | None = None  # seconds, for fopt with several charges; None: a minute
    jobs: int | None = None  # None: every core
    progress: Progress = field(default=no_progress, compare=False, repr=False)

    def __post_init__(self) -> None:
        check_fields(self)

    @property
    def received_kw(self) -> float:
        return self.power_kw * self.efficiency

    @property
    def margin_h(self) -> float:
        return self.margin_min / 60

    @property
    def most_charges(self) -> float:
        return float("inf") if self.max_charges == "any" else self.max_charges
