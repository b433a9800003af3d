"""Tiny GTFS feeds. Stops A, B and C lie eastward along latitude 50, 0.01° (0.717 km) apart."""

import zipfile
from datetime import date
from itertools import pairwise

from busroute.city.gtfs import read_timetable
from busroute.city.records import BoundingBox, Request
from busroute.tables.tally import Tally
from tests.city.tallies import printed

BOX = BoundingBox(9.99, 49.99, 10.03, 50.01)
MONDAY = date(2024, 1, 8)

HEADERS = {
    "agency": "agency_name,agency_timezone",
    "routes": "route_id,route_short_name,route_long_name,route_type",
    "trips": "route_id,service_id,trip_id,shape_id,block_id",
    "stops": "stop_id,stop_lat,stop_lon,parent_station",
    "stop_times": "trip_id,arrival_time,departure_time,stop_id,stop_sequence,shape_dist_traveled,location_id"
    ",pickup_type,drop_off_type",
    "calendar": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date",
    "calendar_dates": "service_id,date,exception_type",
    "frequencies": "trip_id,start_time,end_time,headway_secs",
    "shapes": "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence,shape_dist_traveled",
}
STOPS = ["A,50,10", "B,50,10.01", "C,50,10.02"]


def calls(trip, *times, stops="ABC"):
    """Rows of stop_times.txt, from times as HH:MM."""
    clocks = [time and f"{time}:00" for time in times]
    return [f"{trip},{t},{t},{stop},{n}" for n, (t, stop) in enumerate(zip(clocks, stops, strict=False), 1)]


def files(**tables):
    """One weekday trip of line 1 in January 2024, with any tables replaced, or left out by None."""
    plain = {
        "routes": ["r,1,High Street,3"],
        "trips": ["r,week,t"],
        "stops": STOPS,
        "stop_times": calls("t", "08:00", "08:15", "08:30"),
        "calendar": ["week,1,1,1,1,1,0,0,20240101,20240131"],
    }
    return {
        f"{name}.txt": "\n".join([HEADERS[name], *rows, ""])
        for name, rows in (plain | tables).items()
        if rows is not None
    }


def write(path, texts):
    """As a zip archive if the path ends so, or else as a folder."""
    if path.suffix == ".zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, text in texts.items():
                archive.writestr(name, text)
    else:
        for name, text in texts.items():
            (path / name).parent.mkdir(parents=True, exist_ok=True)
            (path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def feed(path, **tables):
    return write(path, files(**tables))


def read(*paths, box=BOX, day=MONDAY, start_h=8, hours=1, lines=()):
    """The timetable, and the tally's amounts."""
    tally = Tally()
    request = Request(streets=None, feeds=paths, day=day, start_h=start_h, hours=hours, lines=lines)
    return read_timetable(request, box, tally), printed(tally)


def in_two_places(timetable):
    """The vehicles that start a trip before they have ended the one before."""
    trips = sorted(timetable.trips, key=lambda trip: (trip.vehicle, trip.depart_h[0]))
    pairs = ((one, then) for one, then in pairwise(trips) if one.vehicle == then.vehicle)
    return [one.vehicle for one, then in pairs if then.depart_h[0] < one.arrive_h[-1] - 1e-9]


def buses(*paths, **options):
    return [trip.bus for trip in read(*paths, **options)[0].trips]
