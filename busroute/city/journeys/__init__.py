"""Tables of real journeys, placed on a network and in its hours."""
