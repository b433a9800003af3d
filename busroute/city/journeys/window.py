"""The hours from which journeys are taken, and a table's times counted from their start."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from functools import cached_property, partial

import numpy as np
import pyarrow as pa

from busroute.base.arrays import Floats
from busroute.base.errors import InputError, log, quoted
from busroute.model import Network
from busroute.tables.moments import Count, Moments, count_of, dates, moments, plain_times, read_day
from busroute.tables.times import DAY_S, HOUR_S

_SLIP_S = 6 * HOUR_S  # an arrival this little before its departure is a slip, and not on the next day
_NAMED_COUNTS = {"s|secs?|seconds": Count.SECONDS, "mins?|minutes": Count.MINUTES, "h|hours?": Count.HOURS}


@dataclass(frozen=True)
class Window:
    start: datetime
    hours: float

    @staticmethod
    def of(network: Network, day: date | None, start_h: float | None, hours: float | None) -> "Window":
        """The network's own window, with any part replaced that is given."""
        own = network.start
        if own is not None:
            own_h = (own - datetime.combine(own.date(), time())) / timedelta(hours=1)
            day = day or own.date()
            start_h = own_h if start_h is None else start_h
            if abs(start_h - own_h) * HOUR_S >= 1:
                log.warning(f"--start moves the journeys only. The buses are still those from {own:%H:%M}.")
        if day is None or start_h is None:
            raise InputError(
                "The network does not record when its time 0 is. Give both the day and the time, as in "
                "--date 2016-03-10 --start 08:00."
            )
        hours = hours or network.hours or float(network.passages.exit_h.max(initial=0))
        if hours <= 0:
            raise InputError("The network has no buses to show how long it runs. Give --hours, such as 3.")
        return Window(datetime.combine(day, time()) + timedelta(seconds=round(start_h * HOUR_S)), hours)

    @property
    def start_s(self) -> int:
        """Seconds after midnight."""
        return self.start.hour * HOUR_S + self.start.minute * 60 + self.start.second

    @property
    def days(self) -> range:
        first = self.start.toordinal()
        return range(first, first + int(np.ceil((self.start_s + self.hours * HOUR_S) / DAY_S)))

    def __str__(self) -> str:
        return f"the {self.hours:.3g} h from {self.start:%H:%M} on {self.start:%Y-%m-%d}"


@dataclass
class Clock:
    """Turns a table's times into seconds after time 0.

    `reread` goes through some roles' columns again, for what only a whole column can settle.
    """

    window: Window
    source: str
    columns: Mapping[str, str]
    reread: Callable[[list[str]], Iterable[Mapping[str, pa.Array]]]
    _counts: dict[str, Count] = field(default_factory=dict)

    def moments(self, cells: Mapping[str, pa.Array], role: str) -> Moments:
        """A departure's date may have a column of its own."""
        found = moments(cells[role], partial(self._count, role))
        if role != "depart" or "date" not in cells:
            return found
        days = dates(cells["date"])
        dated = np.array([read_day(day, False) != 0 for day in found.days], bool)[found.which_day]
        which_day = np.where(dated, found.which_day, len(found.days) + days.which_day)
        return found._replace(days=found.days + [day or "missing" for day in days.days], which_day=which_day)

    def _count(self, role: str) -> Count:
        """What the column's plain numbers count, by the unit in its name or else by all of them."""
        if role not in self._counts:
            name = self.columns[role]
            cells = sorted({cell for chunk in self.reread([role]) for cell in plain_times(chunk[role])})
            count = count_of(cells)
            for unit, named in _NAMED_COUNTS.items():  # "Start (h)" often stands above 0815
                said = re.search(
                    rf"(?i)([ _(\[]|(?=min|sec))({unit})(\W*$|[ _](after|past|since|from))", name
                )
                if said and not (count and named is Count.HOURS):
                    count = named
            if count is None:
                raise InputError(
                    f"{self.source}: {quoted(name)} holds plain numbers such as {quoted(cells[0])}, in an "
                    "unknown unit. Write times as 08:15, or end the column's name with (h), (min) or (s)."
                )
            log.info(f"Numbers such as {quoted(cells[0])} in {quoted(name)} are read as {count.value}.")
            self._counts[role] = count
        return self._counts[role]

    def seconds(self, found: Moments, after_s: Floats | None = None) -> Floats:
        """A time with no date is the next such time after time 0, or after the departure `after_s`."""
        days = found.ordinals(any(map(_depends_on_order, found.days)) and self.day_first)
        clock_s = found.clock_s - self.window.start_s
        if after_s is None:
            undated_s = clock_s % DAY_S
        else:
            earliest_s = after_s - _SLIP_S
            undated_s = earliest_s + (clock_s - earliest_s) % DAY_S
        return np.where(days == 0, undated_s, (days - self.window.days[0]) * DAY_S + clock_s)

    @cached_property
    def day_first(self) -> bool:
        """Whether 3/10/16 is in October. A date such as 3/25/16 settles it, or else the window's day does."""
        chunks = self.reread([role for role in ("depart", "date") if role in self.columns])
        days = sorted(
            filter(_depends_on_order, {day for cells in chunks for day in self.moments(cells, "depart").days})
        )
        readings = np.array([[read_day(day, first) for day in days] for first in (False, True)])
        valid = np.isfinite(readings).sum(axis=1)
        inside = np.isin(readings, self.window.days)
        if valid[0] != valid[1]:
            first = bool(valid.argmax())
            cause = "as other dates in the file show"
        elif inside.any(axis=1).all():
            either = " or ".join(quoted(days[place]) for place in inside.argmax(axis=1))
            raise InputError(
                f"{self.source}: either {either} could be {self.window.start:%Y-%m-%d}, and no date shows "
                "whether the month or the day comes first. Write the dates as YYYY-MM-DD."
            )
        else:
            first = bool(inside[1].any())
            cause = "which fits the window" if inside.any() else "though the file does not settle that"
        if days:
            log.info(
                f"Dates such as {quoted(days[0])} are read {'day' if first else 'month'} first, {cause}."
            )
        return first


def _depends_on_order(day: str) -> bool:
    return not np.array_equal(read_day(day, False), read_day(day, True), equal_nan=True)
