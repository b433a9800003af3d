"""Joins each vehicle's successive reports into trips."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import groupby
from tempfile import TemporaryFile, gettempdir
from typing import IO

import numpy as np

from busroute.base.arrays import Flags
from busroute.base.errors import InputError, RunError, log, quoted
from busroute.city.outliers import misplaced_reports
from busroute.city.positions.coverage import Coverage, chosen_lines
from busroute.city.positions.reports import EPOCH, LINE, REPORT, UNIT, VEHICLE, ReportReader, Reports
from busroute.city.records import (
    DETOUR,
    BoundingBox,
    Found,
    Pattern,
    Request,
    Timetable,
    Trip,
    VehicleDay,
    Window,
    straight_km,
)
from busroute.tables.tally import KEPT, Fate, Tally, dropped
from busroute.tables.times import DAY_S, HOUR_S, clock, clock_span

# The MTA's log has a report every ten minutes. Across a missed one, the path would be a guess.
MAX_GAP_S = 15 * 60
ASSUMED_DAY_H = 14.0  # assumed, as a log may hold only part of a day
_REPORTS_AT_ONCE = 250_000
_TRIPS = "trips"
_OUTSIDE = dropped("outside the window")


def read_positions(request: Request, box: BoundingBox, tally: Tally) -> Timetable:
    """The trips in a window, each with the report just before it and the one just after."""
    path = request.positions
    assert path
    reader = ReportReader(path, tally)
    try:
        with TemporaryFile() as spool:  # the window is known only at the end, and text is slow to read twice
            spool.writelines(reports.tobytes() for reports in reader.chunks())
            chosen = chosen_lines(path, list(reader.names[LINE]), request.lines)
            on_lines = (reports[chosen[reports["line"]]] for reports in _read_spool(spool))
            coverage = Coverage(path, filter(len, on_lines), box)
            window = coverage.window(request.day, request.start_h, request.hours)
            reports = _around(window, _read_spool(spool), tally)
    except OSError as error:
        raise RunError(
            f"Cannot keep the log's reports in {gettempdir()} ({error.strerror}). Set TMPDIR elsewhere."
        ) from None
    trips = _trips(_in_order(reports, reader, tally), reader, chosen, window, box, tally)
    if not trips:
        raise InputError(
            f"{path}: on {window.day}, {clock_span(window.start_h, window.start_h + window.hours)}, no bus "
            f"on the map has two reports within {MAX_GAP_S // 60} minutes. {coverage.describe(window.day)}"
        )
    return Timetable(window, trips, dict(_vehicle_days(trips, window)))


def _vehicle_days(trips: list[Trip], window: Window) -> Iterator[tuple[str, VehicleDay]]:
    """A vehicle is taken to drive all day at the mean speed of its trips in the window."""
    for vehicle, group in groupby(trips, lambda trip: trip.vehicle):
        own = list(group)
        km = DETOUR * sum(straight_km(trip.pattern.stops[:-1], trip.pattern.stops[1:]).sum() for trip in own)
        speed_kmh = km / sum(trip.arrive_h[-1] - trip.depart_h[0] for trip in own)
        window_h = sum(trip.hours_within(window.hours) for trip in own)
        day_h = max(ASSUMED_DAY_H, window_h / math.ceil(window.hours / 24))
        yield vehicle, VehicleDay(Found.LOGGED, window.day, speed_kmh * day_h, day_h, window_h)


def _read_spool(spool: IO[bytes]) -> Iterator[Reports]:
    spool.seek(0)
    while block := spool.read(_REPORTS_AT_ONCE * REPORT.itemsize):
        yield np.frombuffer(block, REPORT)


def _edges_s(window: Window) -> tuple[float, float]:
    midnight_s = (window.day - EPOCH).days * DAY_S
    return midnight_s + window.start_s, midnight_s + window.end_s


def _around(window: Window, chunks: Iterable[Reports], tally: Tally) -> Reports:
    start_s, end_s = _edges_s(window)
    parts = []
    for reports in chunks:
        near = (reports["time_s"] > start_s - MAX_GAP_S) & (reports["time_s"] < end_s + MAX_GAP_S)
        tally.add(UNIT, _OUTSIDE, int((~near).sum()))
        parts.append(reports[near])
    return np.concatenate(parts)


def _in_order(reports: Reports, reader: ReportReader, tally: Tally) -> Reports:
    """Sort by vehicle's name and time, and keep one report for each vehicle and moment."""
    rank = np.argsort(np.argsort(np.array(list(reader.names[VEHICLE]), object)))
    reports = reports[np.lexsort((*reports["place"].T, reports["time_s"], rank[reports["vehicle"]]))]
    new = np.ones(len(reports), np.bool_)
    new[1:] = (np.diff(reports["vehicle"]) != 0) | (np.diff(reports["time_s"]) != 0)
    tally.add(UNIT, dropped("repeats a vehicle's report of the same moment"), int((~new).sum()))
    return reports[new]


def _split_into_trips(reports: Reports) -> list[Reports]:
    ends = np.diff(reports["time_s"]) > MAX_GAP_S
    for field in ("vehicle", "line", "direction"):
        ends |= np.diff(reports[field]) != 0
    return np.split(reports, np.flatnonzero(ends) + 1) if len(reports) else []


def _without_jumps(traces: list[Reports], vehicles: list[str], tally: Tally) -> list[Reports]:
    jumps = [misplaced_reports(trace["place"], trace["time_s"].astype(np.float64)) for trace in traces]
    wrong = [report for trace, jump in zip(traces, jumps, strict=True) for report in trace[jump]]
    tally.add(UNIT, dropped("jumps away from its trip"), len(wrong))
    if wrong:
        vehicle = vehicles[wrong[0]["vehicle"]]
        log.warning(
            f"Position reports that jump away from their trip were left out: {len(wrong):,}, the first of "
            f"vehicle {quoted(vehicle)} at {clock(wrong[0]['time_s'] % DAY_S / HOUR_S)}."
        )
    return [trace[~jump] for trace, jump in zip(traces, jumps, strict=True)]


def _trips(
    reports: Reports, reader: ReportReader, chosen: Flags, window: Window, box: BoundingBox, tally: Tally
) -> list[Trip]:
    start_s, end_s = _edges_s(window)
    vehicles = list(reader.names[VEHICLE])
    lines = list(reader.names[LINE])
    trips = []
    made = Counter[str]()
    for trace in _without_jumps(_split_into_trips(reports), vehicles, tally):
        times_s = trace["time_s"]
        if times_s[-1] <= start_s or times_s[0] >= end_s:
            tally.add(UNIT, _OUTSIDE, len(trace))
            continue
        first = max(0, int(np.searchsorted(times_s, start_s, "right")) - 1)
        used = trace[first : np.searchsorted(times_s, end_s) + 1]
        fate = _fate(used, chosen, box)
        tally.add(UNIT, _OUTSIDE, len(trace) - len(used))
        tally.add(UNIT, fate, len(used))
        tally.add(_TRIPS, fate, int(len(used) > 1))
        if fate == KEPT:
            vehicle = vehicles[used["vehicle"][0]]
            times_h = (used["time_s"] - start_s) / HOUR_S
            made[vehicle] += 1
            pattern = Pattern(lines[used["line"][0]], used["place"].copy())
            trips.append(Trip(f"{vehicle}/{made[vehicle]}", pattern, times_h, times_h, vehicle))
    return trips


def _fate(trace: Reports, chosen: Flags, box: BoundingBox) -> Fate:
    if not chosen[trace["line"][0]]:
        return dropped("line not chosen")
    if len(trace) < 2:
        return dropped("the only report of its trip")
    return (
        KEPT if box.may_touch(trace["place"][:-1], trace["place"][1:]).any() else dropped("far from the map")
    )
