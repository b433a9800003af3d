"""What a dispatcher can see of late buses."""

from typing import NamedTuple

import numpy as np

from busroute.base.arrays import Floats, Ints
from busroute.base.compiled import lean_kernel, lean_step
from busroute.model import Passages


class Lateness(NamedTuple):
    """By passage, as one day turns out."""

    late_h: Floats
    enter_h: Floats  # when it really begins
    previous: Ints  # the bus's passage before it, or -1
    most_h: Floats  # the most that its bus is ever late

    @staticmethod
    def of(passages: Passages, late_h: Floats) -> "Lateness":
        most_h = np.zeros(len(passages))
        np.maximum.at(most_h, passages.bus_number, late_h)
        previous = passages.previous_of_bus.copy()
        return Lateness(late_h, passages.enter_h + late_h, previous, most_h[passages.bus_number])

    def seen_h(self, passages: Ints, now_h: Floats) -> Floats:
        late_h = np.empty(len(passages))
        _see_all(self, passages, now_h, late_h)
        return late_h


@lean_step
def seen_at(lateness: Lateness, passage: int, now_h: float) -> float:
    """How late a passage's bus was at the last passage that it has begun, or else will be at its first."""
    while lateness.enter_h[passage] > now_h and lateness.previous[passage] >= 0:
        passage = lateness.previous[passage]
    return float(lateness.late_h[passage])


@lean_kernel
def _see_all(lateness: Lateness, passages: Ints, now_h: Floats, late_h: Floats) -> None:
    for place in range(len(passages)):
        late_h[place] = seen_at(lateness, passages[place], now_h[place])
