"""A table of journeys, placed on a network and in its hours."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property, partial
from pathlib import Path

import numpy as np
import pyarrow as pa

from busroute.algorithms.steps.graphs import whole_graph
from busroute.base.arrays import Flags, Floats, Ints
from busroute.base.draws import uniforms
from busroute.base.errors import InputError, log, quoted
from busroute.city.journeys.request import SNAP_M
from busroute.city.journeys.roles import CAR_MODES, OTHER_MODES, ROLES, ZONES, assign_roles, ends
from busroute.city.journeys.window import Clock, Window
from busroute.model import Network
from busroute.model.fleet import MAX_EVS
from busroute.model.options import Progress, no_progress
from busroute.model.quantity import SEED
from busroute.search import Workers, connected
from busroute.tables.cells import matches
from busroute.tables.formats import open_table
from busroute.tables.moments import clock_durations_s
from busroute.tables.places import area, junctions, known_points, snap_ends
from busroute.tables.tally import KEPT, ROWS, Account, Rows, Tally, broken, dropped, note
from busroute.tables.times import DAY_S, HOUR_S, clock_span, date_spans

_SAMPLE_ROWS = 10_000
_OUTSIDE = dropped("outside the window")
_NOT_SAMPLED = dropped("not in a random sample of the window")
_NOT_BY_CAR = dropped("not driven by car")
UNWANTED = (_OUTSIDE, _NOT_SAMPLED, _NOT_BY_CAR)  # the fates of rows that have nothing wrong with them


@dataclass(frozen=True)
class Journeys:
    """Columns with an entry for each journey that was kept, in the file's order."""

    source: Ints
    destination: Ints
    depart_h: Floats  # after time 0
    rows: Rows
    clock: Clock

    def __len__(self) -> int:
        return len(self.source)

    @cached_property
    def duration_h(self) -> Floats:
        """As recorded, or NaN."""
        seconds = _duration_s(self.rows, np.round(self.depart_h * HOUR_S, 6), self.clock)
        return np.where(seconds > 0, seconds, np.nan) / HOUR_S

    @property
    def tally(self) -> Tally:
        return self.rows.account.tally

    def account(self) -> str:
        """The window, the columns used, and what became of every row."""
        lines = self.rows.account.lines(int(self.rows.kept.sum()))
        return "\n".join([f"Journeys that start in {self.clock.window}.", *lines])


def read_journeys(
    path: Path,
    network: Network,
    *,
    day: date | None = None,
    start_h: float | None = None,
    hours: float | None = None,
    columns: Mapping[str, str] | None = None,
    zones: Path | None = None,
    crs: str | None = None,
    snap_m: float = SNAP_M.default,
    seed: int = SEED.default,
    max_rows: int | None = None,
    progress: Progress = no_progress,
) -> Journeys:
    """The journeys that start in the window and join two junctions. If none do, an InputError says why.

    `day`, `start_h` and `hours` replace the network's own, and `columns` names the column for a role.
    `crs` names the coordinates' system, if they are not degrees.
    If the window has over `max_rows`, only a random sample of it is read.
    """
    table = open_table(path, ROLES.score(columns or {}))
    used = assign_roles(table.header, columns or {}, str(path), by_zone=zones is not None)
    window = Window.of(network, day, start_h, hours)
    map_area = area(junctions(network)[1])

    def reread(roles: list[str]) -> Iterator[Mapping[str, pa.Array]]:
        aside = Account(str(path), {role: used[role] for role in roles})
        return (rows.cells for rows in table.chunks(aside, partial(progress, "Reading times")))

    clock = Clock(window, str(path), used, reread)
    account = Account(str(path), used, table.line_word)
    chunks = table.chunks(account, partial(progress, "Reading journeys"))
    rows, depart_s, coverage = _in_window(chunks, account, clock, max_rows, seed)
    if zones is None:
        source, destination = snap_ends(rows, ends(used), network, snap_m, crs)
    elif len(rows):
        from busroute.tables.zones import draw_ends  # GDAL is slow to load

        source, destination = draw_ends(rows, ZONES, network, zones, seed, crs)
    else:
        source = destination = np.zeros(0, np.int64)
    rows.drop(source == destination, dropped("both ends are at one junction"))
    if rows.kept.any():
        rows.drop(~joined(network, source, destination, rows.kept), dropped("no roads join the ends"), *used)
    kept = rows.kept
    if not kept.any():
        raise InputError(
            "\n".join(
                [
                    *rows.account.lines(0),
                    f"{path}: no journey is left. {coverage(crs)}",
                    f"The window is {window}, and the network lies in {map_area}.",
                    "Choose other hours with --date and --start, or other columns with --column.",
                ]
            )
        )
    rows.account.tally.add(ROWS, KEPT, int(kept.sum()))
    return Journeys(source[kept], destination[kept], depart_s[kept] / HOUR_S, rows.remaining(), clock)


def _in_window(
    chunks: Iterator[Rows], account: Account, clock: Clock, max_rows: int | None, seed: int
) -> tuple[Rows, Floats, Callable[[str | None], str]]:
    """The rows that start in the window, their departures, and a way to describe the whole file."""
    window = clock.window
    parts = []
    times = []
    sample = []
    minutes: set[float] = set()
    count = 0
    halvings = 0
    in_utc = bool(re.search(r"(?i)(utc|gmt)\W*$", account.columns["depart"]))
    for rows in chunks:
        if count < _SAMPLE_ROWS:
            sample.append(Rows(rows.cells, rows.lines, rows.numbers, rows.numbers <= _SAMPLE_ROWS, account))
        count += len(rows)
        rows.learn_formats(*ROLES.units, "duration")
        found = clock.moments(rows.cells, "depart")
        in_utc |= found.in_utc
        depart_s = clock.seconds(found)
        rows.drop(np.isnan(depart_s), broken("the departure is not a date and time"), "date", "depart")
        minutes.update(_outline((depart_s[rows.kept] + window.start_s) // 60))
        rows.drop((depart_s < 0) | (depart_s >= window.hours * HOUR_S), _OUTSIDE)
        if "mode" in rows.cells:
            rows.drop(matches(rows.cells["mode"], OTHER_MODES), _NOT_BY_CAR, "mode")
            rows.note(
                ~matches(rows.cells["mode"], CAR_MODES), note("an unknown mode is taken for a car"), "mode"
            )
        if halvings:
            _keep_share(rows, 0.5**halvings, seed, f"sample/{count}")
        parts.append(rows.remaining())
        times.append(depart_s[rows.kept])
        while max_rows and sum(map(len, parts)) > max_rows:
            halvings += 1
            rows = Rows.joined(parts)
            _keep_share(rows, 0.5, seed, f"halving/{halvings}")
            parts = [rows.remaining()]
            times = [np.concatenate(times)[rows.kept]]
        if sum(map(len, parts)) > MAX_EVS:
            raise InputError(
                f"{account.source}: over {MAX_EVS:,} journeys start in {window}. Give fewer --hours."
            )
    if not count and not account.tally.amounts:
        raise InputError(f"{account.source}: there are no journeys; add a row for each.")
    if in_utc:
        log.warning(
            f"{account.source}: times in UTC are read as the network's local time. Convert them if it is not."
        )
    return Rows.joined(parts), np.concatenate(times), partial(_coverage, minutes, sample, window)


def _keep_share(rows: Rows, share: float, seed: int, stream: str) -> None:
    rows.drop(uniforms(seed, 0, stream, len(rows)) >= share, _NOT_SAMPLED)


def _outline(minutes: Floats) -> list[float]:
    """The first and last of these minutes on each day."""
    minutes = np.unique(minutes)
    days = minutes * 60 // DAY_S
    return list(minutes[(np.diff(days, prepend=np.inf) != 0) | (np.diff(days, append=np.inf) != 0)])


def _coverage(minutes: set[float], sample: list[Rows], window: Window, crs: str | None) -> str:
    if not minutes:
        undated = " If the date's column holds no dates, give --column date=." * any(
            "date" in rows.cells for rows in sample
        )
        return f"No departure could be read. Write them as 2016-03-10 08:15, or as 08:15.{undated}"
    days, seconds = np.divmod(np.array(sorted(minutes)) * 60, DAY_S)
    spans = date_spans(np.maximum(days + window.days[0], 1), max_gap=1)
    today = seconds[days == 0] if (days == 0).any() else seconds
    hours = clock_span(today.min() / HOUR_S, today.max() / HOUR_S)
    text = f"The file covers {', '.join(spans[:12])}{' and later days' * (len(spans) > 12)}, "
    text += f"with departures from {hours}{f' on {window.start:%Y-%m-%d}' * bool((days == 0).any())}."
    first = Rows.joined(sample).remaining()
    if "source_zone" not in first.cells and len(points := known_points(first, ends(first.cells), crs)):
        text += f" Its first {len(first):,} rows lie mostly in {area(points)}."
    return text


def joined(network: Network, source: Ints, destination: Ints, kept: Flags) -> Flags:
    graph = whole_graph(network, len(source[kept]))
    joined = kept.copy()
    joined[kept] = connected(graph, source[kept], destination[kept], Workers(1))
    return joined


def _duration_s(rows: Rows, depart_s: Floats, clock: Clock) -> Floats:
    """From a column of durations, or else from the arrival."""
    for role, unit_s in {"duration_s": 1, "duration_min": 60}.items():
        if role in rows.cells:
            name = rows.account.columns[role]
            seconds = rows.values(role) * unit_s * ROLES.factor(role, name)
            return np.where(np.isnan(seconds), clock_durations_s(rows.cells[role], name), seconds)
    between_s = np.full(len(rows), np.nan)
    if "arrive" in rows.cells:
        between_s = clock.seconds(clock.moments(rows.cells, "arrive"), depart_s) - depart_s
    if "duration" in rows.cells and not (between_s % 60 > 0).any():  # times to the second are better
        name = rows.account.columns["duration"]
        if np.isfinite(seconds := clock_durations_s(rows.cells["duration"], name)).any():
            return seconds
        if ((between_s > 0) & ((values := rows.values("duration")) > 0)).any():
            both = (between_s >= 0) & (values > 0)  # rounded times are still right on average
            for unit, unit_s in {"seconds": 1, "minutes": 60, "hours": HOUR_S}.items():
                if 0.5 < (values * unit_s)[both].sum() / between_s[both].sum() < 2:
                    log.info(f"{quoted(name)} is read as {unit}, which fits the departures and arrivals.")
                    return values * unit_s
    return between_s
