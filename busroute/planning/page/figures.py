"""The shapes of a plan's map and charts, which the page draws as SVG."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from busroute.base.arrays import Floats, Ints
from busroute.drawing.places import base_map, can_map
from busroute.planning.page.tables import by_hour, road_kwh
from busroute.planning.records import Plan, Supply

_SIZE = 2000  # of the map's longer side, in whole units
_NARROWEST = 0.6  # of the longer side
_MAX_SEGMENTS = 200_000  # about 3 MB
_BANDS = 4
_FEW_HOURS = 4  # a window no longer than this gets no chart by the hour


class Band(NamedTuple):
    level: int  # 1 is the faintest
    up_to_kwh_per_km: float
    path: str


class EnergyMap(NamedTuple):
    width: int
    height: int
    streets: str
    lines: str
    bands: list[Band]
    scale_km: float | None  # None for a sketch
    scale_length: float
    partial: bool  # some energy is delivered on roads with no known place
    small_print: str


class Chart(NamedTuple):
    """Energy against one quantity. A point is (x, kWh)."""

    x_label: str
    x_span: tuple[float, float]
    x_ticks: Sequence[float]
    top_kwh: float
    dashed_kwh: float  # a level to compare with, drawn if it fits
    bars: Sequence[tuple[float, float]] = ()  # each 1 wide
    dark_x: float | None = None  # the bar that stands out
    curves: Sequence[tuple[str, Sequence[tuple[float, float]]]] = ()  # the key leaves out one with no name
    marks: Sequence[tuple[str, tuple[float, float]]] = ()  # named points
    y_label: str = "Gain"


def lines_chart(plan: Plan) -> Chart | None:
    gains = [one.gain_kwh for one in plan.line_sets]
    if len(gains) < 2 or max(gains) <= 0:
        return None
    step = math.ceil(_round_up(len(gains) / 10))
    return Chart(
        x_label="Number of lines equipped",
        x_span=(0.5, len(gains) + 0.5),
        x_ticks=sorted({1, *range(step, len(gains) + 1, step)}),
        top_kwh=_ticks(max(gains))[-1],
        dashed_kwh=plan.driving_kwh,
        bars=list(enumerate(gains, 1)),
        dark_x=len(plan.chosen.lines),
    )


def hours_chart(plan: Plan) -> Chart | None:
    kwh = by_hour(plan).delivered_kwh
    if plan.chargers.hours <= _FEW_HOURS or not kwh.any():
        return None
    return Chart(
        x_label="Hour of the day" + ("" if plan.problem.network.start else ", if time 0 is midnight"),
        x_span=(0, 24),
        x_ticks=range(0, 25, 3),
        top_kwh=_ticks(kwh.max())[-1],
        dashed_kwh=math.inf,
        bars=[(hour + 0.5, one) for hour, one in enumerate(kwh.tolist())],
        dark_x=int(kwh.argmax()) + 0.5,
        y_label="Energy delivered",
    )


def lateness_chart(plan: Plan) -> Chart | None:
    """A loss is drawn as no gain."""
    if plan.chosen.gain_kwh <= 0:
        return None
    found = plan.outlook.by_lateness
    live = [(late.mean_min, max(0, late.live_kwh)) for late in found]
    timetable = [(late.mean_min, max(0, late.timetable_kwh)) for late in found]
    x_ticks = _ticks(found[-1].mean_min)
    return Chart(
        x_label="How late buses are on average, minutes",
        x_span=(0, x_ticks[-1]),
        x_ticks=x_ticks,
        top_kwh=_ticks(max(plan.chosen.gain_kwh, *(kwh for _, kwh in live + timetable)))[-1],
        dashed_kwh=plan.chosen.gain_kwh,
        curves=[("Booked live", live), ("Booked against the timetable", timetable)],
        marks=[("What to expect", (plan.assumptions.bus_delay_min, max(0, plan.outlook.expected_kwh)))],
    )


def battery_chart(plan: Plan) -> Chart | None:
    batteries = plan.batteries
    if not batteries or batteries.unlimited_gain_kwh <= 0:
        return None
    bus_kwh = plan.options.bus_kwh
    asked = None if isinstance(bus_kwh, str) else Supply(bus_kwh, plan.chosen.gain_kwh)
    named = {"Today's battery": batteries.today, "A cold day": batteries.cold, "This plan": asked}
    marks = [(name, supply) for name, supply in named.items() if supply]
    x_ticks = _ticks(batteries.curve[-1].kwh_per_vehicle)
    return Chart(
        x_label="What each bus may give, kWh",
        x_span=(0, x_ticks[-1]),
        x_ticks=x_ticks,
        top_kwh=_ticks(batteries.unlimited_gain_kwh)[-1],
        dashed_kwh=batteries.unlimited_gain_kwh,
        curves=[("", batteries.curve)],
        marks=marks,
    )


def _ticks(most: float) -> list[float]:
    """Round numbers from 0, of which the last is at least `most`."""
    step = _round_up(most / 6)
    return [step * tick for tick in range(math.ceil(most / step) + 1)]


def energy_map(plan: Plan) -> EnergyMap | None:
    """The view holds the journeys and the chosen lines. None if there is nothing to draw."""
    network = plan.problem.network
    if not can_map(network):
        return None
    base = base_map(network)
    xy = base.xy * [1 / base.stretch, -1] * (base.km_in_y or 1)
    placed = base.placed
    drawn = placed[network.tail] & placed[network.head]
    if not drawn.any():
        return None
    served = np.unique(network.passages.roads.items)
    fleet = plan.problem.fleet
    wanted = np.concatenate([fleet.source, fleet.destination, network.tail[served], network.head[served]])
    shown = xy[wanted[placed[wanted]]]
    if not network.has_places or not len(shown) or not np.ptp(shown, axis=0).any():
        shown = xy[placed]
    span = 1.15 * np.ptp(shown, axis=0)
    longer = float(span.max()) or 1.0
    size = np.maximum(span / longer, _NARROWEST) * _SIZE
    at = (xy - (shown.min(axis=0) + shown.max(axis=0)) / 2) * _SIZE / longer + size / 2
    ends = np.hstack([at[network.tail], at[network.head]])
    drawn &= (np.minimum(ends[:, :2], ends[:, 2:]) <= size).all(axis=1)
    drawn &= (np.maximum(ends[:, :2], ends[:, 2:]) >= 0).all(axis=1)
    kwh = road_kwh(plan)
    lit = drawn & (kwh > 0)
    scale_km = _round_up(longer / 10)
    return EnergyMap(
        width=round(size[0]),
        height=round(size[1]),
        streets=_path(ends[drawn]),
        lines=_path(ends[served[drawn[served]]]),
        bands=_bands(base.street[lit], kwh[lit] / network.length_km[lit], ends[lit]) if lit.any() else [],
        scale_km=scale_km if network.has_places else None,
        scale_length=scale_km * _SIZE / longer,
        partial=bool(kwh[~drawn].any()),
        small_print=base.small_print,
    )


def _bands(streets: Ints, kwh_per_km: Floats, ends: Floats) -> list[Band]:
    """The two directions of a street lie on one another, so their energy is added."""
    street = np.unique(streets, return_inverse=True)[1]
    per_km = np.bincount(street, kwh_per_km)[street]
    tops = sorted({_round_up(float(np.quantile(per_km, rank / _BANDS))) for rank in range(1, _BANDS + 1)})
    band = np.minimum(np.searchsorted(tops, per_km), len(tops) - 1)
    faintest = _BANDS - len(tops) + 1
    return [Band(faintest + rank, top, _path(ends[band == rank])) for rank, top in enumerate(tops)]


def _path(ends: Floats) -> str:
    """A huge map is drawn on a coarser grid, on which many of its roads coincide."""
    grid = 1
    while len(segments := np.unique(grid * np.rint(ends / grid).astype(np.int64), axis=0)) > _MAX_SEGMENTS:
        grid *= 2
    return "".join(f"M{x} {y}l{to_x - x} {to_y - y}" for x, y, to_x, to_y in segments.tolist())


def _round_up(value: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(value))
    return next(step * power for step in (1, 2, 5, 10, 20) if step * power >= value)
