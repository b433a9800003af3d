"""The numbers behind a plan's page."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from busroute.base.arrays import Floats
from busroute.planning.assumptions import PLUG_COST_USD
from busroute.planning.batteries import fleet_size
from busroute.planning.records import BusTrip, Detours, LineUse, Plan, Supply
from busroute.tables.csv_writer import table_bytes

# Round assumptions for a 12 m battery bus. They limit nothing, and a page with budgets leaves them out.
BUS_KWH_PER_KM = 1.2
BUS_BATTERY_KWH = 500.0


class Hours(NamedTuple):
    """An entry for each hour of the clock."""

    journeys: Floats  # that set off
    bus_hours: Floats
    delivered_kwh: Floats


COLUMNS = {
    "summary.csv": ("measure", "value"),
    "lines.csv": ("count", "lines", "gain_kwh", "bound_kwh", "vehicles"),
    "chosen_lines.csv": LineUse._fields,
    "drivers.csv": ("ev", *Detours._fields),
    "bus_trips.csv": BusTrip._fields,
    "sensitivity.csv": ("assumption", "value", "gain_kwh"),
    "outlook.csv": ("curve", "value", "gain_kwh"),
    "map.csv": ("from", "to", "street", "length_km", "delivered_kwh"),
    "hours.csv": ("hour", *Hours._fields),
}


def table_files(plan: Plan) -> dict[str, bytes]:
    network = plan.problem.network
    other = plan.sensitivity
    kwh = road_kwh(plan)
    rows: dict[str, Iterable[Sequence[object]]] = {
        "summary.csv": summary(plan).items(),
        "lines.csv": (
            (len(one.lines), "|".join(one.lines), one.gain_kwh, one.bound_kwh, vehicles)
            for one, vehicles in zip(plan.line_sets, vehicle_counts(plan), strict=True)
        ),
        "chosen_lines.csv": plan.lines,
        "drivers.csv": zip(
            np.array(plan.problem.fleet.ev, object)[plan.replay.charged], *plan.detours, strict=True
        ),
        "bus_trips.csv": plan.bus_trips,
        "sensitivity.csv": [
            *(("power_kw", *row) for row in other.by_power_kw.items()),
            *(("spare_time_factor", *row) for row in other.by_patience.items()),
            ("staying_with_the_bus", "true", other.staying_kwh),
            *_battery_rows(plan),
        ],
        "outlook.csv": [
            *(("timetable", late.mean_min, late.timetable_kwh) for late in plan.outlook.by_lateness),
            *(("live", late.mean_min, late.live_kwh) for late in plan.outlook.by_lateness),
            *(("uptake", *row) for row in plan.by_uptake.items()),
        ],
        "map.csv": (
            (
                network.nodes[network.tail[road]],
                network.nodes[network.head[road]],
                network.street[road] if network.street else "",
                network.length_km[road],
                kwh[road],
            )
            for road in np.flatnonzero(kwh)
        ),
        "hours.csv": zip(range(24), *by_hour(plan), strict=True),
    }
    return {
        name: table_bytes(columns, ([_cell(value) for value in row] for row in rows[name]))
        for name, columns in COLUMNS.items()
    }


def _battery_rows(plan: Plan) -> list[tuple[str, float, float]]:
    if not (batteries := plan.batteries):
        return []
    rows: list[tuple[str, Supply | None]] = [("bus_kwh", supply) for supply in batteries.curve]
    rows += [("spare_kwh_today", batteries.today), ("spare_kwh_cold_day", batteries.cold)]
    return [(name, *supply) for name, supply in rows if supply]


def vehicle_counts(plan: Plan) -> list[int]:
    """For each set of lines, the vehicles that run on any of them."""
    passages = plan.whole.network.passages
    lines = passages.lines
    return [fleet_size(passages, np.isin(lines, one.lines)[passages.line_number]) for one in plan.line_sets]


def _cell(value: object) -> str:
    if not isinstance(value, float):
        return "" if value is None else str(value)
    return "" if np.isnan(value) else f"{round(value, 6) + 0.0:.6f}".rstrip("0").rstrip(".")


def road_kwh(plan: Plan) -> Floats:
    """Each passage's energy, spread evenly along it."""
    network = plan.problem.network
    passages = network.passages
    per_km = plan.passage_kwh / np.where(passages.length_km > 0, passages.length_km, np.inf)
    on_road = np.bincount(passages.roads.items, per_km[passages.roads.owners()], len(network.tail))
    return np.asarray(on_road * network.length_km)


def by_hour(plan: Plan) -> Hours:
    """A passage counts in the hour that holds its middle. With no date, time 0 is taken for midnight."""
    network = plan.problem.network
    start_h = network.start.hour + network.start.minute / 60 if network.start else 0

    def totals(at_h: Floats, amounts: Floats | None = None) -> Floats:
        return np.bincount(((start_h + at_h) // 1 % 24).astype(np.int64), amounts, 24).astype(np.float64)

    duration_h = network.passages.duration_h
    middle_h = network.passages.enter_h + duration_h / 2
    departures = totals(plan.problem.fleet.depart_h)
    return Hours(departures, totals(middle_h, duration_h), totals(middle_h, plan.passage_kwh))


def summary(plan: Plan) -> dict[str, float]:
    """Every number of the page that no other table holds. It is NaN where there is nothing to measure."""
    journeys = len(plan.problem.fleet)
    charging = int(plan.replay.charged.sum())
    facts = {
        "journeys": journeys,
        "journeys_charging": charging,
        "share_charging": _ratio(charging, journeys),
        "journeys_with_no_route": int((~plan.replay.routed).sum()),
        "journeys_needing_the_charge": int((plan.replay.routed & ~plan.uncharged.routed).sum()),
        "lines": len(plan.line_sets),
        "lines_chosen": len(plan.chosen.lines),
        "gain_kwh": plan.chosen.gain_kwh,
        "driving_kwh": plan.driving_kwh,
        "spare_min_median": plan.sensitivity.spare_min,
        "passage_km_mean": plan.sensitivity.passage_km,
    }
    for name, column in plan.detours._asdict().items():
        known = column[~np.isnan(column)]
        for label, share in (("median", 0.5), ("p90", 0.9), ("max", 1)):
            rank = np.quantile(known, share, method="inverted_cdf") if len(known) else np.nan
            facts[f"driver_{name}_{label}"] = float(rank)
    facts |= _buses(plan)
    facts |= {f"chargers_{name}": value for name, value in plan.chargers._asdict().items()}
    facts |= plan.risks._asdict()
    facts |= vars(plan.delays)
    return facts | {name: getattr(plan.options, name) for name in _OPTIONS} | _vehicles(plan) | _worth(plan)


_OPTIONS = ("power_kw", "efficiency", "slots", "margin_min")


def _vehicles(plan: Plan) -> dict[str, float]:
    network = plan.problem.network
    vehicles = fleet_size(network.passages)
    return {
        "vehicles": vehicles,
        "spare_kwh": float(network.budget_kwh(plan.options.bus_kwh).sum()) if plan.budgeted else np.nan,
        "drawn_kwh": float(plan.replay.drawn_kwh.sum()),
        "gain_kwh_per_vehicle": _ratio(plan.chosen.gain_kwh, vehicles),
        "unlimited_gain_kwh": plan.batteries.unlimited_gain_kwh if plan.batteries else plan.chosen.gain_kwh,
    }


def _worth(plan: Plan) -> dict[str, float]:
    """What to expect, and one bus against one fast plug."""
    assumed = plan.assumptions
    # With no vehicles a `bus` may be a single trip, so count the fewest that could run the lines.
    buses = fleet_size(plan.problem.network.passages) if plan.batteries else plan.buses_at_once
    bus_kwh = _ratio(plan.outlook.expected_kwh, buses)
    plug_kwh = assumed.station_kw * plan.chargers.hours
    plugs = _ratio(float(np.maximum(bus_kwh, 0)), assumed.plug_use * plug_kwh)
    cost = assumed.plug_cost or PLUG_COST_USD
    return {
        "online_gain_kwh": plan.outlook.online_kwh,
        "expected_gain_kwh": plan.outlook.expected_kwh,
        "expected_gain_kwh_per_bus": bus_kwh,
        "expected_bus_delay_min": assumed.bus_delay_min,
        "plug_kw": assumed.station_kw,
        "plug_most_kwh": plug_kwh,
        "plug_usual_kwh": assumed.plug_use * plug_kwh,
        "plug_use": assumed.plug_use,
        "plug_cost": cost,
        "plugs_per_bus": plugs,
        "break_even_cost_per_bus": cost * plugs,
        "interrupted": int(plan.interrupted),
    }


def _buses(plan: Plan) -> dict[str, float]:
    trips = plan.bus_trips
    sent_kwh = sum(trip.sent_kwh for trip in trips)
    own_kwh = BUS_KWH_PER_KM * sum(trip.km for trip in trips)
    hours = sum(trip.hours for trip in trips)
    busiest = max(trips, key=lambda trip: trip.sent_kwh, default=BusTrip("", "", 0, 0, 0, 0))
    return {
        "buses_at_once": plan.buses_at_once,
        "bus_trips": len(trips),
        "bus_trips_followed": sum(trip.charges > 0 for trip in trips),
        "bus_trips_beyond_battery": sum(
            trip.charges > 0 and trip.sent_kwh + BUS_KWH_PER_KM * trip.km > BUS_BATTERY_KWH for trip in trips
        ),
        "sent_kwh": sent_kwh,
        "own_kwh": own_kwh,
        "sent_kwh_per_trip": _ratio(sent_kwh, len(trips)),
        "own_kwh_per_trip": _ratio(own_kwh, len(trips)),
        "sent_kwh_per_hour": _ratio(sent_kwh, hours),
        "own_kwh_per_hour": _ratio(own_kwh, hours),
        "sent_kwh_busiest_trip": busiest.sent_kwh,
        "own_kwh_busiest_trip": BUS_KWH_PER_KM * busiest.km,
        "battery_hours_charging_cars": _ratio(BUS_BATTERY_KWH * hours, own_kwh + sent_kwh),
        "battery_hours_alone": _ratio(BUS_BATTERY_KWH * hours, own_kwh),
        "bus_kwh_per_km": BUS_KWH_PER_KM,
        "bus_battery_kwh": BUS_BATTERY_KWH,
    }


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole else np.nan
