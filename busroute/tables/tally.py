"""The account of what is kept and dropped, and why: of a table's rows, or in any other unit."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from busroute.base.arrays import Flags, Floats, Ints
from busroute.base.errors import InputError, log, quoted
from busroute.tables.cells import as_text, matches
from busroute.tables.numbers import MAYBE_THOUSANDS, NumberFormat, decimal_marks, numbers, without_thousands

if TYPE_CHECKING:
    import pyarrow as pa

EXAMPLES = 3
ROWS = "rows"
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
CLOSED_TO_CARS = dropped("closed to cars")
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


def broken(reason: str) -> Fate:
    return dropped(f"broken, {reason}")


@dataclass
class Account:
    """Which columns were used, and how many rows met each fate, with the first few as examples."""

    source: str
    columns: Mapping[str, str]
    line_word: str = "line"
    tally: Tally = field(default_factory=Tally)
    examples: dict[Fate, list[str]] = field(default_factory=dict)
    formats: dict[str, NumberFormat] = field(default_factory=lambda: defaultdict(NumberFormat))  # by role

    def add(self, fate: Fate, places: Ints, example: Callable[[int], str] | None = None) -> None:
        self.tally.add(ROWS, fate, len(places))
        if example:
            shown = self.examples.setdefault(fate, [])
            shown += map(example, places[: EXAMPLES - len(shown)].tolist())

    def lines(self, kept: int) -> Iterator[str]:
        yield f"Columns of {self.source}"
        for role, name in self.columns.items():
            yield f"{role:>18}  {quoted(name)}"
        amounts = self.tally.amounts.get(ROWS, {}) | {KEPT: kept}
        yield f"Rows: {sum(count for fate, count in amounts.items() if fate.verdict != Verdict.NOTE):,}"
        for fate in sorted(amounts, key=lambda fate: (fate.verdict, -amounts[fate], fate.reason)):
            yield f"{amounts[fate]:>18,}  {fate}"
            yield from (f"{'':22}{example}" for example in self.examples.get(fate, []))


@dataclass(frozen=True)
class Rows:
    """Some rows of a table. `drop` counts a row once, under the first reason that it meets."""

    cells: dict[str, "pa.Array"]
    lines: Ints
    numbers: Ints  # counted from 1, without the header and empty rows
    kept: Flags
    account: Account

    def __len__(self) -> int:
        return len(self.lines)

    def drop(self, where: Flags, fate: Fate, *roles: str) -> None:
        """The cells of `roles` are shown as examples."""
        self.note(where, fate, *roles)
        self.kept[where] = False

    def note(self, where: Flags, fate: Fate, *roles: str) -> None:
        example = (lambda row: self.describe(row, *roles)) if roles else None
        self.account.add(fate, np.flatnonzero(where & self.kept), example)

    def learn_formats(self, *roles: str) -> None:
        """Call this on each chunk before its rows are dropped, so that `values` goes by the whole column."""
        for role in self.cells.keys() & roles:
            self.account.formats[role].learn(as_text(self.cells[role]).unique().to_pylist())

    def values(self, role: str) -> Floats:
        """A column of amounts, which may run to thousands. NaN where a cell is no number."""

        def others() -> set[str]:
            texts = [
                cells
                for name, cells in self.cells.items()
                if cells.type == "string" and not name.endswith(("id", "zone"))
            ]
            return decimal_marks("\n".join("\n".join(cells.unique().to_pylist()) for cells in texts))

        def place(row: int) -> str:
            return f"{self.account.source}, {self.describe(row, role)}"

        cells = self.cells[role]
        if cells.type != "string" or not (unsure := matches(cells, MAYBE_THOUSANDS)).any():
            return numbers(cells)
        self.learn_formats(role)
        mark = self.account.formats[role].mark(others)
        if mark is None and (commas := unsure & matches(cells, ",") & self.kept).any():
            raise InputError(
                f"{place(int(commas.argmax()))}; that is ambiguous, as the comma may separate thousands or "
                "decimals. Save the column with decimal points and no other separators."
            )
        if mark is None and (points := unsure & self.kept).any():
            log.warning(
                f"{place(int(points.argmax()))}; the point is read as a decimal point. If it separates "
                "thousands, save the file without such separators."
            )
        return numbers(without_thousands(cells.to_pylist(), mark, place))

    def describe(self, row: int, *roles: str) -> str:
        columns = {role: self.cells[role][row : row + 1] for role in roles if role in self.cells}
        cells = {
            role: one[0] if isinstance(one, list) else as_text(one)[0].as_py()
            for role, one in columns.items()
        }
        values = (
            f"{self.account.columns[role]} is {quoted(cell) if cell else 'empty'}"
            for role, cell in cells.items()
        )
        return f"{self.place(row)}: {', '.join(values)}"

    def place(self, row: int) -> str:
        return f"{self.account.line_word} {self.lines[row]}"

    def remaining(self) -> "Rows":
        cells = {role: column.filter(self.kept) for role, column in self.cells.items()}
        kept = self.kept
        return replace(self, cells=cells, lines=self.lines[kept], numbers=self.numbers[kept], kept=kept[kept])

    @staticmethod
    def joined(parts: list["Rows"]) -> "Rows":
        import pyarrow as pa

        cells = {role: pa.concat_arrays([part.cells[role] for part in parts]) for role in parts[0].cells}
        lines = np.concatenate([part.lines for part in parts])
        numbers = np.concatenate([part.numbers for part in parts])
        return Rows(cells, lines, numbers, np.concatenate([part.kept for part in parts]), parts[0].account)
