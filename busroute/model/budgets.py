"""The budget rule: a charge draws power × the passage's hours from its vehicle, however much the EV keeps."""

from typing import NamedTuple

import numpy as np

from busroute.base.arrays import Floats, Ints, Ints32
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

    def drawn_kwh(self, followed: Ints | Ints32) -> Floats:
        """By vehicle, given the passage of each charge."""
        return np.bincount(self.vehicle[followed], self.draw_kwh[followed], len(self.kwh)).astype(np.float64)
