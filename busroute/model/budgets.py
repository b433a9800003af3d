"""The budget rule: a charge draws power × the passage's hours from its vehicle, however much the EV keeps."""

from typing import NamedTuple

import numpy as np

from busroute.base.arrays import Flags, Floats, Ints, Ints32
from busroute.model.energy import TOLERANCE
from busroute.model.network import Network
from busroute.model.options import Options


class Budgets(NamedTuple):
    vehicle: Ints  # by passage, as a place in `Passages.vehicles`
    draw_kwh: Floats  # by passage, for each EV that follows it
    kwh: Floats  # by vehicle. Its draws may pass this by TOLERANCE.

    @staticmethod
    def of(network: Network, options: Options) -> "Budgets | None":
        """None if the buses may give any amount."""
        if options.bus_kwh == "any":
            return None
        passages = network.passages
        draw_kwh = passages.duration_h * options.power_kw
        return Budgets(passages.vehicle_number, draw_kwh, network.budget_kwh(options.bus_kwh))

    @staticmethod
    def unlimited(passages: int) -> "Budgets":
        """In place of None: one vehicle, from which no charge draws."""
        return Budgets(np.zeros(passages, np.int64), np.zeros(passages), np.ones(1))

    def overdrawn(self, followed: Ints | Ints32) -> Flags:
        """By vehicle, given the passage of each charge."""
        return self.drawn_kwh(followed) > self.kwh + TOLERANCE

    def drawn_kwh(self, followed: Ints | Ints32) -> Floats:
        """By vehicle, given the passage of each charge."""
        return np.bincount(self.vehicle[followed], self.draw_kwh[followed], len(self.kwh)).astype(np.float64)
