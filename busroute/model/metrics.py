"""What is measured of a whole fleet. Each is a column of results.csv."""

from busroute.model.quantity import Quantity, by_name

BOUND = "bound_kwh"
REQUIRED_METRICS = by_name(  # every results.csv has these
    Quantity("mean residual energy", "kWh", name="mean_residual_kwh"),
    Quantity("total residual energy", "kWh", name="total_residual_kwh"),
    Quantity("mean travel time", "h", name="mean_drive_h"),
    Quantity("mean wait for a bus", "h", name="mean_wait_h"),
    Quantity("route assignment ratio", "%", name="assigned_ratio"),
    Quantity("charging ratio", "%", name="charged_ratio"),
)
RISKS = by_name(  # only where schedules are replayed under delays
    Quantity("missed charges", "%", name="missed_ratio"),
    Quantity("late arrivals", "%", name="late_ratio"),
    Quantity("flat batteries", "%", name="flat_ratio"),
)
METRICS = REQUIRED_METRICS | by_name(  # a new one goes at the end, and stored results may lack it
    Quantity("upper bound on residual energy", "kWh", name=BOUND),
    *RISKS.values(),
    Quantity("mean distance", "km", name="mean_distance_km"),
    Quantity("energy delivered", "kWh", name="total_charged_kwh"),
    Quantity("mean journey time", "h", name="mean_journey_h"),
)
SECONDS = Quantity("running time", "s", name="seconds")  # kept apart in timings.csv, as it never repeats
