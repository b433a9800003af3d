"""stops.txt and stop_times.txt: each trip's stops, in order and with times that never fall."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from busroute.base.arrays import Flags, Floats, Ints, offsets
from busroute.base.errors import InputError
from busroute.city.gtfs.feed_files import FeedFiles, NoBusesError
from busroute.city.gtfs.values import DECIMAL, TIME, WHOLE, IdIndex, check_unrounded, column, filled, places
from busroute.city.records import BoundingBox
from busroute.tables.tally import note
from busroute.tables.times import DAY_S

MAX_FALL_S = 120  # a smaller step back in time is taken for rounding, and levelled
ARRIVAL, DEPARTURE = range(2)  # the columns of `times_s`

_FILE = "stop_times.txt"
_REQUIRED = ("trip_id", "stop_id", "stop_sequence")
_TIMES = {"arrival_time": ARRIVAL, "departure_time": DEPARTURE}
_ON_DEMAND = ("location_id", "location_group_id", "start_pickup_drop_off_window")
_OPTIONAL = (*_TIMES, "shape_dist_traveled", "pickup_type", "drop_off_type", *_ON_DEMAND)
_NOT_OFFERED = 1  # this and the next: values of pickup_type and drop_off_type
_PHONE_AGENCY = 2

# Narrow, as there are millions. float32 holds whole seconds exactly for 194 days.
_STOP_TIME = np.dtype(
    [
        ("trip", "i4"),
        ("sequence", "f8"),
        ("stop", "i4"),
        ("times_s", "f4", 2),
        ("distance", "f4"),
        ("pickup_type", "i1"),
        ("drop_off_type", "i1"),
    ]
)
StopTimeRows = NDArray[np.void]


class Stops(NamedTuple):
    names: list[str]
    ids: IdIndex
    points: Floats  # NaN for a stop with no place; an extra last row of NaN serves the unknown stop, -1


def read_stops(files: FeedFiles) -> Stops:
    names: list[str] = []
    parents: list[str] = []
    parts = []
    for table in files.chunks("stops.txt", ["stop_id", "stop_lat", "stop_lon"], ["parent_station"]):
        check_unrounded(table, "stop_id")
        names += table.text("stop_id")
        parents += table.text("parent_station")
        parts.append(places(table, "stop_lon", "stop_lat"))
    ids = IdIndex(names)
    points = np.vstack([*parts, [np.nan, np.nan]])
    files.drop("stops.txt", "stop_id is empty or repeated", (ids.find(names) != np.arange(len(names))).sum())
    past_pole = np.abs(points[:, 1]) > 90
    if past_pole.sum() < len(names) / 2:  # or else the columns are swapped, which `check_overlap` says
        points[past_pole] = np.nan
    parent = ids.find([*parents, ""])
    for _ in ("platform", "station"):
        points = np.where(np.isnan(points), points[parent], points)
    return Stops(names, ids, points)


def check_overlap(files: FeedFiles, points: Floats, box: BoundingBox) -> None:
    """`points` are the places of the stops that buses call at."""
    if box.may_touch(points, points).any():
        return
    swapped = points[:, ::-1]
    remedy = (
        "stop_lat and stop_lon look swapped in stops.txt; swap them back"
        if box.may_touch(swapped, swapped).any()
        else "Use a map and a feed of the same place"
    )
    raise NoBusesError(
        f"{files.path}: the feed and the map don't overlap. The bus stops span "
        f"{BoundingBox(*points.min(axis=0), *points.max(axis=0))}; the map spans {box}. {remedy}."
    )


@dataclass(frozen=True)
class StopTimes:
    """A row has both an arrival and a departure time, or neither. A trip's first and last rows have both."""

    rows: StopTimeRows
    starts: Ints  # the rows of trip i are starts[i]:starts[i + 1]
    on_demand: Flags  # for each trip, whether it runs only when booked
    backwards: Flags

    def of(self, trip: int) -> StopTimeRows:
        return self.rows[self.starts[trip] : self.starts[trip + 1]]

    def span_s(self, trips: Ints) -> tuple[Floats, Floats]:
        """The first departure and the last arrival of trips that have stop times."""
        times_s = self.rows["times_s"]
        first = self.starts[trips]
        last = self.starts[trips + 1] - 1
        return times_s[first, DEPARTURE].astype(np.float64), times_s[last, ARRIVAL].astype(np.float64)


def read_stop_times(files: FeedFiles, trips: IdIndex, wanted: Flags, stops: Stops) -> StopTimes:
    rows, flexible = _read_rows(files, trips, wanted, stops)
    rows = rows[np.lexsort((rows["sequence"], rows["trip"]))]
    repeats = np.zeros(len(rows), bool)
    repeats[1:] = np.all([rows[key][1:] == rows[key][:-1] for key in ("trip", "sequence", "stop")], axis=0)
    rows = _without(files, rows, repeats, "repeats the call before")
    rows = _without(files, rows, _untimed_ends(rows, len(wanted)), "no time at a trip's start or end")
    starts = offsets(np.bincount(rows["trip"], minlength=len(wanted)))
    backwards = np.zeros(len(wanted), bool)
    for trip in _falling(rows).tolist():
        backwards[trip] = not _repair_times(files, rows["times_s"][starts[trip] : starts[trip + 1]])
    on_demand = (flexible & (np.diff(starts) < 2)) | _booked(rows, len(wanted))
    return StopTimes(rows, starts, on_demand, backwards)


def _read_rows(files: FeedFiles, trips: IdIndex, wanted: Flags, stops: Stops) -> tuple[StopTimeRows, Flags]:
    parts = []
    on_demand = np.zeros(len(wanted), bool)
    for table in files.chunks(_FILE, _REQUIRED, _OPTIONAL):
        if not any(name in table for name in _TIMES):
            raise InputError(
                f"{files.place(_FILE)}: no column {' or '.join(_TIMES)}; add them to the header."
            )
        rows = np.empty(len(table), _STOP_TIME)
        rows["trip"] = trips.find_in(files, _FILE, table, "trip_id")
        rows["sequence"] = column(table, "stop_sequence", WHOLE)
        rows["stop"] = stops.ids.find_in(files, _FILE, table, "stop_id")
        times_s = rows["times_s"]
        for name, event in _TIMES.items():
            times_s[:, event] = column(table, name, TIME)
        rows["times_s"] = np.where(np.isnan(times_s), times_s[:, ::-1], times_s)
        rows["distance"] = column(table, "shape_dist_traveled", DECIMAL, needed=False).clip(-1e30, 1e30)
        for name in ("pickup_type", "drop_off_type"):
            rows[name] = np.nan_to_num(column(table, name, WHOLE, needed=False)).clip(0, 3)
        files.drop(_FILE, "trip not in trips.txt", (rows["trip"] < 0).sum())
        keep = np.append(wanted, False)[rows["trip"]]
        booked = filled(table, _ON_DEMAND) & np.isnan(rows["times_s"][:, ARRIVAL])
        on_demand[rows["trip"][keep & booked]] = True
        for reason, broken in {
            "served on demand": booked,
            "no stop_sequence": np.isnan(rows["sequence"]),
            "stop not in stops.txt": rows["stop"] < 0,
            "stop has no place": np.isnan(stops.points[rows["stop"], 0]),
        }.items():
            files.drop(_FILE, reason, (keep & broken).sum())
            keep &= ~broken
        parts.append(rows[keep])
    return np.concatenate(parts), on_demand


def _booked(rows: StopTimeRows, trips: int) -> Flags:
    """The trips on which every boarding, or every alighting, has to be arranged with the agency."""
    hops = rows["trip"][1:] == rows["trip"][:-1]
    trip = rows["trip"][1:][hops]
    booked = np.zeros(trips, bool)
    for kind in (rows["pickup_type"][:-1][hops], rows["drop_off_type"][1:][hops]):
        by_phone = np.bincount(trip[kind == _PHONE_AGENCY], minlength=trips)
        offered = np.bincount(trip[kind != _NOT_OFFERED], minlength=trips)
        booked |= (by_phone > 0) & (by_phone == offered)
    return booked


def _without(files: FeedFiles, rows: StopTimeRows, broken: Flags, reason: str) -> StopTimeRows:
    files.drop(_FILE, reason, broken.sum())
    return rows[~broken] if broken.any() else rows


def _untimed_ends(rows: StopTimeRows, trips: int) -> Flags:
    """The rows before a trip's first time and after its last."""
    timed = ~np.isnan(rows["times_s"][:, ARRIVAL])
    before = np.append(0, timed.cumsum())
    starts = offsets(np.bincount(rows["trip"], minlength=trips))
    blank = np.flatnonzero(~timed)
    trip = rows["trip"][blank]
    ends = np.zeros(len(rows), bool)
    ends[blank] = (before[blank] == before[starts[trip]]) | (before[blank] == before[starts[trip + 1]])
    return ends


def _falling(rows: StopTimeRows) -> Ints:
    """The trips in which some time is earlier than the one before."""
    timed = ~np.isnan(rows["times_s"][:, ARRIVAL])
    trip = rows["trip"][timed]
    arrive_s = rows["times_s"][timed, ARRIVAL]
    depart_s = rows["times_s"][timed, DEPARTURE]
    falls = depart_s < arrive_s
    falls[1:] |= (arrive_s[1:] < depart_s[:-1]) & (trip[1:] == trip[:-1])
    return np.unique(trip[falls]).astype(np.int64)


def _repair_times(files: FeedFiles, times_s: NDArray[np.float32]) -> bool:
    """Undo a wrap at midnight and level small falls, in place. False if a larger fall remains."""
    timed = ~np.isnan(times_s)
    given_s = times_s[timed]
    wraps = np.diff(given_s, prepend=given_s[0]) < -0.75 * DAY_S
    unwrapped_s = given_s + DAY_S * wraps.cumsum()
    level_s = np.maximum.accumulate(unwrapped_s)
    if (level_s - unwrapped_s).max() > MAX_FALL_S or np.diff(level_s).max() > 0.75 * DAY_S:
        return False
    times_s[timed] = level_s
    repair = "times start again at midnight" if wraps.any() else "times step back a little, and were levelled"
    files.tally.add("trips in the feed", note(repair))
    return True
