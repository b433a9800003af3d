"""Algorithms against a baseline, as tables."""
