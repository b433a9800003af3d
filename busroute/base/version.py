"""The version, for parts that must not import the whole package."""

__version__ = "0.2.0"
RESULTS_FORMAT = 1  # in manifest.json
