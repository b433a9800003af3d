"""Where a plan's journeys and road speeds came from, by their files, and how much that can matter."""

import re
from itertools import islice
from pathlib import Path

from busroute.city.records import CALIBRATION_ACCOUNT, EXAMPLE_FLEET, IMPORT_ACCOUNT, JOURNEY_ROW, MADE_FROM
from busroute.files.ownership import account_of
from busroute.tables.text import open_file, read_lines

# The change in Manhattan's gain from that with real journeys and fitted speeds: docs/planners-guide.md.
_MANHATTAN = {"matrix": 0.02, "no data": 0.10, "a tenth": -0.42, "free-flowing": -0.50, "half": -0.24}
_HEAD_LINES = 50

_JOURNEYS = {
    "recorded": "The journeys are recorded ones",
    "matrix": "The journeys were drawn from counts between zones",
    "no data": "The journeys were drawn with no data, their number is a guess",
    "example": "The journeys are the import's made-up example, too few to judge a city by",
    "not known": "The journeys' origin is not known",
}
_SPEEDS = {
    "fitted": "road speeds were fitted to recorded journeys",
    "assumed": "road speeds are assumed",
    "free-flowing": "road speeds are free-flowing",
    "not known": "it is not known whether road speeds allow for traffic",
}


def describe_sources(network: Path, fleet: Path) -> str:
    """Two sentences: what the inputs are, and what such inputs did to the gain where the truth is known."""
    journeys = _journeys(fleet)
    speeds = _speeds(network)
    change = {name: f"{share:+.0%}".replace("-", "\N{MINUS SIGN}") for name, share in _MANHATTAN.items()}
    of_journeys = f"drawn journeys changed the gain by {change['no data']}"
    if journeys == "matrix":
        of_journeys = f"such counts changed the gain by {change['matrix']}"
    elif journeys != "recorded":
        of_journeys += f" ({change['a tenth']} with a tenth as many)"
    of_speeds = f"free-flowing speeds by {change['free-flowing']}"
    if speeds == "assumed":
        of_speeds = f"assuming half the map's speeds by {change['half']}"
    return (
        f"{_JOURNEYS[journeys]}, and {_SPEEDS[speeds]}. "
        f"In Manhattan, where the truth is known, {of_journeys}, and {of_speeds}."
    )


def _journeys(fleet: Path) -> str:
    if not fleet.is_file():  # a pipe cannot be read twice
        return "not known"
    with open_file(fleet) as file:
        head = "".join(islice(read_lines(file, str(fleet), quiet=True), _HEAD_LINES))
    if drawn := re.search(rf"(?s)\b{MADE_FROM}\b.*?\b(matrix|no data)\b", head):
        return drawn[1]
    if re.search(rf"\b{JOURNEY_ROW}\b", head):
        return "recorded"
    return "example" if fleet.name == EXAMPLE_FLEET and account_of(fleet, IMPORT_ACCOUNT) else "not known"


def _speeds(network: Path) -> str:
    roads = network / "roads.csv"
    if account_of(roads, CALIBRATION_ACCOUNT):
        return "fitted"
    flag = re.search(
        r"Made by busroute .* --(speeds paper|congestion [\d.]+)", account_of(roads, IMPORT_ACCOUNT)
    )
    if not flag:
        return "not known"
    return "free-flowing" if flag[1] == "congestion 1" else "assumed"
