"""stop_times.txt: each trip's calls at stops, in order and with times that never fall."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from busroute.arrays import Flags, Floats, Ints, offsets
from busroute.errors import InputError
from busroute.importers.gtfs.source import Source
from busroute.importers.gtfs.stops import Stops
from busroute.importers.gtfs.values import DAY_S, DECIMAL, TIME, WHOLE, Ids, column, filled

MAX_FALL_S = 120  # a smaller step back in time is taken for rounding, and levelled

_FILE = "stop_times.txt"
_REQUIRED = ("trip_id", "stop_id", "stop_sequence")
_TIMES = ("arrival_time", "departure_time")
_ON_DEMAND = ("location_id", "location_group_id", "start_pickup_drop_off_window")
_OPTIONAL = (*_TIMES, "shape_dist_traveled", *_ON_DEMAND)

# Narrow, as there are millions. float32 holds whole seconds exactly for 194 days.
_CALL = np.dtype(
    [("trip", "i4"), ("sequence", "f8"), ("stop", "i4"), ("times_s", "f4", 2), ("distance", "f4")]
)
Rows = NDArray[np.void]


@dataclass(frozen=True)
class Calls:
    """`times_s` holds arrival and departure: both or neither, and both at a trip's ends."""

    rows: Rows
    starts: Ints  # the rows of trip i are starts[i]:starts[i + 1]
    on_demand: Flags  # for each trip, whether it had calls that must be booked
    backwards: Flags

    def of(self, trip: int) -> Rows:
        return self.rows[self.starts[trip] : self.starts[trip + 1]]

    def span_s(self, trips: Ints) -> tuple[Floats, Floats]:
        """The first departure and the last arrival of trips that have calls."""
        times_s = self.rows["times_s"]
        first, last = self.starts[trips], self.starts[trips + 1] - 1
        return times_s[first, 1].astype(np.float64), times_s[last, 0].astype(np.float64)


def read_calls(source: Source, trips: Ids, wanted: Flags, stops: Stops) -> Calls:
    rows, on_demand = _read_rows(source, trips, wanted, stops)
    rows = rows[np.lexsort((rows["sequence"], rows["trip"]))]
    repeats = np.zeros(len(rows), bool)
    repeats[1:] = np.all([rows[key][1:] == rows[key][:-1] for key in ("trip", "sequence", "stop")], axis=0)
    rows = _without(source, rows, repeats, "repeats the call before")
    rows = _without(source, rows, _untimed_ends(rows, len(wanted)), "no time at a trip's start or end")
    starts = offsets(np.bincount(rows["trip"], minlength=len(wanted)))
    backwards = np.zeros(len(wanted), bool)
    for trip in _falling(rows).tolist():
        backwards[trip] = not _mend(source, rows["times_s"][starts[trip] : starts[trip + 1]])
    return Calls(rows, starts, on_demand, backwards)


def _read_rows(source: Source, trips: Ids, wanted: Flags, stops: Stops) -> tuple[Rows, Flags]:
    parts = []
    on_demand = np.zeros(len(wanted), bool)
    for table in source.chunks(_FILE, _REQUIRED, _OPTIONAL):
        if not any(name in table for name in _TIMES):
            raise InputError(
                f"{source.place(_FILE)}: no column {' or '.join(_TIMES)}; add them to the header."
            )
        rows = np.empty(len(table), _CALL)
        rows["trip"] = trips.find(table.text("trip_id"))
        rows["sequence"] = column(table, "stop_sequence", WHOLE)
        rows["stop"] = stops.ids.find(table.text("stop_id"))
        times_s = np.column_stack([column(table, name, TIME) for name in _TIMES])
        rows["times_s"] = np.where(np.isnan(times_s), times_s[:, ::-1], times_s)
        rows["distance"] = column(table, "shape_dist_traveled", DECIMAL, needed=False).clip(-1e30, 1e30)
        source.drop(_FILE, "trip not in trips.txt", (rows["trip"] < 0).sum())
        keep = np.append(wanted, False)[rows["trip"]]
        booked = filled(table, _ON_DEMAND) & np.isnan(rows["times_s"][:, 0])
        on_demand[rows["trip"][keep & booked]] = True
        for reason, broken in {
            "served on demand": booked,
            "no stop_sequence": np.isnan(rows["sequence"]),
            "stop not in stops.txt": rows["stop"] < 0,
            "stop has no place": np.isnan(stops.points[rows["stop"], 0]),
        }.items():
            source.drop(_FILE, reason, (keep & broken).sum())
            keep &= ~broken
        parts.append(rows[keep])
    return np.concatenate(parts), on_demand


def _without(source: Source, rows: Rows, broken: Flags, reason: str) -> Rows:
    source.drop(_FILE, reason, broken.sum())
    return rows[~broken] if broken.any() else rows


def _untimed_ends(rows: Rows, trips: int) -> Flags:
    """The calls before a trip's first time and after its last."""
    timed = ~np.isnan(rows["times_s"][:, 0])
    before = np.append(0, timed.cumsum())
    starts = offsets(np.bincount(rows["trip"], minlength=trips))
    blank = np.flatnonzero(~timed)
    trip = rows["trip"][blank]
    ends = np.zeros(len(rows), bool)
    ends[blank] = (before[blank] == before[starts[trip]]) | (before[blank] == before[starts[trip + 1]])
    return ends


def _falling(rows: Rows) -> Ints:
    """The trips in which some time is earlier than the one before."""
    timed = ~np.isnan(rows["times_s"][:, 0])
    trip, (arrive_s, depart_s) = rows["trip"][timed], rows["times_s"][timed].T
    falls = depart_s < arrive_s
    falls[1:] |= (arrive_s[1:] < depart_s[:-1]) & (trip[1:] == trip[:-1])
    return np.unique(trip[falls]).astype(np.int64)


def _mend(source: Source, times_s: NDArray[np.float32]) -> bool:
    """Undo a wrap at midnight and level small falls, in place. False if a larger fall remains."""
    timed = ~np.isnan(times_s)
    given_s = times_s[timed]
    wraps = np.diff(given_s, prepend=given_s[0]) < -0.75 * DAY_S
    unwrapped_s = given_s + DAY_S * wraps.cumsum()
    level_s = np.maximum.accumulate(unwrapped_s)
    if (level_s - unwrapped_s).max() > MAX_FALL_S or np.diff(level_s).max() > 0.75 * DAY_S:
        return False
    times_s[timed] = level_s
    note = "times start again at midnight" if wraps.any() else "times step back a little, and were levelled"
    source.tally.add("trips in the feed", f"note: {note}")
    return True
