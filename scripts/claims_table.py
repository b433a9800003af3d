"""Bring the table of claims in docs/reproduction.md up to date with results/."""

import re
from pathlib import Path

from busroute.files.atomic import write_bytes
from busroute.reporting.claims import Assessment, assess
from busroute.reporting.claims.verdicts import percent
from busroute.reporting.results import read_rebuilds, read_root

ROOT = Path(__file__).parents[1]
PAGE = ROOT / "docs" / "reproduction.md"
HEADER = "| claim | published | measured | range | on any map | verdict |\n|---|--:|--:|--:|--:|---|\n"


def table(assessment: Assessment) -> str:
    rows = []
    title = ""
    for one in assessment.judged:
        if one.claim.title != title:
            title = one.claim.title
            rows.append([f"**{title}** ({one.claim.section})", *[""] * 5])
        published, measured, low, high = map(percent, (one.claim.published, one.measured, one.low, one.high))
        bound = f"{one.bound}{'' if one.bound.firm else '†'}" if one.bound else ""
        rows.append([one.claim.formula.words, published, measured, f"{low} to {high}", bound, one.verdict])
    return HEADER + "".join(f"| {' | '.join(row)} |\n" for row in rows)


def updated_page() -> str:
    fresh = table(assess(read_root(ROOT / "results"), read_rebuilds(ROOT / "results")))
    return re.sub(re.escape(HEADER) + r"(?:\|.*\n)*", lambda _: fresh, PAGE.read_text("utf-8"))


if __name__ == "__main__":
    write_bytes(PAGE, updated_page().encode())
