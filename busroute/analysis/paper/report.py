"""The report on a folder of results: claims.csv, trends.csv and report.html."""

from base64 import b64encode
from collections.abc import Mapping
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from busroute.analysis.figures.plot import sheets_of
from busroute.analysis.paper.agreement import agreement_sheets
from busroute.analysis.paper.catalogue import papers_sweeps, settings
from busroute.analysis.paper.findings import answer, claim_findings, sweep_findings, trend_findings, verdict
from busroute.analysis.paper.readings import NEAR, Readings, read_readings
from busroute.analysis.paper.trends import TREND_COLUMNS, judge_trends, not_judged, trends_bytes
from busroute.analysis.paper.verdicts import (
    ALLOWANCE,
    CLAIM_COLUMNS,
    Assessment,
    assess,
    budget,
    claims_bytes,
    percent,
)
from busroute.analysis.results import Results, read_rebuilds, read_root
from busroute.base.errors import log, printable
from busroute.base.version import __version__
from busroute.drawing.pages import render
from busroute.drawing.sheet import Sheet
from busroute.files import ownership
from busroute.files.ownership import check_outputs, header, write_outputs
from busroute.model.options import Progress, no_progress

_MAX_VECTOR_ROADS = 2000
_MAX_LEADING_FINDINGS = 5


class Report(NamedTuple):
    findings: list[str]
    written: list[Path]


class _Image(NamedTuple):
    description: str
    source: str
    narrow: bool


class Picture(NamedTuple):
    label: str
    caption: str
    images: list[_Image]  # one for each panel
    notes: tuple[str, ...]


def report(
    root: Path, progress: Progress = no_progress, drawn: Mapping[Path, list[Picture]] | None = None
) -> Report:
    """Reads results and solves nothing. Nothing is written until all is drawn.

    `drawn` may hold the `pictures_of` some folders already.
    """
    folders = read_root(root)
    page, claims_table, trends_table = (root / name for name in ("report.html", "claims.csv", "trends.csv"))
    others = read_rebuilds(root)
    rebuilds = [results for other in others for results in other]
    assessment = assess(folders, others)
    trends = judge_trends(assessment.main)
    readings = read_readings(root) if assessment.judged else None
    files = {claims_table: claims_bytes(assessment.judged)} if assessment.judged else {}
    files |= {trends_table: trends_bytes(trends)} if trends else {}
    signatures = {
        page: ownership.page("(Does the paper hold up|Results)"),
        claims_table: header(*CLAIM_COLUMNS),
        trends_table: header(*TREND_COLUMNS),
    }
    check_outputs("report", {path: signatures[path] for path in (page, *files)})
    papers = list(assessment.main.values()) if assessment.judged else []
    folders.sort(key=lambda results: (results not in papers, results.paper != "small"))
    own_findings = {
        results: [] if results in papers else list(sweep_findings(results)) for results in folders
    }
    if assessment.judged:
        findings = list(answer(assessment, trends, readings))
    else:
        named = [
            f"{results.folder.name}. " * (len(folders) > 1) + one
            for results in folders
            for one in own_findings[results]
        ]
        findings = named[:_MAX_LEADING_FINDINGS]
        own_findings = own_findings if len(named) > len(findings) else {}
    drawn = drawn or {}
    files[page] = render(
        "analysis/paper/report.html",
        heading=verdict(assessment, trends) if assessment.judged else "Findings",
        findings=findings,
        shortfalls=[results.shortfall for results in (*folders, *rebuilds) if results.shortfall],
        judged=assessment.judged,
        headlines=list(claim_findings(assessment)),
        chart=_chart(assessment, readings),
        readings=readings,
        near=NEAR,
        trend_findings=trend_findings,
        trends=trends,
        not_judged=not_judged(),
        groups=[list(group) for _, group in groupby(assessment.judged, lambda one: one.claim.title)],
        allowance=ALLOWANCE,
        example=_worked_example(assessment),
        folders=folders,
        own_findings=own_findings,
        pictures={
            one: drawn[one.folder] if one.folder in drawn else pictures_of(one, progress) for one in folders
        },
        rebuilds=rebuilds if assessment.judged else [],
        relative=lambda results: (
            results.folder.relative_to(root).as_posix().strip(".") or results.manifest.name
        ),
        percent=percent,
        as_text=_as_text,
        version=__version__,
    )
    write_outputs("report", files)
    for path in (claims_table, trends_table):
        if path.exists() and path not in files:
            log.warning(f"{path} is not from these results, and was left as it was.")
    return Report([*findings, *claim_findings(assessment)], list(files))


def _as_text(value: object) -> str:
    """A part of a manifest."""
    if isinstance(value, dict):
        return "; ".join(f"{name} {_as_text(item)}" for name, item in value.items() if item is not None)
    if isinstance(value, list):
        return ", ".join(map(_as_text, value))
    text = "not recorded" if value is None else printable(str(value))
    return text.removesuffix(".0") if isinstance(value, float) else text


def _worked_example(assessment: Assessment) -> dict[str, float] | None:
    """The bounds' terms for the small network's sweep over the number of EVs."""
    small = assessment.main.get("small")
    if not small or small.network is None or "evs" not in papers_sweeps(small):
        return None
    values = settings("small", "evs")
    terms = budget(small.network, values)
    means = {name: float(column.mean()) for name, column in terms._asdict().items()}
    return means | {"sent": terms.supply[0] * values["evs"][0], "initial": values["initial_kwh"]}


def _chart(assessment: Assessment, readings: Readings | None) -> list[_Image]:
    if not assessment.judged:
        return []
    ours = {one.claim.name: one.measured for one in assessment.judged}
    panels = {"Our default reading": ours}
    if readings and readings.closest.name != readings.default.name:
        values = readings.closest.values
        panels["The closest reading"] = {name: values[name].measured for name in ours}
    return [_image(sheet) for sheet in agreement_sheets(panels)]


def pictures_of(results: Results, progress: Progress = no_progress) -> list[Picture]:
    sheets = sheets_of(results)
    pictures = []
    for sheet in sheets:
        pictures.append(_picture(results, sheet))
        progress(f"Drawing {results.folder.name}", len(pictures), len(sheets))
    return pictures


def _picture(results: Results, sheet: Sheet) -> Picture:
    roads = len(results.network.tail) if results.network is not None else 0
    heavy = sheet.name == "map" and roads > _MAX_VECTOR_ROADS
    numbered = results.paper and sheet.name.removeprefix("fig").isdecimal() and len(sheet.name) == 5
    label = f"Fig. {int(sheet.name[-2:])}." if numbered else ""
    images = [_image(part, heavy) for part in sheet.parts or [sheet]]
    return Picture(label, sheet.caption, images, sheet.notes)


def _image(sheet: Sheet, raster: bool = False) -> _Image:
    """Inside an <img>, an SVG can neither run a script nor clash with another's ids."""
    file_format, media = ("png", "png") if raster else ("svg", "svg+xml")
    source = f"data:image/{media};base64,{b64encode(sheet.render(file_format)).decode()}"
    return _Image(sheet.caption, source, sheet.narrow)
