"""The paper's percentages, set against results."""

from busroute.analysis.paper.verdicts import Assessment, Judged, assess, claims_bytes
