"""What a replay finds."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

from busroute.arrays import Flags, Floats, Ints
from busroute.model import Schedule
from busroute.model.metrics import METRICS
from busroute.model.record import Frozen

Rule = Literal["continuity", "meeting", "battery", "deadline", "margin", "charges", "slots", "misreported"]

NUMBERS = ("residual_kwh", "distance_km", "drive_h", "wait_h", "arrive_h", "charged_kwh")


class Violation(NamedTuple):
    ev: str
    rule: Rule
    sentence: str

    def __str__(self) -> str:
        return f"EV {self.ev}, {self.rule}: {self.sentence}"


@dataclass(frozen=True, eq=False, repr=False)
class Replay(Frozen):
    """What happens to each EV, in fleet order. A number is NaN if the EV has no route that can be driven.

    The `step_` arrays lie beside `schedule.roads.items`, with an entry for each road driven.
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

    @property
    def ok(self) -> bool:
        return not self.violations

    @property
    def charged(self) -> Flags:
        return self.routed & (self.schedule.charges.sizes() > 0)

    def metrics(self) -> dict[str, float]:
        """Means are over the routed EVs (NaN if there are none), and ratios over all EVs."""
        evs, routed = len(self.routed), int(self.routed.sum())
        # fsum does not depend on the order of addition, so the last digit is the same on every machine.
        residual_kwh, drive_h, wait_h = (
            math.fsum(column[self.routed].tolist())
            for column in (self.residual_kwh, self.drive_h, self.wait_h)
        )
        values = (
            _share(residual_kwh, routed),
            residual_kwh,
            _share(drive_h, routed),
            _share(wait_h, routed),
            _share(routed, evs),
            _share(int(self.charged.sum()), evs),
        )
        return dict(zip(METRICS, values, strict=True))

    def __repr__(self) -> str:
        return (
            f"Replay({self.routed.sum()} of {len(self.routed)} EVs routed, {len(self.violations)} violations)"
        )


def _share(total: float, count: int) -> float:
    return total / count if count else math.nan
