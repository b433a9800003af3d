"""What the chains compete for: each passage's slots, and then each vehicle's budget if there are any."""

from typing import NamedTuple

import numpy as np

from busroute.algorithms.chains import Chains
from busroute.algorithms.steps.search_data import SearchData
from busroute.base.arrays import Floats, Ints
from busroute.model import Options
from busroute.model.budgets import Budgets
from busroute.model.energy import GRACE


class Resources(NamedTuple):
    """A charge on passage p takes `amount[p, k]` of resource `used[p, k]`, for each kind k of resource."""

    used: Ints
    amount: Floats
    room: Floats  # by resource
    supply_price: Floats  # by resource: the cheapest prices at which each charge pays all that it brings

    @staticmethod
    def of(data: SearchData, options: Options) -> "Resources":
        kwh = data.passages.kwh
        passages = np.arange(len(kwh))
        ones = np.ones(len(kwh))
        slots = ones * options.conflict_free_slots
        if (budgets := data.budgets) is None:
            return Resources(passages[:, None], ones[:, None], slots, kwh)
        scarce = budgets.kwh < options.conflict_free_slots * budgets.drawn_kwh(passages)
        return Resources(
            used=np.column_stack([passages, len(kwh) + budgets.vehicle]),
            amount=np.column_stack([ones, budgets.draw_kwh]),
            room=np.append(slots, budgets.kwh + GRACE),
            supply_price=np.append(kwh * ~scarce[budgets.vehicle], options.efficiency * scarce),
        )

    def passage_price(self, price: Floats) -> Floats:
        """What a charge on each passage pays, at these prices for the resources."""
        paid: Floats = (price[self.used] * self.amount).sum(axis=1)
        return paid

    def worth(self, price: Floats) -> float:
        """Of all the room, at these prices."""
        return float((self.room * price).sum())

    def first_that_fit(self, chains: Chains) -> Chains:
        """At most one for each EV."""
        served = set[int]()
        room = self.room.copy()
        rows: list[int] = []
        for row, ev in enumerate(chains.ev.tolist()):
            if ev in served:
                continue
            passages = chains.passages.row(row)
            used = self.used[passages]
            before = room[used]
            np.subtract.at(room, used, self.amount[passages])
            if room[used].min() < 0:
                room[used] = before
            else:
                served.add(ev)
                rows.append(row)
        return chains.take(np.array(rows, np.int64))

    def left_by(self, taken: Chains) -> tuple[Floats, Budgets]:
        """For a search beside these chains: prices that bar the full passages, and what is left to draw.

        Only the last kind of resource can be used twice by one chain, so only that is the search's concern.
        """
        room = self.room.copy()
        np.subtract.at(room, self.used[taken.passages.items], self.amount[taken.passages.items])
        full = (room[self.used] < self.amount).any(axis=1)
        return np.where(full, np.inf, 0), Budgets(self.used[:, -1].copy(), self.amount[:, -1].copy(), room)
