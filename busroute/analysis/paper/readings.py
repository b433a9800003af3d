"""Other readings of the paper's text, and the one rule that scores them. scripts/readings.py runs them.

Each claim states a ratio: "121% above SEA's" is 2.21, and "0.44% above" is 1.0044. A reading's miss on a
claim is how far the smaller of the published and measured ratios falls short of the larger, in percent.
So no claim can miss by more than 100, and a tiny claim does not magnify a tiny difference.
A score is the mean miss over claims, and lower is closer. The rule was fixed before the grid was run.
"""

from collections.abc import Mapping
from itertools import product
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from busroute.analysis.paper.catalogue import Claim, claims
from busroute.base.errors import InputError, quoted
from busroute.tables.csv_file import read_table

FILE = "readings.csv"
COLUMNS = ("reading", "claim", "published", "measured", "low", "high")
NEAR = 5.0  # the greatest miss, in percent, that counts as near


class Reading(NamedTuple):
    one_way: bool  # bus roads run only in their buses' direction
    stretch: int  # a rebuilt street's length over the straight line's
    shared: bool  # frsa and fopt put no limit on the EVs behind a bus
    loopless: bool  # fopt takes only paths that visit no node twice

    @property
    def name(self) -> str:
        roads = "oneway" if self.one_way else "twoway"
        slots = "shared" if self.shared else "single"
        paths = "loopless" if self.loopless else "all"
        return f"{roads}_x{self.stretch}_{slots}_{paths}"

    @property
    def words(self) -> str:
        roads = "one-way" if self.one_way else "two-way"
        streets = "straight streets" if self.stretch == 1 else f"streets {self.stretch} times as long"
        slots = "any number of EVs" if self.shared else "one EV"
        paths = "loopless paths" if self.loopless else "all routes"
        return f"{roads} bus roads, {streets}, {slots} behind a bus, FOPT over {paths}"


GRID = tuple(Reading(*one) for one in product((False, True), (1, 2, 4), (False, True), (False, True)))
DEFAULT = GRID[0]


class Value(NamedTuple):
    """Percentages: on the main map, and the least and greatest on all maps."""

    measured: float
    low: float
    high: float


class Scored(NamedTuple):
    """A reading with its scores. A claim that spans both networks counts only in `overall`."""

    name: str
    words: str
    small: float
    large: float
    overall: float
    values: Mapping[str, Value]  # by the claim's name
    near: list[Claim]


class Readings(NamedTuple):
    scored: list[Scored]  # in the grid's order
    default: Scored
    closest: Scored  # on the small network's claims alone
    near_none: list[Claim]  # that no reading comes near


def miss(claim: Claim, measured: float) -> float:
    smaller, larger = sorted(_ratio(claim, percent) for percent in (claim.published, measured))
    return 100 * (1 - max(smaller, 0.0) / larger)


def _ratio(claim: Claim, percent: float) -> float:
    """The claim's A/B, or its A if it has no baseline."""
    at_zero = claim.formula.percent(0.0, 1.0)
    return (percent - at_zero) / (claim.formula.percent(1.0, 1.0) - at_zero)


def score(reading: Reading, values: Mapping[str, Value]) -> Scored:
    misses = [(claim, miss(claim, values[claim.name].measured)) for claim in claims()]

    def on(network: str) -> float:
        return fmean(missed for claim, missed in misses if list(claim.over) == [network])

    overall = fmean(missed for _, missed in misses)
    near = [claim for claim, missed in misses if missed <= NEAR]
    return Scored(reading.name, reading.words, on("small"), on("large"), overall, values, near)


def read_readings(root: Path) -> Readings | None:
    """None if the folder has no readings.csv."""
    path = root / FILE
    if not path.is_file():
        return None
    values = _read_values(path)
    scored = [score(reading, values[reading.name]) for reading in GRID]
    closest = min(scored, key=lambda one: one.small)
    near_none = [claim for claim in claims() if not any(claim in one.near for one in scored)]
    return Readings(scored, scored[GRID.index(DEFAULT)], closest, near_none)


def _read_values(path: Path) -> dict[str, dict[str, Value]]:
    table = read_table(path, COLUMNS)
    numbers = list(map(Value, *(table.numbers(column).tolist() for column in Value._fields)))
    table.check()
    found = dict(zip(zip(table.text("reading"), table.text("claim"), strict=True), numbers, strict=True))
    names = [claim.name for claim in claims()]
    for reading, name in product(GRID, names):
        if (reading.name, name) not in found:
            raise InputError(
                f"{path}: the reading {quoted(reading.name)} has no row for {quoted(name)}. "
                "Run `make readings`, or delete the file."
            )
    return {reading.name: {name: found[reading.name, name] for name in names} for reading in GRID}
