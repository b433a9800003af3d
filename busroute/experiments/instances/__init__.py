"""The networks and fleets that a sweep's runs are given."""
