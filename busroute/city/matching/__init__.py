"""Lays a timetable's trips on the streets, as passages."""

from busroute.city.matching.buses import add_buses
