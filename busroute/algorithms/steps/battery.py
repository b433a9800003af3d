"""The driving and charging sequence, for every algorithm. The replay has its own, to check this one."""

from typing import NamedTuple

from busroute.base.compiled import lean_step
from busroute.model import energy
from busroute.model.fleet import FleetArrays

energy_after = lean_step(energy.energy_after)


class Battery(NamedTuple):
    kwh_per_km: float
    capacity_kwh: float


@lean_step
def battery_of(fleet: FleetArrays, ev: int) -> Battery:
    return Battery(kwh_per_km=fleet.kwh_per_km[ev], capacity_kwh=fleet.capacity_kwh[ev])


@lean_step
def after_leg(battery: Battery, kwh: float, leg_km: float) -> float:
    """What is left of `kwh` after driving alone; minus infinity if it runs out."""
    return energy_after(kwh, leg_km, battery.kwh_per_km, 0.0, battery.capacity_kwh)


@lean_step
def after_charge(battery: Battery, kwh: float, leg_km: float, passage_km: float, passage_kwh: float) -> float:
    """The energy after driving a leg to a bus and following it through one passage."""
    kwh = after_leg(battery, kwh, leg_km)
    return energy_after(kwh, passage_km, battery.kwh_per_km, passage_kwh, battery.capacity_kwh)
