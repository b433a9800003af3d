"""`busroute plot`."""

from collections import Counter
from typing import Annotated, Literal

import typer

from busroute.base.errors import counted
from busroute.cli.console import progress_bars, tell
from busroute.cli.flags import ResultsFolder


def plot(
    results: ResultsFolder,
    file_format: Annotated[
        Literal["png", "pdf", "svg"],
        typer.Option("--format", case_sensitive=False, help="The figures' file format."),
    ] = "png",
) -> None:
    """Draw the figures of finished sweeps.

    \b
    Examples:
      busroute plot results/
      busroute plot results/small --format pdf
    """
    from busroute.analysis.figures import plot as figures

    with progress_bars() as progress:
        written = figures.plot(results, file_format=file_format, progress=progress)
    for folder, count in Counter(path.parent for path in written).items():
        tell(f"Wrote {counted(count, 'figure')} to {folder}.")
