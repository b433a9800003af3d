"""The energy rule."""

TOLERANCE = 1e-9  # for comparing hours and kWh
GRACE = 0.99 * TOLERANCE  # what a search allows: a shade less, so that rounding cannot break a rule


def energy_after(
    before_kwh: float, km: float, kwh_per_km: float, received_kwh: float, capacity_kwh: float
) -> float:
    """The battery after driving `km` and receiving `received_kwh` on the way.

    Energy spent makes room, and what a full battery cannot take is lost. A battery that
    was already flat stays flat, as minus infinity.
    """
    if before_kwh < -TOLERANCE or km == float("inf"):
        return float("-inf")
    after_kwh = min(capacity_kwh, before_kwh - kwh_per_km * km + received_kwh)
    return after_kwh if after_kwh >= -TOLERANCE else float("-inf")
