"""What an algorithm is given."""

from dataclasses import dataclass

from busroute.model.fleet import Fleet
from busroute.model.network import Network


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
