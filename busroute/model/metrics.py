"""The names of what is measured of a whole fleet, in the order of the columns of results.csv."""

METRICS = (
    "mean_residual_kwh",
    "total_residual_kwh",
    "mean_drive_h",
    "mean_wait_h",
    "assigned_ratio",
    "charged_ratio",
)
BOUND = "bound_kwh"  # only where an algorithm gives one
RISKS = ("missed_ratio", "late_ratio", "flat_ratio")  # only where schedules are replayed under delays
OPTIONAL_METRICS = (BOUND, *RISKS)
