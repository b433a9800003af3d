"""The folder that an import writes."""

from pathlib import Path

import numpy as np

from busroute.draws import journeys, uniforms
from busroute.errors import InputError
from busroute.files.atomic import check_writable, write_together
from busroute.files.fleet import fleet_bytes
from busroute.files.network import FILES, network_files
from busroute.importers.city import City
from busroute.model import Fleet

ACCOUNT = "import.txt"
MAP = "map.png"
FLEET = "example_fleet.csv"
_EXAMPLE_EVS = 100


def check_folder(out: Path) -> None:
    """Refuse, before the work, a folder that cannot be written or that holds a network of someone's own."""
    check_writable(out, folder=True)
    for name in (*FILES, ACCOUNT, MAP, FLEET):
        check_writable(out / name)
        if (out / name).exists() and not (out / ACCOUNT).exists():
            raise InputError(
                f"{out / name} was not made by an import, and would be lost. Choose another --out."
            )


def write_folder(out: Path, city: City, account: str, map_png: bytes) -> None:
    files = {ACCOUNT: account.encode(), **network_files(city.network), MAP: map_png}
    files[FLEET] = fleet_bytes(_example_fleet(city), city.network)
    write_together({out / name: data for name, data in files.items()})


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
