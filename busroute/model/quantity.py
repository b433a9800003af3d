"""The one declaration of an option, a column or a metric. Flags, config keys, checks and labels follow."""

import math
import re
from dataclasses import MISSING, dataclass, fields, replace
from functools import cache
from numbers import Real
from typing import Any, NamedTuple

from busroute.base.arrays import Flags, Floats
from busroute.base.errors import quoted

HUGE = 1e9  # far beyond real use, and small enough that sums stay finite


class Bounds(NamedTuple):
    low: float = -math.inf
    high: float = math.inf
    above: bool = False  # whether `low` itself is ruled out
    whole: bool = False

    def admits(self, values: Floats) -> Flags:
        inside = (values > self.low if self.above else values >= self.low) & (values <= self.high)
        return inside & (values % 1 == 0) if self.whole else inside

    def remedy(self, value: object) -> str | None:
        """What is wrong with `value`, as the end of a sentence; None if nothing is."""
        if isinstance(value, bool) or not isinstance(value, Real):
            return "it must be a whole number" if self.whole else "it must be a number"
        if value != value or value in (math.inf, -math.inf):
            return "it must be a finite number"
        if value < self.low or (self.above and value <= self.low):
            return f"it must be {'above' if self.above else 'at least'} {self.low:,.10g}"
        if not value <= self.high:
            return f"it must be at most {self.high:,.10g}"
        if self.whole and value % 1:
            return "it must be a whole number"
        return None


POSITIVE = Bounds(0, HUGE, above=True)


class Span(NamedTuple):
    """A range from which each EV draws its own value, uniformly."""

    low: float
    high: float

    def at(self, shares: Floats) -> Floats:
        return self.low + (self.high - self.low) * shares


@dataclass(frozen=True)
class Quantity:
    """As a record's field it is `name: Annotated[type, Quantity(...)] = default`.

    Attributes:
        label: What an axis calls it.
        unit: "h" also lets it be typed as 1:30, and "%" means a share from 0 to 1.
        help: A sentence, for `--help` and the record's docstring.
        words: Words that it takes in place of a number.
        paper: The values with which a sweep is still the paper's experiment, the paper's own first.
            Left out, that is the default alone. Empty, any value will do.
        rule: Whether the replay heeds this option, so that `verify` and `stress` take it.
        sweepable: Whether a config may set it, which makes it a column of results.csv.
    """

    label: str
    unit: str = ""
    bounds: Bounds = Bounds(0, HUGE)  # noqa: RUF009 (it is a tuple)
    help: str = ""
    words: tuple[str, ...] = ()
    paper: tuple[object, ...] | None = None
    rule: bool = False
    sweepable: bool = True
    name: str = ""
    default: Any = ...

    @property
    def required(self) -> bool:
        return self.default is ...

    @property
    def is_switch(self) -> bool:
        return isinstance(self.default, bool)

    @property
    def papers_values(self) -> tuple[object, ...]:
        return (self.default,) if self.paper is None and not self.required else self.paper or ()

    @property
    def or_word(self) -> str:
        return "".join(f", or {quoted(word)}" for word in self.words)


def column_key(name: str) -> str:
    """A name as a table's header is matched: without case, spaces or underscores."""
    return re.sub(r"[\W_]", "", name.lower())


def by_name(*declared: Quantity) -> dict[str, Quantity]:
    return {quantity.name: quantity for quantity in declared}


def quantities(record: type) -> dict[str, Quantity]:
    """Those that a dataclass declares, in the order of its fields."""
    return dict(_declared(record))


@cache
def _declared(record: type) -> dict[str, Quantity]:
    declared = {}
    for field in fields(record):
        for quantity in getattr(field.type, "__metadata__", ()):
            default = quantity.default if field.default is MISSING else field.default
            declared[field.name] = replace(quantity, name=field.name, default=default)
    return declared


SEED = Quantity("seed", "", Bounds(0, 2**53, whole=True), "Chooses the random draws.", name="seed", default=1)
