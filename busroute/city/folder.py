"""The folder that an import writes, with its account of what went in, came out and was dropped."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from busroute.base.draws import journeys, uniforms
from busroute.base.errors import log
from busroute.base.version import __version__
from busroute.city.importing import City
from busroute.city.positions import ASSUMED_DAY_H
from busroute.city.records import EXAMPLE_FLEET, IMPORT_ACCOUNT, Found
from busroute.city.vehicles import left_kwh
from busroute.files.atomic import check_writable
from busroute.files.fleet import FLEET_COLUMNS, fleet_bytes
from busroute.files.network import network_files
from busroute.files.ownership import FIGURES, NETWORK, check_outputs, checksums, header, sha256, write_outputs
from busroute.model import Fleet
from busroute.tables.tally import BUS_HOURS, CLOSED_TO_CARS, KEPT, NO_STREET, OFF_THE_MAP

MAP = "map.png"
_EXAMPLE_EVS = 100

_LOW_SHARE = 0.8
_CREDIT = (
    "Streets: © OpenStreetMap contributors, https://www.openstreetmap.org/copyright\n"
    "Bus data belongs to its publisher. Check both licences before you share this network."
)


def check_folder(out: Path, inputs: list[Path | None]) -> None:
    """Refuse, before the work, a folder that cannot be written or where someone's file would be lost."""
    signatures = {
        IMPORT_ACCOUNT: rb"Time 0 is \d\d:\d\d on .*Made by busroute",
        MAP: FIGURES["png"],
        EXAMPLE_FLEET: header(*FLEET_COLUMNS) + rb"\W*ev1\b",
    }
    check_writable(out, folder=True)
    outputs = {out / name: signature for name, signature in (NETWORK | signatures).items()}
    check_outputs("import", outputs, inputs, out / IMPORT_ACCOUNT)


def write_folder(out: Path, city: City, map_png: bytes) -> str:
    """Returns the account."""
    tables = network_files(city.network) | {EXAMPLE_FLEET: fleet_bytes(_example_fleet(city), city.network)}
    text = _account(city) + checksums(tables)
    files = {IMPORT_ACCOUNT: text.encode(), MAP: map_png, **tables}
    write_outputs("import", {out / name: data for name, data in files.items()})
    return text


def _example_fleet(city: City) -> Fleet:
    """Made-up journeys of an hour, so that there is something to solve and a file to copy."""
    seed = city.request.seed
    ones = np.ones(_EXAMPLE_EVS)
    last_h = max(0, city.timetable.window.hours - 1)
    depart_h = (last_h * uniforms(seed, 0, "depart_h", _EXAMPLE_EVS)).round(2)
    return Fleet(
        tuple(f"ev{number}" for number in range(1, _EXAMPLE_EVS + 1)),
        *journeys(np.arange(len(city.network.nodes)), seed, 0, _EXAMPLE_EVS),
        depart_h=depart_h,
        deadline_h=(depart_h + 1).round(2),
        initial_kwh=15 * ones,
        capacity_kwh=45 * ones,
        kwh_per_km=0.17 * ones,
        speed_factor=ones,
    )


def _account(city: City) -> str:
    parts = [_summary(city), _vehicles(city), _tally(city), _settings(city), [_CREDIT]]
    return "\n\n".join("\n".join(part) for part in parts) + "\n"


def warn_of_losses(city: City) -> None:
    """Warn if the network has far fewer bus-hours than the input."""
    spent_h = city.tally.amounts[BUS_HOURS]
    if (share := _share_on_the_map(city)) < _LOW_SHARE:
        worst = max((fate for fate in spent_h if fate not in (KEPT, OFF_THE_MAP)), key=spent_h.__getitem__)
        advice = (
            "Those buses run on busways, bus lanes against the traffic or other roads where no car can "
            "follow them, so they cannot charge cars there."
            if worst == CLOSED_TO_CARS
            else "Look at map.png, and check that the map and the buses are of the same years."
        )
        log.warning(
            f"Only {share:.1%} of the bus-hours on the map became passages; the largest loss is "
            f'"{worst.reason}". {advice}'
        )
    if (share := spent_h.get(OFF_THE_MAP, 0) / sum(spent_h.values())) > 1 - _LOW_SHARE:
        log.warning(f"{share:.1%} of the bus-hours are off the map. Use a larger map if they matter.")


def _share_on_the_map(city: City) -> float:
    spent_h = city.tally.amounts[BUS_HOURS]
    return spent_h.get(KEPT, 0) / sum(hours for fate, hours in spent_h.items() if fate != OFF_THE_MAP)


def _summary(city: City) -> Iterator[str]:
    network = city.network
    passages = city.network.passages
    timetable = city.timetable
    window = timetable.window
    hours = passages.duration_h.sum()
    start = network.start
    source = "logged" if city.request.positions else "timetabled"
    yield f"Time 0 is {start:%H:%M} on {start:%A %Y-%m-%d}, and the buses run for {window.hours:g} h."
    yield f"Junctions: {len(network.nodes):,}. Roads: {len(network.tail):,}."
    yield f"Passages: {len(passages):,}, of {passages.length_km.mean():.2f} km on average."
    yield f"Lines ({len(passages.lines):,}): {', '.join(passages.lines)}."
    lines = dict.fromkeys(trip.pattern.line for trip in timetable.trips)
    if lost := [line for line in lines if line not in passages.lines]:
        yield f"Lines with no passage ({len(lost):,}): {', '.join(lost)}."
    yield (
        f"Bus-hours: {hours:,.1f} of the {timetable.bus_hours:,.1f} {source} near the map "
        f"({hours / timetable.bus_hours:.1%}) became passages."
    )
    spent_h = city.tally.amounts[BUS_HOURS]
    yield (
        f"Of the rest, {spent_h.get(OFF_THE_MAP, 0):,.1f} are off the map, and "
        f"{spent_h.get(NO_STREET, 0):,.1f} are on it but match no street."
    )
    if OFF_THE_MAP in spent_h:
        yield f"Of the bus-hours on the map, {_share_on_the_map(city):.1%} became passages."
    yield (
        f"Bus speed: {passages.length_km.sum() / hours:.1f} km/h on average, "
        f"and {passages.speed_kmh.max():.1f} km/h at most."
    )
    if not city.request.paper_speeds:
        congestion = city.request.congestion
        scaled = f" times {congestion:g}" if congestion != 1 else ""
        yield f"EV speeds are the map's free-flow speeds{scaled}. City traffic can be several times slower."
        yield "To correct them, run `busroute calibrate` on recorded journeys, or set --congestion."


def _vehicles(city: City) -> Iterator[str]:
    request = city.request
    vehicles = city.network.vehicles
    assert vehicles and vehicles.day_km is not None and vehicles.day_h is not None
    found = Counter(city.timetable.vehicles[name].found for name in vehicles.vehicle)
    ways = ", and ".join(f"{count:,} {way.value}" for way, count in found.most_common())
    yield f"Vehicles in the window: {len(vehicles):,}. Of these, {ways}."
    if Found.LOGGED in found:
        yield f"Each is assumed to drive for {ASSUMED_DAY_H:g} h a day, at its mean speed in the window."
    else:
        for day, count in sorted(Counter(day.day for day in city.timetable.vehicles.values()).items()):
            yield f"Vehicles in all of {day}: {count:,}, on these lines and those that share their blocks."
    yield f"A vehicle's day: {vehicles.day_km.mean():,.0f} km in {vehicles.day_h.mean():.1f} h on average."
    yield (
        f"Spare energy in the window: {vehicles.spare_kwh.sum():,.0f} kWh, or "
        f"{vehicles.spare_kwh.mean():,.1f} a vehicle, with {request.bus_battery_kwh:g} kWh usable, "
        f"{request.bus_kwh_per_km:g} kWh/km and {request.bus_heating_kw:g} kW of heating."
    )
    short = (left_kwh(vehicles.day_km, vehicles.day_h, request) < 0).sum()
    yield f"Vehicles that cannot finish their day on one charge, and so spare nothing: {short:,}."


def _tally(city: City) -> Iterator[str]:
    for unit, amounts in city.tally.amounts.items():
        yield unit[:1].upper() + unit[1:]
        decimals = int(any(amount % 1 for amount in amounts.values()))
        for fate in sorted(amounts, key=lambda fate: fate.verdict):
            yield f"{amounts[fate]:>12,.{decimals}f}  {fate}"


def _settings(city: City) -> Iterator[str]:
    request = city.request
    speeds = (
        f"--speeds paper --seed {request.seed}"
        if request.paper_speeds
        else f"--congestion {request.congestion:g}"
    )
    yield f"Made by busroute {__version__} with --segment-km {request.segment_km:g} {speeds}, from (SHA-256):"
    for path in dict.fromkeys(request.inputs):
        for file in sorted(path.rglob("*.[tT][xX][tT]")) if path.is_dir() else [path]:
            yield f"  {sha256(file)}  {path.resolve().name / file.relative_to(path)}"
