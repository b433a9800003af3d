"""Counts of what an import keeps and drops."""

from enum import IntEnum
from functools import partial
from typing import NamedTuple

BUS_HOURS = "bus-hours"
TRIPS_IN_WINDOW = "trips in the window"


class Verdict(IntEnum):
    """In the order in which the account lists them."""

    KEPT = 0
    DROPPED = 1
    NOTE = 2


class Fate(NamedTuple):
    verdict: Verdict
    reason: str = ""

    def __str__(self) -> str:
        return ": ".join(filter(None, [self.verdict.name.lower(), self.reason]))


kept = partial(Fate, Verdict.KEPT)
dropped = partial(Fate, Verdict.DROPPED)
note = partial(Fate, Verdict.NOTE)
KEPT = kept()
# The fates of bus-hours that the summary names.
OFF_THE_MAP = dropped("off the map")
NO_STREET = dropped("no matching street")


class Tally:
    """What was kept and dropped, and why: `amounts[unit][fate]`, in the order of first mention."""

    def __init__(self) -> None:
        self.amounts: dict[str, dict[Fate, float]] = {}

    def add(self, unit: str, fate: Fate, amount: float = 1) -> None:
        """As in `add("ways", dropped("closed to cars"))`."""
        if amount:
            counts = self.amounts.setdefault(unit, {})
            counts[fate] = counts.get(fate, 0) + amount
