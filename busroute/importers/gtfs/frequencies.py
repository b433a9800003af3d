"""frequencies.txt: the departures of trips that repeat at a headway."""

import numpy as np

from busroute.arrays import Flags, Floats, Ints, offsets
from busroute.errors import InputError
from busroute.importers.gtfs.source import Source
from busroute.importers.gtfs.values import DAY_S, TIME, WHOLE, Ids, column

MAX_DEPARTURES = 5_000_000

_FILE = "frequencies.txt"


def read_departures(source: Source, trips: Ids, wanted: Flags) -> tuple[Ints, Ints, Floats]:
    """The wanted trips that the file names; then a trip and a time for each of their departures."""
    parts = [np.empty((0, 4))]
    for table in source.chunks(_FILE, ["trip_id", "start_time", "end_time", "headway_secs"]):
        trip = trips.find(table.text("trip_id"))
        source.drop(_FILE, "trip not in trips.txt", (trip < 0).sum())
        times_s = [column(table, name, TIME) for name in ("start_time", "end_time")]
        rows = np.column_stack([trip, *times_s, column(table, "headway_secs", WHOLE)])
        parts.append(rows[np.append(wanted, False)[trip]])
    rows = np.concatenate(parts)
    named = np.unique(rows[:, 0]).astype(np.int64)
    rows[rows[:, 2] < rows[:, 1] - DAY_S / 2, 2] += DAY_S  # 22:00 to 01:00
    sound = (rows[:, 1] < rows[:, 2]) & (rows[:, 3] >= 1)
    source.drop(_FILE, "no span of time, or no headway", (~sound).sum())
    repeated, start_s, end_s, headway_s = rows[sound].T
    counts = np.ceil((end_s - start_s) / headway_s).astype(np.int64)  # none leaves at end_time itself
    if counts.sum() > MAX_DEPARTURES:
        raise InputError(
            f"{source.place(_FILE)}: {counts.sum():,} departures, over the limit of {MAX_DEPARTURES:,}. "
            "Check that headway_secs is in seconds, or choose fewer lines."
        )
    row = np.repeat(np.arange(len(counts)), counts)
    leave_s = start_s[row] + headway_s[row] * (np.arange(len(row)) - offsets(counts)[row])
    departures = np.unique(np.column_stack([repeated[row], leave_s]), axis=0)
    return named, departures[:, 0].astype(np.int64), departures[:, 1]
