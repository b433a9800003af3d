"""GTFS feeds to the bus trips of one window."""

from busroute.importers.gtfs.timetable import read_timetable
