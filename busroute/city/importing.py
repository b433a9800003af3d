"""One import, from the input files to a network."""

from dataclasses import dataclass, replace
from datetime import datetime, time, timedelta

import numpy as np

from busroute.base.arrays import Ragged
from busroute.base.draws import uniforms
from busroute.base.errors import InputError
from busroute.city.gtfs import read_timetable
from busroute.city.matching import add_buses
from busroute.city.positions import read_positions
from busroute.city.records import Request, Streets, Timetable
from busroute.city.streets import read_streets
from busroute.city.vehicles import vehicles_of
from busroute.model import Network, Progress
from busroute.model.network import OPENSTREETMAP
from busroute.model.options import no_progress
from busroute.model.quantity import Span
from busroute.tables.tally import BUS_HOURS, CLOSED_TO_CARS, Tally
from busroute.tables.times import HOUR_S

_PAPER_KMH = Span(10, 40)


@dataclass(frozen=True)
class City:
    request: Request
    streets: Streets
    timetable: Timetable
    network: Network
    tally: Tally

    def with_every_bend(self) -> Network:
        """The network for drawing: each point of a road's geometry is a node."""
        geometry = self.streets.geometry
        passages = self.network.passages
        tail = np.delete(geometry.items, geometry.starts[1:] - 1)
        head = np.delete(geometry.items, geometry.starts[:-1])
        pieces = Ragged(geometry.starts - np.arange(len(geometry.starts)), np.arange(len(tail)))
        driven = pieces.take(passages.roads.items)
        nothing = np.zeros(len(tail))
        names = ("",) * len(self.streets.points)
        origin = (OPENSTREETMAP,) * len(tail)
        drawn = Network(
            names, tail, head, nothing, nothing, xy=self.streets.points, geographic=True, origin=origin
        )
        roads = Ragged(driven.starts[passages.roads.starts], driven.items)
        return drawn.with_passages(passages.bus, passages.line, passages.enter_h, passages.speed_kmh, roads)


def import_city(request: Request, progress: Progress = no_progress) -> City:
    tally = Tally()
    progress("Reading streets and buses", 0, 2)
    streets = read_streets(request.streets, tally, request.congestion)
    progress("Reading streets and buses", 1, 2)
    timetable = (read_positions if request.positions else read_timetable)(request, streets.box, tally)
    progress("Reading streets and buses", 2, 2)
    network = add_buses(streets, timetable, tally, request.segment_km, progress)
    if not len(network.passages):
        spent_h = tally.amounts.get(BUS_HOURS, {})
        reasons = ", ".join(f"{hours:.1f} {fate}" for fate, hours in spent_h.items())
        closed = spent_h.get(CLOSED_TO_CARS, 0) > sum(spent_h.values()) / 2
        advice = (
            "No car can follow these buses; choose"
            if closed
            else "Use a map that covers the lines, or choose"
        )
        raise InputError(
            f"{request.streets}: no bus of this window could be matched to its streets for cars "
            f"(bus-hours: {reasons or 0}). {advice} other lines or hours."
        )
    if request.paper_speeds:
        network = with_paper_speeds(network, request.seed)
    window = timetable.window
    start = datetime.combine(window.day, time()) + timedelta(seconds=round(window.start_h * HOUR_S))
    network = replace(
        network,
        origin=(OPENSTREETMAP,) * len(network.tail),
        start=start,
        hours=window.hours,
        vehicles=vehicles_of(timetable, request),
    )
    return City(request, streets, timetable, network, tally)


def with_paper_speeds(network: Network, seed: int) -> Network:
    """Section V-A: an EV drives a bus road as fast as its fastest bus. Other roads' speeds are drawn."""
    passages = network.passages
    bus_kmh = np.zeros(len(network.tail))
    np.maximum.at(bus_kmh, passages.roads.items, passages.speed_kmh[passages.roads.owners()])
    drawn_kmh = _PAPER_KMH.at(uniforms(seed, 0, "road speeds", len(bus_kmh)))
    return replace(network, time_h=network.length_km / np.where(bus_kmh > 0, bus_kmh, drawn_kmh))
