"""`busroute report`."""

from busroute.base.errors import listed
from busroute.cli.console import progress_bars, show, tell
from busroute.cli.flags import ResultsFolder


def report(results: ResultsFolder) -> None:
    """Write report.html, one offline page of findings and figures.

    For the paper's experiments it also judges the paper's claims and trends, in claims.csv and trends.csv.

    \b
    Examples:
      busroute report results/
      busroute report results/beyond
    """
    from busroute.analysis.paper import report as reporting

    with progress_bars() as progress:
        findings, written = reporting.report(results, progress)
    show("\n".join(findings))
    tell(f"Wrote {listed(list(map(str, written)))}.")
