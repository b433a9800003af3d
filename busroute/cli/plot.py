"""`busroute plot`."""

from collections import Counter
from enum import StrEnum
from typing import Annotated

import typer

from busroute.cli.console import progress_bars, tell
from busroute.cli.flags import ResultsFolder


class Format(StrEnum):
    PNG = "png"
    PDF = "pdf"
    SVG = "svg"


def plot(
    results: ResultsFolder,
    file_format: Annotated[
        Format, typer.Option("--format", case_sensitive=False, help="The figures' file format.")
    ] = Format.PNG,
) -> None:
    """Draw the figures of finished sweeps.

    \b
    Examples:
      busroute plot results/
      busroute plot results/small --format pdf
    """
    from busroute.reporting import plot as figures

    with progress_bars() as progress:
        written = figures.plot(results, file_format=file_format.value, progress=progress)
    for folder, count in Counter(path.parent for path in written).items():
        tell(f"Wrote {count} figure{'' if count == 1 else 's'} to {folder}.")
