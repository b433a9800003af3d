"""What the rows of a routes file report, before any of it is held against a network."""

import math
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from busroute.base.arrays import Floats
from busroute.model import OK
from busroute.model.fleet import MAX_EVS
from busroute.replay import NUMBERS
from busroute.tables.columns import Table
from busroute.tables.csv_file import read_table
from busroute.tables.numbers import parse_number

MIN_TOLERANCE = 1e-6  # the tightest tolerance for a written number

_CHOICE = re.compile(r"(\d{1,9})\s*#\s*(\d{1,9})")
_STEP = re.compile(r"(\d{1,9})(?:[.,]0*)?")
_PLACEHOLDERS = {"nan", "na", "n/a", "#n/a", "none", "null"}


class ReportedMeeting(NamedTuple):
    bus: str
    enter_h: float
    tolerance_h: float


class ReportedRoute(NamedTuple):
    line: int
    ev: str
    status: str
    path: str
    meetings: list[ReportedMeeting]
    ranks: dict[int, int] | None  # by step; None if the file does not say
    steps: list[int] | None
    numbers: Floats  # one for each of NUMBERS, NaN if not given
    tolerance: Floats  # how far off each may be, as it was rounded


def read_reported(path: Path) -> list[ReportedRoute]:
    """Raises an InputError for cells that cannot be understood, but not for ones that are untrue."""
    optional = [*NUMBERS, "road_choices", "charge_steps"]
    table = read_table(path, ["ev", "status", "path", "charges"], optional, max_rows=MAX_EVS)
    _blank_placeholders(table)
    numbers = np.column_stack([table.numbers(name, np.nan) for name in NUMBERS])
    evs = table.names("ev")
    statuses = [OK if status.lower() == OK else status for status in table.names("status")]
    meetings = [_meetings(table, row, cell) for row, cell in enumerate(table.text("charges"))]
    ranks = [_ranks(table, row) for row in range(len(table))]
    steps = [_steps(table, row) for row in range(len(table))]
    table.check()
    tolerance = np.column_stack([_column_tolerance(table.text(name)) for name in NUMBERS])
    paths = table.text("path")
    columns = (table.lines, evs, statuses, paths, meetings, ranks, steps, numbers, tolerance)
    return list(map(ReportedRoute, *columns))


def split(cell: str) -> list[str]:
    return list(map(str.strip, cell.split("|"))) if cell else []


def _blank_placeholders(table: Table) -> None:
    """Programs write NaN or NA for an empty list, and for the numbers of an EV with no route."""
    unrouted = [row for row, status in enumerate(table.text("status")) if status.lower() != OK]
    for name, cells in table.cells.items():
        if name in ("ev", "status"):
            continue
        for row in unrouted if name in (*NUMBERS, "path") else range(len(table)):
            if cells[row].lower() in _PLACEHOLDERS:
                cells[row] = ""


def _tolerance(text: str) -> float | None:
    """Half a unit of a number's last place; None for a whole number, which shows no rounding."""
    if ":" in text:
        return 0.5 / math.pow(60, text.count(":"))
    found = re.search(r"[.,](\d+)(?:[eE]([+-]?\d{1,3}))?$", text)
    places = len(found[1]) - int(found[2] or 0) if found else 0
    return max(MIN_TOLERANCE, 0.5 * math.pow(10, -places) + 1e-9) if places > 0 else None


def _column_tolerance(cells: list[str]) -> Floats:
    """Writers drop trailing zeros, so "6" and "6.0" are as precise as the column's most precise number."""
    tolerances = [None if re.search(r"^[^:]*[.,]0$", cell) else _tolerance(cell) for cell in cells]
    finest = min((tolerance for tolerance in tolerances if tolerance), default=MIN_TOLERANCE)
    return np.array([tolerance or finest for tolerance in tolerances])


def _meetings(table: Table, row: int, cell: str) -> list[ReportedMeeting]:
    meetings = []
    for charge in split(cell):
        bus, _, time = (part.strip() for part in charge.rpartition("@"))
        try:
            enter_h = parse_number(time if ":" in time else time.replace(",", "."), hours=True)
        except ValueError:
            bus = ""
        if bus:
            meetings.append(ReportedMeeting(bus, enter_h, _tolerance(time) or MIN_TOLERANCE))
        else:
            table.fault(row, "charges", 'write each charge as BUS@enter_h, such as b1@0.5, joined by "|"')
    return meetings


def _ranks(table: Table, row: int) -> dict[int, int] | None:
    if "road_choices" not in table:
        return None
    found = [_CHOICE.fullmatch(choice) for choice in split(table.cells["road_choices"][row])]
    if not all(found):
        table.fault(row, "road_choices", 'write each as STEP#RANK, such as 0#1, joined by "|"')
    return {int(choice[1]): int(choice[2]) for choice in found if choice}


def _steps(table: Table, row: int) -> list[int] | None:
    charges = len(split(table.cells["charges"][row]))
    if "charge_steps" not in table or not charges or not table.cells["charge_steps"][row]:
        return None
    found = [_STEP.fullmatch(step) for step in split(table.cells["charge_steps"][row])]
    if not all(found):
        table.fault(row, "charge_steps", 'write a whole number for each charge, joined by "|"')
    # A list of another length belongs to other charges than the row names, and says nothing of these.
    return [int(step[1]) for step in found if step] if len(found) == charges else None
