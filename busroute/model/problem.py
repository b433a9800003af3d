"""What an algorithm is given."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from busroute.model.fleet import Fleet
from busroute.model.network import Network
from busroute.model.record import Prepared


@dataclass(frozen=True)
class Problem:
    """A fleet on a network. A journey's end that is not a node of the network raises an InputError.

    Attributes:
        network: The roads and the buses' passages.
        fleet: The EVs to route.
    """

    network: Network
    fleet: Fleet

    def __post_init__(self) -> None:
        self.network.check_nodes(self.fleet, "EV", "source", "destination")

    @cached_property
    def prepared(self) -> Prepared:
        """The fleet's area and its direct routes."""
        return Prepared()

    def with_lines(self, names: Iterable[str]) -> "Problem":
        """With only these lines' passages. What is prepared still holds, so the two share it."""
        fewer = Problem(self.network.with_lines(names), self.fleet)
        vars(fewer)["prepared"] = self.prepared
        return fewer
