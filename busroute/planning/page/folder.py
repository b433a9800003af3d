"""A plan's folder: the page, the routes, and the page's numbers as tables."""

from pathlib import Path

from busroute.drawing.pages import render
from busroute.files.ownership import Signature, header, is_ours, page
from busroute.files.routes import writer
from busroute.planning.page import words as plan_words
from busroute.planning.page.figures import battery_chart, energy_map, hours_chart, lateness_chart, lines_chart
from busroute.planning.page.tables import COLUMNS, summary, table_files, vehicle_counts
from busroute.planning.records import Plan

PAGE_FILE = "plan.html"
SIGNATURES: dict[str, Signature] = {
    PAGE_FILE: page("Charging cars from buses"),
    "routes.csv": writer.SIGNATURE,
    **{name: header(*columns) for name, columns in COLUMNS.items()},
    "lines.csv": header(*COLUMNS["lines.csv"][:-1], then=["vehicles"]),
}
_SETS_SHOWN = 10


def holds_finished_plan(folder: Path) -> bool:
    path = folder / PAGE_FILE
    return is_ours(path, SIGNATURES[PAGE_FILE]) and not is_ours(path, rb'.*<p id="interrupted"')


def plan_files(plan: Plan, title: str, sources: str) -> dict[str, bytes]:
    """By name, as in SIGNATURES."""
    html = render(
        "planning/page/plan.html",
        title=title,
        sources=sources,
        plan=plan,
        facts=summary(plan),
        say=plan_words,
        map=energy_map(plan),
        hours_chart=hours_chart(plan),
        lateness_chart=lateness_chart(plan),
        lines_chart=lines_chart(plan),
        battery_chart=battery_chart(plan),
        vehicles=vehicle_counts(plan),
        sets=[
            one
            for count, one in enumerate(plan.line_sets, 1)
            if count <= _SETS_SHOWN or count in (len(plan.chosen.lines), len(plan.line_sets))
        ],
    )
    return {
        PAGE_FILE: html,
        "routes.csv": writer.routes_bytes(plan.problem, plan.replay),
        **table_files(plan),
    }
