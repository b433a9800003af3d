"""Joins each vehicle's successive reports into trips."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from pathlib import Path
from tempfile import TemporaryFile, gettempdir
from typing import IO

import numpy as np

from busroute.arrays import Flags
from busroute.errors import InputError, RunError
from busroute.importers.positions.reports import EPOCH, REPORT, UNIT, Log, Reports
from busroute.importers.positions.rows import LINE, VEHICLE
from busroute.importers.positions.survey import Survey, chosen_lines, span
from busroute.importers.records import Box, Pattern, Tally, Timetable, Trip, Window

LONGEST_GAP_S = (
    15 * 60
)  # the MTA's log has a report every ten minutes; across a missed one the way is a guess
_REPORTS_AT_ONCE = 250_000
_TRIPS = "trips"
_OUTSIDE = "dropped: outside the window"


def read_positions(
    path: Path,
    box: Box,
    tally: Tally,
    *,
    day: date | None,
    start_h: float | None,
    hours: float,
    lines: Sequence[str] = (),
) -> Timetable:
    """The trips in a window, each with the report just before it and the one just after."""
    log = Log(path, tally)
    try:
        with TemporaryFile() as spool:  # the window is known only at the end, and text is slow to read twice
            spool.writelines(reports.tobytes() for reports in log.chunks())
            chosen = chosen_lines(path, list(log.names[LINE]), lines)
            on_lines = (reports[chosen[reports["line"]]] for reports in _replay(spool))
            survey = Survey(path, filter(len, on_lines), box)
            window = survey.window(day, start_h, hours)
            reports = _around(window, _replay(spool), tally)
    except OSError as error:
        raise RunError(
            f"Cannot keep the log's reports in {gettempdir()} ({error.strerror}). Make room, or set TMPDIR."
        ) from None
    trips = _trips(_in_order(reports, log, tally), log, chosen, window, box, tally)
    if not trips:
        raise InputError(
            f"{path}: on {window.day}, {span(window.start_h, window.start_h + hours)}, no bus on the map has "
            f"two reports within {LONGEST_GAP_S // 60} minutes. {survey.offer(window.day)}"
        )
    return Timetable(window, trips)


def _replay(spool: IO[bytes]) -> Iterator[Reports]:
    spool.seek(0)
    while block := spool.read(_REPORTS_AT_ONCE * REPORT.itemsize):
        yield np.frombuffer(block, REPORT)


def _edges_s(window: Window) -> tuple[float, float]:
    start_s = (window.day - EPOCH).days * 86400 + round(window.start_h * 3600, 3)
    return start_s, start_s + round(window.hours * 3600, 3)


def _around(window: Window, chunks: Iterable[Reports], tally: Tally) -> Reports:
    start_s, end_s = _edges_s(window)
    parts = []
    for reports in chunks:
        near = (reports["time_s"] > start_s - LONGEST_GAP_S) & (reports["time_s"] < end_s + LONGEST_GAP_S)
        tally.add(UNIT, _OUTSIDE, int((~near).sum()))
        parts.append(reports[near])
    return np.concatenate(parts)


def _in_order(reports: Reports, log: Log, tally: Tally) -> Reports:
    """By vehicle's name and time, whatever the order of the rows, with one report for each moment."""
    rank = np.argsort(np.argsort(np.array(list(log.names[VEHICLE]), object)))
    reports = reports[np.lexsort((*reports["place"].T, reports["time_s"], rank[reports["vehicle"]]))]
    new = np.ones(len(reports), np.bool_)
    new[1:] = (np.diff(reports["vehicle"]) != 0) | (np.diff(reports["time_s"]) != 0)
    tally.add(UNIT, "dropped: repeats a vehicle's report of the same moment", int((~new).sum()))
    return reports[new]


def _runs(reports: Reports) -> list[Reports]:
    ends = np.diff(reports["time_s"]) > LONGEST_GAP_S
    for field in ("vehicle", "line", "direction"):
        ends |= np.diff(reports[field]) != 0
    return np.split(reports, np.flatnonzero(ends) + 1) if len(reports) else []


def _trips(reports: Reports, log: Log, chosen: Flags, window: Window, box: Box, tally: Tally) -> list[Trip]:
    start_s, end_s = _edges_s(window)
    vehicles, lines = list(log.names[VEHICLE]), list(log.names[LINE])
    trips, made = [], Counter[str]()
    for run in _runs(reports):
        times_s = run["time_s"]
        if times_s[-1] <= start_s or times_s[0] >= end_s:
            tally.add(UNIT, _OUTSIDE, len(run))
            continue
        first = max(0, int(np.searchsorted(times_s, start_s, "right")) - 1)
        used = run[first : np.searchsorted(times_s, end_s) + 1]
        fate = _fate(used, chosen, box)
        tally.add(UNIT, _OUTSIDE, len(run) - len(used))
        tally.add(UNIT, fate, len(used))
        tally.add(_TRIPS, fate, int(len(used) > 1))
        if fate == "kept":
            vehicle, times_h = vehicles[used["vehicle"][0]], (used["time_s"] - start_s) / 3600
            made[vehicle] += 1
            pattern = Pattern(lines[used["line"][0]], used["place"].copy())
            trips.append(Trip(f"{vehicle}/{made[vehicle]}", pattern, times_h, times_h))
    return trips


def _fate(run: Reports, chosen: Flags, box: Box) -> str:
    if not chosen[run["line"][0]]:
        return "dropped: line not chosen"
    if len(run) < 2:
        return "dropped: the only report of its trip"
    return "kept" if box.may_touch(run["place"][:-1], run["place"][1:]).any() else "dropped: far from the map"
