"""Street maps and timetables, turned into a network."""
