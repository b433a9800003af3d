"""What a vehicle's own day leaves in its battery."""

import numpy as np

from busroute.base.arrays import Floats
from busroute.city.names import natural_order
from busroute.city.records import Timetable
from busroute.city.request import ImportOptions
from busroute.model.vehicles import Vehicles

_DECIMALS = 3


def vehicles_of(timetable: Timetable, options: ImportOptions) -> Vehicles:
    """Those with a trip in the window. It gets the share of a day's spare that it has of the day's hours."""
    names = sorted({trip.vehicle for trip in timetable.trips}, key=natural_order)
    days = [timetable.vehicles[name] for name in names]
    km, hours, window_h = np.array([(day.km, day.hours, day.window_h) for day in days]).T
    day_spare_kwh = left_kwh(km, hours, options).clip(0)
    return Vehicles(
        tuple(names),
        spare_kwh=(day_spare_kwh * window_h / hours).round(_DECIMALS),
        day_km=km.round(_DECIMALS),
        day_h=hours.round(_DECIMALS),
        day_spare_kwh=day_spare_kwh.round(_DECIMALS),
    )


def left_kwh(day_km: Floats, day_h: Floats, options: ImportOptions) -> Floats:
    """Below 0 for a vehicle that cannot finish its day on one charge."""
    return options.bus_battery_kwh - options.bus_kwh_per_km * day_km - options.bus_heating_kw * day_h
