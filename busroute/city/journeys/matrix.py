"""Journeys drawn from counts between zones, with an account of every count."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np

from busroute.base.arrays import Flags, Floats, Ints
from busroute.base.draws import uniforms
from busroute.base.errors import InputError, counted, log, quoted
from busroute.city.journeys.matrix_file import read_matrix
from busroute.city.journeys.profile import WEEKDAY, departures_h, read_profile, share_of_day
from busroute.city.journeys.read import joined
from busroute.city.journeys.roles import CAR_MODES, CARS, OTHER_MODES, ZONES
from busroute.city.journeys.window import Window
from busroute.model import Network
from busroute.model.fleet import MAX_EVS
from busroute.model.options import Progress
from busroute.model.quantity import HUGE, column_key
from busroute.tables.cells import as_text, matches
from busroute.tables.places import area, junctions
from busroute.tables.tally import EXAMPLES, Rows
from busroute.tables.times import HOUR_S
from busroute.tables.zones import Zone, zone_key, zones_on_map

_PEOPLE = r"(?i)^all|pe(ople|rson)|commuter|worker|resident|passenger|pax|population|jobs"
_MANY_CARS = 5_000_000  # more journeys than the cars of most cities make in a day
_TOTAL = r"\b(totals?|totaa?le?|sum|summe|soma|suma|(ins)?gesamt)\b|^all($| modes| categories)"
_IN_THOUSANDS = r"(?i)thousands|[(\[]\W?x? ?1?,?000s?[)\]]|(?<![a-z\d])000s\b"


@dataclass
class _Counts:
    """What is left of each row's count, and where the rest went."""

    left: Floats
    lines: list[str]  # that come before the fates
    dropped: dict[str, tuple[float, list[str]]] = field(default_factory=dict)

    def keep(self, share: Floats | Flags | float, reason: str, examples: list[str] | None = None) -> None:
        before = self.left.sum()
        self.left = self.left * share
        self.dropped[reason] = before - self.left.sum(), examples or []

    def account(self, total: float, kept: int) -> str:
        lines = [*self.lines, f"Counts: {round(total):,}", f"{kept:>18,}  kept"]
        rest = round(total) - kept
        for reason, (amount, examples) in self.dropped.items():
            if amount:
                lines.append(f"{round(amount):>18,}  dropped: {reason}")
                lines += [f"{'':22}{example}" for example in examples]
                rest -= round(amount)
        return "\n".join(lines + [f"{rest:>18,}  rounding"] * bool(rest))


def matrix_journeys(
    path: Path,
    network: Network,
    *,
    period: str,
    zones: Path,
    share: float,
    profile: Path | None,
    start_h: float | None,
    hours: float | None,
    columns: Mapping[str, str],
    crs: str | None,
    snap_m: float,
    seed: int,
    progress: Progress,
) -> tuple[Ints, Ints, Floats, str]:
    """Sources, destinations, departures in rising order, and the account. `period` is "day" or "window"."""
    in_window, departures, timing = _timing(network, period, profile, start_h, hours)
    rows = read_matrix(path, columns, partial(progress, "Reading the matrix"))
    counts = _counts(rows, timing)
    names, ends = _zone_numbers(rows)
    known = zones_on_map(zones, network, set(map(zone_key, names)), snap_m, crs)
    placed = [known.get(zone_key(name), Zone([], np.nan)) for name in names]
    on_map = np.array([zone.share for zone in placed])
    _leave_out_totals(counts, names, ends, np.isnan(on_map))
    if "mode" in rows.cells and not (summed := matches(rows.cells["mode"], f"(?i){_TOTAL}")).all():
        counts.lines += ["Left out as totals: the rows for all modes."] * bool(summed.any())
        counts.left[summed] = 0
    total = counts.left.sum()
    _note_meaning(counts, rows, ends, share)

    def keep_zones(shares: Floats | Flags, reason: str) -> None:
        lost = np.bincount(ends.ravel(), np.tile(counts.left, 2), len(names)) * (1 - shares)
        worst = [zone for zone in np.argsort(-lost, kind="stable") if lost[zone] > 0]
        shown = [
            quoted(names[z]) + f" ({min(shares[z], 0.99):.0%} on it)" * bool(shares[z])
            for z in worst[:EXAMPLES]
        ]
        example = f"{counted(len(worst), 'zone')}, led by {', '.join(shown)}"
        counts.keep(shares[ends].prod(axis=0), reason, [example])

    if "mode" in rows.cells:
        modes = rows.cells["mode"]
        counts.keep(~matches(modes, OTHER_MODES), "not driven by car")
        if (
            unknown := as_text(modes)
            .filter(~matches(modes, CAR_MODES) & (counts.left > 0))
            .unique()
            .to_pylist()
        ):
            counts.lines.append(f"Unknown modes are taken for cars: {', '.join(map(quoted, unknown[:10]))}.")
    keep_zones(~np.isnan(on_map), f"unknown zone, not in {zones.name}")
    on_map = np.nan_to_num(on_map)
    keep_zones(on_map > 0, "off the map, a zone holds no junction")
    keep_zones(np.where(on_map > 0, on_map, 1), "off the map, in the part of a zone that lies beyond it")
    counts.keep(in_window, "outside the window")
    if (wanted := counts.left.sum()) * share > MAX_EVS:
        digits = 1 - math.floor(math.log10(MAX_EVS / wanted))
        fitting = math.floor(MAX_EVS / wanted * 10**digits) / 10**digits
        raise InputError(
            f"{path}: would make {wanted * share:,.0f} journeys, and the limit is {MAX_EVS:,}. "
            f"Give --share {fitting:g} or less."
        )
    counts.keep(share, f"not EVs, by --share {share:g}")

    pairs, which = np.unique(ends[0] * len(names) + ends[1], return_inverse=True)
    pairs = _rounded(pairs, np.bincount(which, counts.left).astype(float), seed)
    source, destination = _draw_ends(placed, *np.divmod(pairs, len(names)), seed)
    apart = source != destination
    kept = joined(network, source, destination, apart) if apart.any() else apart
    counts.dropped["both ends are at one junction"] = (~apart).sum(), []
    counts.dropped["no roads join the ends"] = (apart & ~kept).sum(), []
    account = counts.account(total, int(kept.sum()))
    if not kept.any():
        raise InputError(
            f"{account}\n{path}: no journey is left. The network lies in {area(junctions(network)[1])}."
        )
    depart_h = departures(uniforms(seed, 0, "depart", len(pairs)))
    order = np.flatnonzero(kept)[np.argsort(depart_h[kept], kind="stable")]
    return source[order], destination[order], depart_h[order], account


def _timing(
    network: Network, period: str, profile: Path | None, start_h: float | None, hours: float | None
) -> tuple[float, Callable[[Floats], Floats], str]:
    """The window's share of the counts, departures from uniform draws, and a sentence. Any date will do."""
    if network.start is None and start_h is None:
        if period == "day":
            raise InputError("The network does not record when its time 0 is. Say so, as in --start 08:00.")
        start_h = 0
    window = Window.of(network, date.min, start_h, hours)
    span = f"the {window.hours:.3g} h"
    if period == "window":
        return 1, lambda draws: draws * window.hours, f"The counts are spread evenly over {span}."
    weights = read_profile(profile) if profile else WEEKDAY
    start_h = window.start_s / HOUR_S
    share = share_of_day(start_h, window.hours, weights)
    by = profile or "SUMO's weekday profile for cars, which --profile replaces"
    text = f"{share:.1%} of a day's counts start in {span} from {window.start:%H:%M}, by {by}."
    return share, partial(departures_h, start_h, window.hours, profile=weights), text


def _counts(rows: Rows, timing: str) -> _Counts:
    """An empty cell is 0. So is one that holds no count, such as a census's "<5", but that is reported."""
    values = rows.values("count")
    valid = (values >= 0) & (values <= HUGE * 1000)
    lines = [timing, f"Columns of {rows.account.source}"]
    lines += [f"{role:>18}  {quoted(name)}" for role, name in rows.account.columns.items()]
    if len(bad := np.flatnonzero(~valid & ~matches(rows.cells["count"], "^-?$"))):
        lines.append(f"Cells that hold no count, and are taken for 0: {len(bad):,}")
        lines += [f"{'':22}{rows.describe(row, *ZONES, 'count')}" for row in bad[:EXAMPLES].tolist()]
        log.warning(f"{rows.account.source}, {rows.describe(int(bad[0]), 'count')}; that is no count.")
    if re.search(_IN_THOUSANDS, rows.account.columns["count"]):
        lines.append("The counts are in thousands, as their column's name says.")
        values = values * 1000
    return _Counts(np.where(valid, values, 0), lines)


def _zone_numbers(rows: Rows) -> tuple[list[str], Ints]:
    """The zones' names, in an order that the layout does not change, and each row's two places in them."""
    coded = [as_text(rows.cells[end]).dictionary_encode() for end in ZONES]
    spelled = [end.dictionary.to_pylist() for end in coded]
    names = dict(sorted((zone_key(name), name) for end in spelled for name in end))
    place = {key: number for number, key in enumerate(names)}
    numbers = [np.array([place[zone_key(name)] for name in end]) for end in spelled]
    return list(names.values()), np.array([numbers[end][coded[end].indices.to_numpy()] for end in (0, 1)])


def _leave_out_totals(counts: _Counts, names: list[str], ends: Ints, unknown: Flags) -> None:
    """Totals are no zone of the map. They are called so, or hold as much as all other zones together."""
    named = unknown & np.array([bool(re.search(_TOTAL, zone_key(name))) for name in names])
    totals = named[ends].any(axis=0)
    for end in ends:
        sums = np.bincount(end, counts.left, len(names))
        halves = unknown & np.isclose(2 * sums, sums.sum(), rtol=0.001) & (np.count_nonzero(sums) > 2)
        totals |= halves[end]
        named |= halves
    if counts.left[totals].any():
        found = ", ".join(quoted(names[zone]) for zone in np.flatnonzero(named)[:EXAMPLES])
        counts.lines.append(f"Left out as totals: {found}.")
    counts.left[totals] = 0


def _note_meaning(counts: _Counts, rows: Rows, ends: Ints, share: float) -> None:
    """Whether the counts are cars, and whether rows for several hours or purposes are added up."""
    name = rows.account.columns["count"]
    filled = ends[:, counts.left > 0]
    if "mode" not in rows.cells and len(np.unique(filled[0] * (ends.max() + 1) + filled[1])) < len(filled[0]):
        counts.lines.append("Some pairs of zones have several rows, whose counts are added up.")
    if "mode" in rows.cells or re.fullmatch(CARS, column_key(name)):
        counts.lines.append("Only the cars are counted.")
        return
    counts.lines.append("Each count is taken for one car's journey.")
    if share == 1 and ((named := re.search(_PEOPLE, name)) or counts.left.sum() > _MANY_CARS):
        log.warning(
            f"{rows.account.source}: the counts look like people rather than cars, "
            f"{f'being called {quoted(name)}' if named else f'being {counts.left.sum():,.0f} in all'}. "
            "If so, give the fraction of them who drive an EV, as in --share 0.05."
        )


def _rounded(pairs: Ints, expected: Floats, seed: int) -> Ints:
    """Each pair as many times as expected, rounded up or down without bias, by systematic sampling.

    So the total is right to within one. The order is random, lest a regular matrix favour some columns.
    """
    pairs, expected = pairs[expected > 0], expected[expected > 0]
    order = np.argsort(uniforms(seed, 0, "pairs", len(pairs)), kind="stable")
    reached = np.floor(expected[order].cumsum() + uniforms(seed, 0, "rounding", 1)).astype(np.int64)
    return np.repeat(pairs[order], np.diff(reached, prepend=0))


def _draw_ends(zones: list[Zone], origin: Ints, destination: Ints, seed: int) -> tuple[Ints, Ints]:
    """A junction in each zone. A journey within one zone gets two different ones, if it has two."""
    nodes = np.array([node for zone in zones for node in zone.junctions], np.int64)
    size = np.array([len(zone.junctions) for zone in zones])
    first = size.cumsum() - size
    start = (uniforms(seed, 0, ZONES[0], len(origin)) * size[origin]).astype(np.int64)
    within = (origin == destination) & (size[origin] > 1)
    end = (uniforms(seed, 0, ZONES[1], len(origin)) * (size[destination] - within)).astype(np.int64)
    return nodes[first[origin] + start], nodes[first[destination] + end + (within & (end >= start))]
