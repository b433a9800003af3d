"""Road times fitted to the recorded durations of journeys."""
