"""Lays a timetable's trips on the streets, as passages."""

from busroute.importers.matching.buses import add_buses
