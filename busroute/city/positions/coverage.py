"""Where and when a log has reports, and so which window to take."""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from busroute.base.arrays import Flags
from busroute.base.errors import InputError, log, printable, quoted, suggest
from busroute.city.positions.reports import EPOCH, Reports
from busroute.city.records import BoundingBox, Window, clean_name, natural_order
from busroute.tables.times import clock_span, date_spans, merge_intervals

_DAY_MINUTES = 24 * 60
_MAX_SPANS_SHOWN = 12


def chosen_lines(path: Path, known: Sequence[str], lines: Sequence[str]) -> Flags:
    """For each known line, whether `lines` names it. With no lines, all are chosen."""
    folded = np.array([name.casefold() for name in known], object)
    chosen = np.full(len(known), not lines)
    for line in lines:
        named = folded == clean_name(line).casefold()
        if not named.any():
            remedy = printable(suggest(line, sorted(known, key=natural_order)))
            raise InputError(f"{path}: the line {quoted(line)} is not in the log. {remedy}")
        chosen |= named
    return chosen


class Coverage:
    """Counts the reports on the map, minute by minute. No chunk may be empty."""

    def __init__(self, path: Path, chunks: Iterable[Reports], box: BoundingBox) -> None:
        self._path = path
        self._minutes: Counter[int] = Counter()
        low = np.full(2, np.inf)
        high = np.full(2, -np.inf)
        for reports in chunks:
            places = reports["place"]
            low = np.minimum(low, places.min(axis=0))
            high = np.maximum(high, places.max(axis=0))
            minutes, counts = np.unique(
                reports["time_s"][box.may_touch(places, places)] // 60, return_counts=True
            )
            self._minutes.update(dict(zip(minutes.tolist(), counts.tolist(), strict=True)))
        if not self._minutes:
            raise InputError(
                f"{path}: the log and the map don't overlap. The reports span {BoundingBox(*low, *high)}; "
                f"the map spans {box}. Use a map of where these lines run."
            )
        self._days: Counter[int] = Counter()
        for minute, count in sorted(self._minutes.items()):
            self._days[minute // _DAY_MINUTES] += count

    def window(self, day: date | None, start_h: float | None, hours: float) -> Window:
        if day is None:
            number, count = self._days.most_common(1)[0]
            day = EPOCH + timedelta(number)
            log.info(f"Chose the busiest day, {day}, with {count:,} position reports on the map.")
        if start_h is None:
            if (day - EPOCH).days not in self._days:
                raise InputError(f"{self._path}: no reports on the map on {day}. {self.describe(day)}")
            first = (day - EPOCH).days * _DAY_MINUTES
            minutes, counts = np.array(list(self._minutes.items())).T
            after_h = (minutes - first) / 60
            totals = [counts[(after_h >= hour) & (after_h < hour + hours)].sum() for hour in range(24)]
            start_h = float(np.argmax(totals))
            log.info(f"Chose the busiest hours of {day}, {clock_span(start_h, start_h + hours)}.")
        return Window(day, start_h, hours)

    def describe(self, day: date) -> str:
        """Sentences that give the dates and hours with reports."""
        number = (day - EPOCH).days
        if number not in self._days:
            number = max(self._days, key=self._days.__getitem__)
        dates = date_spans([EPOCH.toordinal() + number for number in self._days], max_gap=1)
        hours = np.unique([minute // 60 % 24 for minute in self._minutes if minute // _DAY_MINUTES == number])
        spans = [clock_span(*span) for span in merge_intervals(hours, hours + 1)]
        more = ", ..." if len(dates) > _MAX_SPANS_SHOWN else ""
        return (
            f"There are reports on {', '.join(dates[:_MAX_SPANS_SHOWN])}{more}; "
            f"on {EPOCH + timedelta(number)} within {', '.join(spans)}. Choose a date and hours among these."
        )
