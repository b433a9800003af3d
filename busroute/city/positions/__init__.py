"""Bus trips from a log of vehicles' positions, in the columns of the MTA's."""

from busroute.city.positions.trips import ASSUMED_DAY_H, read_positions
