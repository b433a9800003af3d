"""A street map, from a file to a network that cars can drive."""

from busroute.city.streets.read import read_streets
