"""A plan's page, and the tables beside it."""
