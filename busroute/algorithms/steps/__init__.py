"""The steps that the five algorithms share."""
