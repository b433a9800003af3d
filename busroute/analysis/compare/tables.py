"""Comparisons as CSV for programs, and as tables for people."""

import math
from collections.abc import Sequence

from busroute.analysis.compare.comparison import Comparison, Row
from busroute.analysis.compare.markup import MARKUPS, TextTable
from busroute.drawing.captions import axis_label, value_text
from busroute.tables.csv_writer import table_bytes
from busroute.tables.numbers import format_number

_FIRST_COLUMNS = ("folder", "sweep")
_LAST_COLUMNS = ("algorithm", "label", "baseline", *Row._fields[2:])


def comparison_text(comparisons: Sequence[Comparison], text_format: str) -> str:
    """`text_format` is "csv" or one of MARKUPS."""
    if text_format == "csv":
        return _csv(comparisons)
    several = len({one.results for one in comparisons}) > 1
    return "\n\n".join(MARKUPS[text_format](_table(one, several)) for one in comparisons)


def _csv(comparisons: Sequence[Comparison]) -> str:
    parameters = list(dict.fromkeys(name for one in comparisons for name in one.results.sweeps[one.sweep]))
    ours = (*_FIRST_COLUMNS, *_LAST_COLUMNS)
    names = [f"parameter {name}" if name in ours else name for name in parameters]
    rows = []
    for one in comparisons:
        for row in one.rows:
            point = dict(zip(one.results.sweeps[one.sweep], row.point, strict=True))
            place = [
                one.results.folder.resolve().name,
                one.sweep,
                *(point.get(key, "") for key in parameters),
            ]
            who = [row.algorithm, one.results.label(row.algorithm), one.baseline]
            rows.append([*place, *who, *map(_exact, row[2:])])
    return table_bytes([*_FIRST_COLUMNS, *names, *_LAST_COLUMNS], rows).decode().removesuffix("\n")


def _exact(value: object) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else format_number(round(value, 9) + 0.0)
    return str(value)


def _table(comparison: Comparison, name_folder: bool) -> TextTable:
    results = comparison.results
    varied = results.sweeps[comparison.sweep]
    rows = comparison.rows
    amounts = [_amounts(row, row.algorithm == comparison.baseline) for row in rows]
    headings = [heading for heading in amounts[0] if any(own[heading] for own in amounts)]
    cells = [
        [*map(value_text, varied, row.point), results.label(row.algorithm), *(own[one] for one in headings)]
        for row, own in zip(rows, amounts, strict=True)
    ]
    most = max(row.repeats for row in rows)
    fewest = min(row.repeats for row in rows)
    title = f"{results.folder.name}, sweep" if name_folder else "Sweep"
    title += f" {comparison.sweep}: total residual energy"
    if any(row.algorithm != comparison.baseline and not math.isnan(row.gap_kwh) for row in rows):
        title += f", and the gap to {results.label(comparison.baseline)}"
    repeats = most if fewest == most else f"{fewest} to {most}"
    title += f". Means of {repeats} repeats." if most > 1 else ". One repeat, so there are no intervals."
    return TextTable(
        title,
        [*(_broken(axis_label(name)) for name in varied), "Algorithm", *headings],
        cells,
        len(varied) + 1,
        [*comparison.notes, *filter(None, [results.shortfall])],
    )


def _broken(heading: str) -> str:
    """With a line break at the space that is nearest its middle."""
    spaces = [place for place, character in enumerate(heading) if character == " "]
    if not spaces:
        return heading
    middle = min(spaces, key=lambda place: abs(2 * place - len(heading)))
    return f"{heading[:middle]}\n{heading[middle + 1 :]}"


def _amounts(row: Row, is_baseline: bool) -> dict[str, str]:
    """The cells by their headings, in which a line may break at "\\n"."""
    gaps = {
        "Gap\n(kWh)": _filled("{:+z,.2f}", row.gap_kwh),
        "95% interval\n(kWh)": _filled("{:+z,.2f} to {:+z,.2f}", row.gap_low_kwh, row.gap_high_kwh),
        "Share\nof gain": _filled("{:+z.1%}", row.gap_share),
        "Wins, ties,\nlosses": _filled("{:.0f}/{:.0f}/{:.0f}", row.wins, row.ties, row.losses),
    }
    return {
        "Total\n(kWh)": _filled("{:,.2f}", row.total_residual_kwh),
        **(dict.fromkeys(gaps, "") if is_baseline else gaps),
        "EVs\nrouted": _filled("{:,.1f}", row.routed_evs),
        "Time\n(s)": _filled("{:,.4f}" if row.seconds < 1 else "{:,.2f}", row.seconds),
    }


def _filled(template: str, *values: float) -> str:
    return "" if any(map(math.isnan, values)) else template.format(*values)
