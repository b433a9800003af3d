"""What an import is asked for, and what the readers of streets and of buses hand to the matcher."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from enum import Enum
from pathlib import Path
from typing import Annotated, NamedTuple

import numpy as np

from busroute.base.arrays import Flags, Floats, Ints, Ragged
from busroute.model import Network
from busroute.model.quantity import POSITIVE, SEED, Bounds, Quantity
from busroute.model.record import Checked
from busroute.model.sphere import KM_PER_DEGREE
from busroute.tables.cells import name_fault
from busroute.tables.times import HOUR_S

DETOUR = 1.3  # a drive whose streets are not known, over the straight line
MAX_KMH = 130.0  # no vehicle in a city is faster
TOWN_KMH = 50.0  # a town's usual limit

# The files and columns by which a plan knows where its inputs came from.
IMPORT_ACCOUNT = "import.txt"
CALIBRATION_ACCOUNT = "calibration.txt"
EXAMPLE_FLEET = "example_fleet.csv"
JOURNEY_ROW = "journey_row"  # leads back to the table, and tells such a fleet from one that a person wrote
MADE_FROM = "made_from"  # in a fleet of drawn journeys: "matrix" or "no data"

_NEAR_KM = 1.0


@dataclass(frozen=True, kw_only=True)
class ImportOptions(Checked):
    hours: Annotated[
        float, Quantity("window", "h", Bounds(0, 48, above=True), "For how long to take buses.")
    ] = 3.0
    segment_km: Annotated[
        float, Quantity("passage length", "km", Bounds(0.01, 1000), "About how long a passage is.")
    ] = 1.0
    congestion: Annotated[
        float, Quantity("congestion", "", Bounds(0.01, 2), "Scales the map's speeds; 0.5 is half as fast.")
    ] = 1.0
    bus_battery_kwh: Annotated[
        float, Quantity("bus battery", "kWh", POSITIVE, "The usable energy with which a bus starts its day.")
    ] = 400.0
    bus_kwh_per_km: Annotated[
        float, Quantity("bus consumption", "kWh/km", help="What a bus uses to drive, without heating.")
    ] = 1.2
    bus_heating_kw: Annotated[
        float, Quantity("bus heating", "kW", help="What heating or cooling draws while a bus is out.")
    ] = 6.0
    seed: Annotated[int, SEED] = SEED.default


@dataclass(frozen=True, kw_only=True)
class Request(ImportOptions):
    streets: Path
    feeds: Sequence[Path] = ()
    positions: Path | None = None
    day: date | None = None
    start_h: float | None = None
    lines: Sequence[str] = ()
    paper_speeds: bool = False

    @property
    def inputs(self) -> list[Path]:
        return [self.streets, *self.feeds, *([self.positions] if self.positions else [])]


def straight_km(tails: Floats, heads: Floats) -> Floats:
    """Between places of one region, given as longitude and latitude."""
    lon, lat = (heads - tails).T
    east = ((lon + 180) % 360 - 180) * np.cos(np.radians(tails[..., 1] + lat / 2))
    return np.asarray(KM_PER_DEGREE * np.hypot(east, lat))


class BoundingBox(NamedTuple):
    """The map's extent, in degrees."""

    west: float
    south: float
    east: float
    north: float

    def __str__(self) -> str:
        return (
            f"latitude {self.south:.3f} to {self.north:.3f} and longitude {self.west:.3f} to {self.east:.3f}"
        )

    def may_touch(self, tails: Floats, heads: Floats) -> Flags:
        """For each pair of places, whether the rectangle that they span comes near the map."""
        lat = _NEAR_KM / KM_PER_DEGREE
        lon = lat / max(0.01, math.cos(math.radians((self.south + self.north) / 2)))
        reaches = np.maximum(tails, heads) >= (self.west - lon, self.south - lat)
        reaches &= np.minimum(tails, heads) <= (self.east + lon, self.north + lat)
        return np.asarray(reaches.all(axis=1))


class BusRoads(NamedTuple):
    """Where a bus may drive: the network's roads, split where others join them, and roads closed to cars."""

    tail: Ints  # a row of `points`
    head: Ints
    length_km: Floats
    points: Floats
    geometry: Ragged  # as in Streets
    car_road: Ints  # the network's road that this is a piece of, or -1 if it is closed to cars
    offset_km: Floats  # from that road's tail


@dataclass(frozen=True)
class Streets:
    """A strongly connected network with no passages, no loops, and no two roads that share tail and head."""

    network: Network  # geographic, and every node has a place
    points: Floats  # a row of longitude and latitude for each point of any road
    geometry: Ragged  # for each road its rows of `points`, from tail to head, both included
    box: BoundingBox
    bus_roads: BusRoads


class Window(NamedTuple):
    day: date
    start_h: float  # after that day's midnight
    hours: float

    @property
    def start_s(self) -> float:
        """Rounded, so that a trip that ends on the stroke of the start is not let in by 8.1 h × 3600."""
        return round(self.start_h * HOUR_S, 3)

    @property
    def end_s(self) -> float:
        return round((self.start_h + self.hours) * HOUR_S, 3)


@dataclass(frozen=True, eq=False)
class Pattern:
    """A sequence of places that trips share. It is matched to the streets once."""

    line: str
    stops: Floats  # rows of longitude and latitude, at least two; in a position log, the reports
    shape: Floats | None = None  # rows of longitude and latitude from shapes.txt, if there are any
    stop_km: Floats | None = None  # how far along the shape the feed says that each stop is


class Trip(NamedTuple):
    """Times are hours after the window's start, one for each stop, and never fall.

    They are NaN where the feed leaves them blank, which is never at the first or the last stop.
    """

    bus: str  # no other trip has this name
    pattern: Pattern
    arrive_h: Floats
    depart_h: Floats
    vehicle: str = ""

    def hours_within(self, hours: float) -> float:
        """The time from first departure to last arrival, as far as it lies in a window of this length."""
        return float(max(0.0, min(hours, self.arrive_h[-1]) - max(0.0, self.depart_h[0])))


class Found(Enum):
    """How a vehicle's trips are known, in the account's words."""

    BLOCKS = "come from chaining the feed's blocks (block_id) into days"
    CHAINED = "come from chaining trips that have no block_id"
    LOGGED = "come from the names in the log"


class VehicleDay(NamedTuple):
    """All that a vehicle does on one charge, on the map or off it."""

    found: Found
    day: date
    km: float
    hours: float  # from its first departure to its last arrival
    window_h: float  # how many of them lie in the window


@dataclass(frozen=True)
class Timetable:
    """The bus trips that are under way at some time in the window. They are not clipped to it."""

    window: Window
    trips: list[Trip]
    vehicles: dict[str, VehicleDay] = field(default_factory=dict)  # also the others of the same days

    @property
    def bus_hours(self) -> float:
        return sum(trip.hours_within(self.window.hours) for trip in self.trips)


def clean_name(text: str) -> str:
    """The name of a line, a bus or a street, as a network may hold it."""
    return " ".join("".join(" " if name_fault(c) else c for c in text.replace("|", "/")).split())


def natural_order(line: str) -> tuple[list[tuple[int, str]], str]:
    """A key that puts B9 before B10."""
    parts = re.split(r"([0-9]+)", line.casefold())
    numbers = [(len(part.lstrip("0")), part.lstrip("0")) for part in parts]
    return [numbers[place] if place % 2 else (0, part) for place, part in enumerate(parts)], line
