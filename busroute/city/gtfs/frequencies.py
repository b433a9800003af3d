"""frequencies.txt: the departures of trips that repeat at a headway."""

import numpy as np

from busroute.base.arrays import Flags, Floats, Ints, offsets
from busroute.base.errors import InputError, log
from busroute.city.gtfs.feed_files import FeedFiles
from busroute.city.gtfs.values import TIME, WHOLE, IdIndex, column
from busroute.tables.times import DAY_S, HOUR_S, clock

MAX_DEPARTURES = 5_000_000

_FILE = "frequencies.txt"
_ROUNDING_S = 60
_FREQUENCY = np.dtype([("trip", "i8"), ("start_s", "f8"), ("end_s", "f8"), ("headway_s", "f8")])


def read_departures(files: FeedFiles, trips: IdIndex, wanted: Flags) -> tuple[Ints, Ints, Floats]:
    """Returns the wanted trips that the file names, the trip of each departure, and its time."""
    parts = [np.empty(0, _FREQUENCY)]
    for table in files.chunks(_FILE, ["trip_id", "start_time", "end_time", "headway_secs"]):
        rows = np.empty(len(table), _FREQUENCY)
        rows["trip"] = trips.find_in(files, _FILE, table, "trip_id")
        files.drop(_FILE, "trip not in trips.txt", (rows["trip"] < 0).sum())
        rows["start_s"] = column(table, "start_time", TIME)
        rows["end_s"] = column(table, "end_time", TIME)
        rows["headway_s"] = column(table, "headway_secs", WHOLE)
        parts.append(rows[np.append(wanted, False)[rows["trip"]]])
    rows = np.concatenate(parts)
    named = np.unique(rows["trip"])
    rows["end_s"][rows["end_s"] < rows["start_s"] - DAY_S / 2] += DAY_S  # 22:00 to 01:00
    sound = (rows["start_s"] < rows["end_s"]) & (rows["headway_s"] >= 1)
    files.drop(_FILE, "no span of time, or no headway", (~sound).sum())
    rows = np.sort(rows[sound])  # by trip and start
    overlaps = (rows["trip"][1:] == rows["trip"][:-1]) & (
        rows["start_s"][1:] + _ROUNDING_S < rows["end_s"][:-1]
    )
    if overlaps.any():
        log.warning(
            f"{files.place(_FILE)}: rows that overlap an earlier row of their trip: {overlaps.sum():,}, "
            f"the first from {clock(rows['start_s'][1:][overlaps][0] / HOUR_S)}. Departures at the same "
            "moment count once, but the others may double the buses. End each row where the next starts."
        )
    # No bus leaves at end_time itself.
    counts = np.ceil((rows["end_s"] - rows["start_s"]) / rows["headway_s"]).astype(np.int64)
    if counts.sum() > MAX_DEPARTURES:
        raise InputError(
            f"{files.place(_FILE)}: {counts.sum():,} departures, over the limit of {MAX_DEPARTURES:,}. "
            "Check that headway_secs is in seconds, or choose fewer lines."
        )
    departures = np.repeat(rows, counts)
    nth = np.arange(len(departures)) - np.repeat(offsets(counts)[:-1], counts)
    leave_s = departures["start_s"] + departures["headway_s"] * nth
    trip, leave_s = np.unique(np.column_stack([departures["trip"], leave_s]), axis=0).T
    return named, trip.astype(np.int64), leave_s
