"""A real city: streets, timetables and journeys become a network and a fleet."""
