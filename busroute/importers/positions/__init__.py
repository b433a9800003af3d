"""Bus trips from a log of vehicles' positions, in the columns of the MTA's."""

from busroute.importers.positions.trips import read_positions
