"""The files that describe a schedule."""
