"""GTFS feeds to the bus trips of one window."""

from busroute.city.gtfs.timetable import read_timetable
