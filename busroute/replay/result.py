"""What a replay finds."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from busroute.base.arrays import Flags, Floats, Ints
from busroute.model import Schedule
from busroute.model.record import Frozen

if TYPE_CHECKING:
    from pandas import DataFrame

Rule = Literal[
    "continuity", "meeting", "battery", "deadline", "margin", "charges", "slots", "budget", "misreported"
]

NUMBERS = ("residual_kwh", "distance_km", "drive_h", "wait_h", "arrive_h", "charged_kwh")


class Violation(NamedTuple):
    ev: str
    rule: Rule
    sentence: str

    def __str__(self) -> str:
        return f"EV {self.ev}, {self.rule}: {self.sentence}"


class WrongResidual(Violation):
    """A routes file reports another `residual_kwh`, as it would if it had been solved with another power."""


@dataclass(frozen=True, eq=False, repr=False)
class Replay(Frozen):
    """What happens to each EV, in fleet order. A number is NaN if the EV has no route that can be driven.

    The numbers are those of a routes file. The `step_` arrays lie beside `schedule.roads.items`, with an
    entry for each road driven.

    Attributes:
        schedule: The schedule that was replayed.
        violations: Each rule that an EV breaks, as its `ev`, the `rule` and a `sentence`.
        routed: Whether the schedule gives the EV a route.
        ev: The EVs' names.
        drawn_kwh: What each vehicle gives away, in the order of `network.passages.vehicles`.
    """

    schedule: Schedule
    violations: tuple[Violation, ...]
    routed: Flags
    residual_kwh: Floats
    distance_km: Floats
    drive_h: Floats  # includes the time behind a bus
    wait_h: Floats
    arrive_h: Floats
    charged_kwh: Floats  # stored, so without what a full battery turned away
    step_start_h: Floats  # after any wait for a bus
    step_end_h: Floats
    step_kwh: Floats  # at the road's end; minus infinity once the battery is flat
    step_passage: Ints  # the passage being followed, or -1
    ev: tuple[str, ...] = ()
    drawn_kwh: Floats = field(default_factory=lambda: np.zeros(0))

    @property
    def ok(self) -> bool:
        return not self.violations

    @property
    def charged(self) -> Flags:
        return self.routed & (self.schedule.charges.sizes() > 0)

    def metrics(self) -> dict[str, float]:
        """Means are over the routed EVs (NaN if there are none), and ratios over all EVs."""
        return {
            "mean_residual_kwh": self._mean(self.residual_kwh),
            "total_residual_kwh": self._total(self.residual_kwh),
            "mean_drive_h": self._mean(self.drive_h),
            "mean_wait_h": self._mean(self.wait_h),
            "assigned_ratio": _share(int(self.routed.sum()), len(self.routed)),
            "charged_ratio": _share(int(self.charged.sum()), len(self.routed)),
            "mean_distance_km": self._mean(self.distance_km),
            "total_charged_kwh": self._total(self.charged_kwh),
            "mean_journey_h": self._mean(self.drive_h + self.wait_h),
        }

    def to_frame(self) -> "DataFrame":
        """A row for each EV: its name, status, numbers, count of charges, and any rules that it breaks."""
        from pandas import DataFrame

        broken: dict[str, list[str]] = {}
        for violation in self.violations:
            broken.setdefault(violation.ev, []).append(violation.rule)
        return DataFrame(
            {"ev": self.ev, "status": self.schedule.status, "routed": self.routed}
            | {name: getattr(self, name) for name in NUMBERS}
            | {"charges": self.schedule.charges.sizes()}
            | {"violations": ["|".join(dict.fromkeys(broken.get(ev, ()))) for ev in self.ev]}
        )

    def _total(self, column: Floats) -> float:
        """fsum does not depend on the order of addition, so the last digit is the same on every machine."""
        return math.fsum(column[self.routed].tolist())

    def _mean(self, column: Floats) -> float:
        return _share(self._total(column), int(self.routed.sum()))

    def __repr__(self) -> str:
        return (
            f"Replay({self.routed.sum()} of {len(self.routed)} EVs routed, {len(self.violations)} violations)"
        )


def _share(total: float, count: int) -> float:
    return total / count if count else math.nan
