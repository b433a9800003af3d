"""The paper's percentages, set against results."""

from busroute.reporting.claims.verdicts import Assessment, Judged, assess, claims_bytes
