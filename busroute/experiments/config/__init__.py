"""A config file and its parameters, read into a Scenario."""
