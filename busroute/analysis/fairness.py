"""Which runs may be ranked against each other."""

import pandas as pd

from busroute.analysis.results import Results
from busroute.model.sharing import HELD_TO_SLOTS, Limit, sharing_note


def without_charging(runs: pd.DataFrame) -> "pd.Series[bool]":
    return (runs["max_charges"] == "0") | (runs["lines"] == "0")


def rules_note(results: Results, runs: pd.DataFrame, advise: bool = True) -> str:
    """What to say if, at some point of these runs, the algorithms were held to different limits."""
    charging = runs[~without_charging(runs)]
    notes = []
    for sweep, own in charging.groupby("sweep", sort=False):
        for _, point in own.groupby(["sweep", *results.sweeps[sweep]], sort=False):
            limits = dict(zip(point["algorithm"], map(_limit, point[HELD_TO_SLOTS]), strict=True))
            notes.append(sharing_note(limits, results.label, advise))
    return " ".join(dict.fromkeys(filter(None, notes)))


def _limit(cell: str) -> Limit:
    return int(cell) if cell.isdecimal() else cell or None
