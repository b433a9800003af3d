"""Which figures a results folder gets: the paper's under the paper's numbers, and others by name."""

import re
from collections.abc import Iterator, Sequence
from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from busroute.analysis.figures.curves import Panel, draw_panels, lettered, ordered
from busroute.analysis.figures.heat_maps import draw_heat_maps
from busroute.analysis.results import SECONDS, Results
from busroute.analysis.statistics import paired_values, rules_note
from busroute.base.errors import listed
from busroute.drawing.captions import sentence, unit, words
from busroute.drawing.maps import draw_map, map_caption
from busroute.drawing.places import can_map
from busroute.drawing.sheet import MAX_LEVELS, Sheet, add_footnote, algorithm_styles, level_styles
from busroute.model.metrics import RISKS
from busroute.model.sharing import PAPERS_LIMITS

_ENERGY_AND_TIME = ("mean_residual_kwh", "mean_drive_h")
_X = {"evs": "evs", "lines": "lines", "initial_energy": "initial_kwh", "deadline": "deadline_h"}
_MAPS = {"small": "fig03", "large": "fig10", None: "map"}
_CURVES = {  # figure number: sweep, its x, metrics
    "small": {
        **{4 + n: (sweep, x, _ENERGY_AND_TIME) for n, (sweep, x) in enumerate(_X.items())},
        8: ("evs", "evs", (SECONDS,)),
        9: ("assignment", "initial_kwh", ("assigned_ratio",)),
    },
    "large": {
        11: ("assignment", "initial_kwh", ("assigned_ratio",)),
        **{14 + n: (sweep, x, _ENERGY_AND_TIME) for n, (sweep, x) in enumerate(_X.items())},
    },
}
_CROWDED = (5, 6, 7, 15, 16, 17)  # the figures in which FRSA's and FOPT's curves lie on SEA's
_DIFFERENCES = {  # metric: the label of its difference from SEA's, and the factor to that label's unit
    "mean_residual_kwh": ("Energy above {}'s (kWh)", 1),
    "mean_drive_h": ("Travel time above {}'s (min)", 60),
}
_OTHER_SHEETS = {
    "": _ENERGY_AND_TIME,
    "_ratios": ("assigned_ratio", "charged_ratio"),
    "_times": ("mean_wait_h", SECONDS),
}
_RESERVED = re.compile(r"fig\d\d|map|con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)  # ours, and Windows's
_DECIMALS = 9  # those of results.csv


def figures(results: Results) -> Iterator[Sheet]:
    """Every figure of one results folder: the map, the paper's figures in order, then the others."""
    if results.network is not None and can_map(results.network):
        yield Sheet(_MAPS[results.paper], map_caption(results.network), partial(draw_map, results.network))
    sheets, shown = _paper_sheets(results)
    yield from sorted(sheets, key=lambda sheet: sheet.name)
    taken: set[str] = set()
    for sweep in results.sweeps:
        if sweep not in shown:
            for sheet in _other_sheets(results, sweep):
                yield sheet._replace(name=_free_name(sheet.name, taken))


def _paper_sheets(results: Results) -> tuple[list[Sheet], set[str]]:
    """The figures whose sweeps still vary what the paper's did, and the names of those sweeps."""
    sheets = []
    shown = set()
    for number, (sweep, x, metrics) in _CURVES.get(results.paper or "", {}).items():
        runs = results.of(sweep)
        if results.sweeps.get(sweep) == (x,) and (metrics != (SECONDS,) or runs[SECONDS].notna().any()):
            name = f"fig{number:02}"
            panels = [Panel(runs, x, metric) for metric in metrics]
            if metrics == (SECONDS,):
                sheet = _timing_sheet(results, name, panels[0])
            elif number in _CROWDED:
                sheet = _close_up_sheet(results, name, panels)
            else:
                sheet = _sheet(results, name, panels)
            as_published = runs["algorithm"].isin(list(PAPERS_LIMITS)).all()
            sheets.append(_with_rules(results, sheet, runs, on_figure=not as_published))
            shown.add(sweep)
    k_sweeps = {f"k_{sweep}": x for sweep, x in _X.items() if results.sweeps.get(f"k_{sweep}") == (x, "k")}
    k_runs = results.runs[results.runs["sweep"].isin(list(k_sweeps))]
    if results.paper == "large" and _has_levels(k_runs, "k"):
        for name, metric in zip(("fig12", "fig13"), _ENERGY_AND_TIME, strict=True):
            panels = [Panel(results.of(sweep), x, metric) for sweep, x in k_sweeps.items()]
            sheets.append(_sheet(results, name, panels, by="k"))
        shown.update(k_sweeps)
    return sheets, shown


def _close_up_sheet(results: Results, name: str, panels: Sequence[Panel]) -> Sheet:
    """The paper's two panels, and below them the conflict-free algorithms' differences from SEA."""
    note = ""
    close_ups = []
    sea = results.label("sea")
    if {"sea", "frsa"} <= set(panels[0].runs["algorithm"]):
        note = (
            f" Panels (c) and (d) enlarge the lowest curves, as differences from {sea} on the same fleet."
            " In (d) the curves are shifted sideways a little, so that their bars show."
        )
        for panel in panels:
            label, factor = _DIFFERENCES[panel.metric]
            seas = paired_values(panel.runs, [panel.x], panel.metric, "sea")
            runs = panel.runs.assign(**{panel.metric: factor * (panel.runs[panel.metric] - seas)})
            lowest = runs[runs["algorithm"].isin(["sea", "frsa", "fopt"])]
            dodge = panel.metric == "mean_drive_h"
            close_ups.append(panel._replace(runs=lowest, comparison=label.format(sea), dodge=dodge))
    sheet = _sheet(results, name, [*panels, *close_ups])
    return sheet._replace(caption=sheet.caption + note)


def _timing_sheet(results: Results, name: str, panel: Panel) -> Sheet:
    """Runs take milliseconds, so the machine's load outweighs the fleet's size. A ratio cancels the load."""
    panels = [panel._replace(x="algorithm", title="All fleet sizes together", median=True)]
    caption = "Running time of each algorithm, pooled over the numbers of EVs."
    sea = results.label("sea")
    if (seas := paired_values(panel.runs, [panel.x], SECONDS, "sea")).gt(0).any():
        runs = panel.runs.assign(**{SECONDS: panel.runs[SECONDS] / seas.where(seas > 0)})
        panels.append(
            panel._replace(runs=runs, comparison=f"Running time ÷ {sea}'s", median=True, dodge=True)
        )
        caption += (
            f" Panel (b) divides each run's time by {sea}'s on the same fleet, which cancels slow changes in"
            " the machine's load. Its curves are shifted sideways a little."
        )
    sheet = _sheet(results, name, panels)
    return sheet._replace(caption=f"{caption} Points are medians, and bars span the middle half of the runs.")


def _has_levels(runs: pd.DataFrame, parameter: str) -> bool:
    """Whether the curves are free to show this parameter, as there is only one algorithm."""
    return bool(runs["algorithm"].nunique() == 1 and runs[parameter].nunique() <= MAX_LEVELS)


def _other_sheets(results: Results, sweep: str) -> Iterator[Sheet]:
    """A sheet for each group of metrics. The first always shows the energy, and tells of the flat metrics."""
    runs = results.of(sweep)
    varied = [name for name in results.sweeps[sweep] if runs[name].nunique() > 1] or ["algorithm"]
    stem = re.sub(r"[^\w-]+", "_", sweep)[:50].strip("-_") or "sweep"
    stressed = {"_risks": ("total_residual_kwh", *RISKS)} if runs[list(RISKS)].notna().any(axis=None) else {}
    groups = _OTHER_SHEETS | stressed
    _, *optional = (metric for metrics in groups.values() for metric in metrics)
    flat = {metric: note for metric in optional if (note := _flat_note(results, sweep, metric))}
    left_out = {*flat, SECONDS} if runs[SECONDS].isna().all() else set(flat)
    for suffix, metrics in groups.items():
        if drawn := [metric for metric in metrics if metric not in left_out]:
            sheet = _with_rules(results, _sweep_sheet(results, stem + suffix, runs, varied, drawn), runs)
            notes = () if suffix else tuple(flat.values())
            yield sheet._replace(caption=f'Sweep "{sweep}". {sheet.caption}', notes=notes)


def _sweep_sheet(
    results: Results, name: str, runs: pd.DataFrame, varied: Sequence[str], metrics: Sequence[str]
) -> Sheet:
    """Curves if they can show all that varies, and otherwise heat maps."""
    x, *crossed = varied
    panels = [Panel(runs, x, metric) for metric in metrics]
    if not crossed:
        return _sheet(results, name, panels)
    if len(crossed) == 1 and _has_levels(runs, crossed[0]):
        return _sheet(results, name, panels, crossed[0])

    def heat_maps(shown: Sequence[str]) -> Sheet:
        caption = f"{_subject(shown)} against {listed([words(one) for one in varied])}.{_definitions(shown)}"
        repeats = runs["repeat"].nunique()
        caption += f" Cells are means over {repeats} repeats." if repeats > 1 else " One repeat."
        draw = partial(draw_heat_maps, runs, varied, shown, results.label)
        return Sheet(name, caption, draw, narrow=len(shown) == 1)

    parts = tuple(heat_maps([metric]) for metric in metrics) if len(metrics) > 1 else ()
    return heat_maps(metrics)._replace(parts=parts)


def _sheet(results: Results, name: str, panels: Sequence[Panel], by: str = "algorithm") -> Sheet:
    if by == "algorithm":
        styles = algorithm_styles(results.runs[by].unique())  # the whole folder's, so that sheets agree
    else:
        styles = level_styles(ordered(value for panel in panels for value in panel.runs[by].unique()))
    panels = lettered(panels)
    draw = partial(draw_panels, by=by, styles=styles, label=results.label)
    parts = tuple(Sheet(name, _describe(panel), partial(draw, [panel]), narrow=True) for panel in panels)
    caption = _caption(results, panels, by)
    return Sheet(name, caption, partial(draw, panels), len(panels) == 1, parts if len(panels) > 1 else ())


def _with_rules(results: Results, sheet: Sheet, runs: pd.DataFrame, on_figure: bool = True) -> Sheet:
    """Says so if the algorithms were held to different limits: in the caption, and on the figure."""
    footnote = rules_note(results, runs, advise=False)

    def draw() -> Figure:
        figure = sheet.draw()
        add_footnote(figure, footnote)
        return figure

    caption = f"{sheet.caption} {rules_note(results, runs)}".rstrip()
    return sheet._replace(caption=caption, draw=draw if footnote and on_figure else sheet.draw)


def _describe(panel: Panel) -> str:
    return f"{panel.title} {panel.comparison or sentence(words(panel.metric))} against {words(panel.x)}."


def _caption(results: Results, panels: Sequence[Panel], by: str) -> str:
    metrics = list(dict.fromkeys(panel.metric for panel in panels))
    text = _subject(metrics)
    if by != "algorithm":
        text += f" of {results.label(panels[0].runs['algorithm'].iloc[0])} for each {words(by)},"
    xs = list(dict.fromkeys(panel.x for panel in panels))
    text += " of each algorithm." if xs == ["algorithm"] else f" against {listed([words(x) for x in xs])}."
    text += _definitions(metrics)
    repeats = max(panel.runs["repeat"].nunique() for panel in panels)
    return text + (f" Bars are 95% t-intervals over {repeats} repeats." if repeats > 1 else " One repeat.")


def _subject(metrics: Sequence[str]) -> str:
    return sentence(listed([words(metric) for metric in metrics]))


def _definitions(metrics: Sequence[str]) -> str:
    text = ""
    if any(metric.startswith("mean_") for metric in metrics):
        text += " Means are over the EVs that have a route."
    if "mean_drive_h" in metrics:
        text += " Travel time leaves out waiting for a bus."
    if any(metric in RISKS for metric in metrics):
        text += " The energy is as planned. Shares are of planned charges and of routed EVs, under delays."
    return text


def _free_name(wanted: str, taken: set[str]) -> str:
    """A name that no other figure has, even where file names ignore case."""
    name = wanted
    copy = 1
    while name.casefold() in taken or _RESERVED.fullmatch(name):
        copy += 1
        name = f"{wanted}-{copy}"
    taken.add(name.casefold())
    return name


def _flat_note(results: Results, sweep: str, metric: str) -> str:
    """A sentence in place of a panel, if no algorithm's mean changes from point to point; or else ""."""
    groups = results.of(sweep).groupby(["algorithm", *results.sweeps[sweep]], sort=False)
    means = groups[metric].mean().round(_DECIMALS)
    by_algorithm = means.groupby(level="algorithm", sort=False)
    if means.isna().any() or by_algorithm.nunique().max() > 1:
        return ""
    name = sentence(words(metric))
    if means.nunique() == 1:
        return f"{name}: {_amount(means.iloc[0], metric)} throughout."
    if by_algorithm.size().max() == 1:  # one point, whose panel sets the algorithms side by side
        return ""
    values: pd.Series[float] = by_algorithm.first()
    amounts = (f"{_amount(value, metric)} with {results.label(one)}" for one, value in values.items())
    return f"{name}, the same at every point: {', '.join(amounts)}."


def _amount(value: float, metric: str) -> str:
    return f"{100 * value:.4g}%" if unit(metric) == "%" else f"{value:,.5g} {unit(metric)}"
