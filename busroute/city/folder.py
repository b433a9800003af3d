"""The folder that an import writes."""

from pathlib import Path

import numpy as np

from busroute.base.draws import journeys, uniforms
from busroute.city.account import account
from busroute.city.importing import City
from busroute.files.atomic import write_together
from busroute.files.fleet import fleet_bytes
from busroute.files.network import network_files
from busroute.files.ownership import FIGURES, NETWORK, check_with_account, checksums, is_listed
from busroute.model import Fleet

ACCOUNT = "import.txt"
MAP = "map.png"
FLEET = "example_fleet.csv"
_VEHICLES = "vehicles.csv"
_EXAMPLE_EVS = 100


def check_folder(out: Path) -> None:
    """Refuse, before the work, a folder that cannot be written or where someone's file would be lost."""
    signatures = {
        ACCOUNT: rb"Time 0 is \d\d:\d\d on .*Made by busroute",
        MAP: FIGURES["png"],
        FLEET: rb"ev,source,destination,[^\n]*\nev1,",
    }
    if not is_listed(out / ACCOUNT, _VEHICLES):  # an earlier release wrote none, so it is the user's
        signatures[_VEHICLES] = b""
    check_with_account(out, ACCOUNT, NETWORK | signatures)


def write_folder(out: Path, city: City, map_png: bytes) -> str:
    """Returns the account."""
    tables = network_files(city.network) | {FLEET: fleet_bytes(_example_fleet(city), city.network)}
    text = account(city) + checksums(tables)
    files = {ACCOUNT: text.encode(), MAP: map_png, **tables}
    write_together({out / name: data for name, data in files.items()})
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
