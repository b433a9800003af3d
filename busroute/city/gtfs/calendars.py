"""The days, as ordinals, on which a feed's services run; and its time zone, so that feeds share a clock."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from busroute.base.arrays import Flags, Ints
from busroute.base.errors import InputError, log, quoted
from busroute.city.gtfs.feed_files import FeedFiles
from busroute.city.gtfs.values import DATE, FLAG, WHOLE, IdIndex, column, spellings, unpadded

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_ADDED = 1
_REMOVED = 2
_A_MONDAY = 1
_MAX_LATER_DAYS = 3660  # in a service's second or later row


class _Week(NamedTuple):
    """A row of calendar.txt. The default is a service that never runs."""

    first: int = 1
    last: int = 1
    weekdays: Sequence[bool] = (False,) * 7

    def days(self) -> list[int]:
        return [day for day in range(self.first, self.last + 1) if self.weekdays[(day - _A_MONDAY) % 7]]


@dataclass(frozen=True)
class Calendar:
    services: IdIndex
    first: Ints
    last: Ints
    weekdays: Flags  # a row for each service, Monday first
    # For each exception that differs from the weekly rule:
    exception_service: Ints
    exception_day: Ints
    exception_change: Ints  # 1 if it adds the service, -1 if it removes it
    dropped_rows: list[str]  # each names a row that was left out, and why

    def running(self, day: int) -> Flags:
        """Which services run on a day."""
        running = (self.first <= day) & (day <= self.last) & self.weekdays[:, (day - _A_MONDAY) % 7]
        today = self.exception_day == day
        running[self.exception_service[today]] = self.exception_change[today] > 0
        return running

    def last_day(self) -> int:
        return int(max(self.last.max(initial=1), self.exception_day.max(initial=1)))

    def trips_by_day(self, service: Ints, last_day: int) -> Ints:
        """How many trips run on each day from 0 to `last_day`, given the service of each."""
        trips = np.bincount(service, minlength=len(self.first))
        counts = np.zeros(last_day + 1, np.int64)
        for weekday in range(7):
            steps = np.zeros(last_day + 2, np.int64)
            np.add.at(steps, self.first, trips * self.weekdays[:, weekday])
            np.subtract.at(steps, self.last + 1, trips * self.weekdays[:, weekday])
            counts[_A_MONDAY + weekday :: 7] = steps.cumsum()[_A_MONDAY + weekday : -1 : 7]
        np.add.at(counts, self.exception_day, trips[self.exception_service] * self.exception_change)
        return counts


def read_calendar(files: FeedFiles, used: Sequence[str]) -> Calendar:
    """`used` are the service ids in trips.txt."""
    dropped_rows: list[str] = []
    periods = _read_weeks(files, dropped_rows)
    exceptions = _read_exceptions(files, dropped_rows)
    if dropped_rows:
        log.warning(describe_dropped(dropped_rows))
    weeks = {name: rows[0] for name, rows in periods.items()}
    names = list(dict.fromkeys(name for name, _ in exceptions))
    ways_used = spellings(used)
    defined = list(weeks)
    same = {
        name: defined[row]
        for name, row in zip(names, IdIndex(weeks).find(names), strict=True)
        if row >= 0 and ways_used[unpadded(name)] < 2
    }
    exceptions = {(same.get(name, name), day): runs for (name, day), runs in exceptions.items()}
    later = {(name, day): True for name, rows in periods.items() for week in rows[1:] for day in week.days()}
    exceptions = later | exceptions
    weeks |= {name: _Week() for name, _ in exceptions if name not in weeks}
    services = IdIndex(weeks)
    first = np.array([week.first for week in weeks.values()], np.int64)
    last = np.array([week.last for week in weeks.values()], np.int64)
    weekdays = np.array([week.weekdays for week in weeks.values()], bool).reshape(-1, 7)
    service = services.find([name for name, _ in exceptions])
    day = np.array([day for _, day in exceptions], np.int64)
    usual = (first[service] <= day) & (day <= last[service]) & weekdays[service, (day - _A_MONDAY) % 7]
    change = np.array(list(exceptions.values()), np.int64) - usual
    differs = change != 0
    return Calendar(
        services, first, last, weekdays, service[differs], day[differs], change[differs], dropped_rows
    )


def describe_dropped(dropped_rows: Sequence[str]) -> str:
    more = f" Other calendar rows left out: {len(dropped_rows) - 3:,}." if len(dropped_rows) > 3 else ""
    return " ".join(dropped_rows[:3]) + more


def _drop(files: FeedFiles, file: str, line: int, service: str, reason: str) -> str:
    files.drop(file, reason)
    return (
        f"{files.place(file)}, line {line}: the row of service_id {quoted(service)} was left out ({reason})."
    )


def _read_weeks(files: FeedFiles, dropped_rows: list[str]) -> dict[str, list[_Week]]:
    """Against the specification, a service may have several rows, if their dates do not overlap."""
    weeks: dict[str, list[_Week]] = {}
    for table in files.chunks("calendar.txt", ["service_id", *WEEKDAYS, "start_date", "end_date"]):
        first = column(table, "start_date", DATE)
        last = column(table, "end_date", DATE)
        weekdays = np.column_stack([column(table, name, FLAG) == 1 for name in WEEKDAYS]).tolist()
        for row, name in enumerate(table.text("service_id")):
            earlier = weeks.get(name, [])
            if not name or not first[row] <= last[row]:
                reason = "no service_id, or no span of dates"
            elif (first[row], last[row], weekdays[row]) in earlier:
                files.drop("calendar.txt", "repeats another row")
                continue
            elif any(week.first <= last[row] and first[row] <= week.last for week in earlier):
                reason = "repeats a service_id"
            elif earlier and last[row] - first[row] > _MAX_LATER_DAYS:
                reason = "repeats a service_id, for over ten years"
            else:
                weeks[name] = [*earlier, _Week(int(first[row]), int(last[row]), weekdays[row])]
                continue
            dropped_rows.append(_drop(files, "calendar.txt", table.lines[row], name, reason))
    return weeks


def _read_exceptions(files: FeedFiles, dropped_rows: list[str]) -> dict[tuple[str, int], bool]:
    """Whether a service runs, for each service and day that is named."""
    exceptions: dict[tuple[str, int], bool] = {}
    for table in files.chunks("calendar_dates.txt", ["service_id", "date", "exception_type"]):
        days = column(table, "date", DATE).tolist()
        kinds = column(table, "exception_type", WHOLE).tolist()
        for line, name, day, kind in zip(table.lines, table.text("service_id"), days, kinds, strict=True):
            if name and day > 0 and kind in (_ADDED, _REMOVED):
                exceptions[name, int(day)] = kind == _ADDED
            else:
                reason = "no service_id, date or exception_type"
                dropped_rows.append(_drop(files, "calendar_dates.txt", line, name, reason))
    return exceptions


class ZoneChange(NamedTuple):
    feed: ZoneInfo
    clock: ZoneInfo

    def shift_s(self, day: int) -> float:
        """What to add to the feed's times on a service day. GTFS counts them from 12 h before noon."""
        noon = datetime.combine(date.fromordinal(min(max(day, 1), date.max.toordinal())), time(12))
        return (noon.replace(tzinfo=self.feed) - noon.replace(tzinfo=self.clock)).total_seconds()


def zone_changes(feeds: Sequence[FeedFiles]) -> list[ZoneChange | None]:
    """The clock is that of the first feed with a local zone. None for a feed whose times stay as they are."""
    names = [_zone_name(files) if len(feeds) > 1 else "" for files in feeds]
    clock = min(filter(None, names), key=lambda name: "/" not in name or name.startswith("Etc/"), default="")
    return [
        _change(files, name, clock) if name not in ("", clock) else None
        for files, name in zip(feeds, names, strict=True)
    ]


def _change(files: FeedFiles, name: str, clock: str) -> ZoneChange | None:
    place = files.place("agency.txt")
    said = f"{place}: agency_timezone is {quoted(name)}, but another feed's is {quoted(clock)}."
    try:
        change = ZoneChange(ZoneInfo(name), ZoneInfo(clock))
    except (KeyError, ValueError, OSError):
        log.warning(f"{said} One of them is unknown, so no time is converted. Write it like Europe/Berlin.")
        return None
    log.warning(f"{said} This feed's times are converted to {quoted(clock)}, the zone of --start.")
    return change


def _zone_name(files: FeedFiles) -> str:
    with suppress(InputError):  # nothing else is needed from this file
        return min(files.distinct("agency.txt", "agency_timezone") - {""}, default="")
    return ""
