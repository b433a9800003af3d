"""calendar.txt and calendar_dates.txt: the days on which each service runs. Days are ordinals."""

from dataclasses import dataclass

import numpy as np

from busroute.arrays import Flags, Ints
from busroute.importers.gtfs.source import Source
from busroute.importers.gtfs.values import DATE, FLAG, WHOLE, Ids, column

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_ADDED, _REMOVED = 1, 2
_A_MONDAY = 1

_Week = tuple[int, ...]  # first day, last day, and a flag for each weekday
_NEVER: _Week = (1, 1, *[0] * 7)


@dataclass(frozen=True)
class Calendar:
    services: Ids
    first: Ints
    last: Ints
    weekdays: Flags  # a row for each service, Monday first
    changes: Ints  # rows of service, day, and 1 or -1: the exceptions that differ from the weekly rule

    def running(self, day: int) -> Flags:
        """Which services run on a day."""
        running = (self.first <= day) & (day <= self.last) & self.weekdays[:, (day - _A_MONDAY) % 7]
        service, _, change = self.changes[self.changes[:, 1] == day].T
        running[service] = change > 0
        return running

    def last_day(self) -> int:
        return int(max(self.last.max(initial=1), self.changes[:, 1].max(initial=1)))

    def trips_by_day(self, service: Ints, last_day: int) -> Ints:
        """How many trips run on each day from 0 to `last_day`, given the service of each."""
        trips = np.bincount(service, minlength=len(self.first))
        counts = np.zeros(last_day + 1, np.int64)
        for weekday in range(7):
            steps = np.zeros(last_day + 2, np.int64)
            np.add.at(steps, self.first, trips * self.weekdays[:, weekday])
            np.subtract.at(steps, self.last + 1, trips * self.weekdays[:, weekday])
            counts[_A_MONDAY + weekday :: 7] = steps.cumsum()[_A_MONDAY + weekday : -1 : 7]
        np.add.at(counts, self.changes[:, 1], trips[self.changes[:, 0]] * self.changes[:, 2])
        return counts


def read_calendar(source: Source) -> Calendar:
    weeks, exceptions = _read_weeks(source), _read_exceptions(source)
    names = list(dict.fromkeys(name for name, _ in exceptions))
    unknown = [name for name, row in zip(names, Ids(weeks).find(names), strict=True) if row < 0]
    weeks |= dict.fromkeys(unknown, _NEVER)
    services, rules = Ids(weeks), np.array(list(weeks.values()), np.int64).reshape(-1, len(_NEVER))
    first, last, weekdays = rules[:, 0], rules[:, 1], rules[:, 2:] > 0
    service = services.find([name for name, _ in exceptions])
    day = np.array([day for _, day in exceptions], np.int64)
    usual = (first[service] <= day) & (day <= last[service]) & weekdays[service, (day - _A_MONDAY) % 7]
    change = np.array(list(exceptions.values()), np.int64) - usual
    return Calendar(services, first, last, weekdays, np.column_stack([service, day, change])[change != 0])


def _read_weeks(source: Source) -> dict[str, _Week]:
    weeks: dict[str, _Week] = {}
    for table in source.chunks("calendar.txt", ["service_id", *_WEEKDAYS, "start_date", "end_date"]):
        dates = [column(table, name, DATE) for name in ("start_date", "end_date")]
        flags = [column(table, name, FLAG) == 1 for name in _WEEKDAYS]
        for name, rule in zip(table.text("service_id"), np.column_stack(dates + flags), strict=True):
            if not name or not rule[0] <= rule[1]:
                source.drop("calendar.txt", "no service_id, or no span of dates")
            elif name in weeks:
                source.drop("calendar.txt", "repeats a service_id")
            else:
                weeks[name] = tuple(map(int, rule))
    return weeks


def _read_exceptions(source: Source) -> dict[tuple[str, int], bool]:
    """Whether a service runs, for each service and day that is named."""
    exceptions: dict[tuple[str, int], bool] = {}
    for table in source.chunks("calendar_dates.txt", ["service_id", "date", "exception_type"]):
        days, kinds = column(table, "date", DATE).tolist(), column(table, "exception_type", WHOLE).tolist()
        for name, day, kind in zip(table.text("service_id"), days, kinds, strict=True):
            if name and day > 0 and kind in (_ADDED, _REMOVED):
                exceptions[name, int(day)] = kind == _ADDED
            else:
                source.drop("calendar_dates.txt", "no service_id, date or exception_type")
    return exceptions
