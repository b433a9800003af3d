"""`busroute compare`."""

from typing import Annotated, Literal

import typer

from busroute.cli.console import show, tell
from busroute.cli.flags import ResultsFolder


def compare(
    results: ResultsFolder,
    baseline: Annotated[
        str, typer.Option(metavar="NAME", help="The algorithm to compare with, by its name or label.")
    ] = "fopt",
    text_format: Annotated[
        Literal["table", "csv", "md", "tex"],
        typer.Option("--format", case_sensitive=False, help="Plain text, CSV, Markdown or LaTeX."),
    ] = "table",
) -> None:
    """Print each algorithm's gap to a baseline, at each point of finished sweeps.

    The gap is in total residual energy, on the same fleets. Below 0, the algorithm leaves less.

    \b
    Examples:
      busroute compare results/small
      busroute compare results/mine --baseline frsa --format tex > table.tex
    """
    from busroute.analysis.compare import comparison
    from busroute.analysis.compare.tables import comparison_text
    from busroute.analysis.results import read_root

    comparisons = comparison.compare(read_root(results), baseline)
    show(comparison_text(comparisons, text_format))
    if advice := comparison.gain_advice(comparisons):
        tell(advice)
