"""From latitude and longitude to the nearest junction."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from busroute.base.arrays import Flags, Floats, Ints
from busroute.base.errors import InputError, log, quoted
from busroute.model import Network
from busroute.model.sphere import in_space
from busroute.tables.numbers import numbers
from busroute.tables.tally import Rows, broken, dropped

Point = Sequence[str]  # the roles of a longitude and a latitude


def junctions(network: Network, to_place: str = "journeys") -> tuple[Ints, Floats]:
    """The nodes on roads whose place is known, in order of name, and their longitude and latitude."""
    on_roads = np.array(
        sorted(np.union1d(network.tail, network.head), key=network.nodes.__getitem__), np.int64
    )
    if network.xy is not None and network.geographic:
        nodes = on_roads[np.isfinite(network.xy[on_roads]).all(axis=1)]
        if len(nodes):
            return nodes, network.xy[nodes]
    raise InputError(
        f"The network does not say where on Earth its junctions are, so {to_place} cannot be placed on it. "
        "Add a nodes.csv with the columns node, lon and lat, or make a network with busroute import."
    )


class Snapper:
    """Finds the nearest junction within a distance."""

    def __init__(self, network: Network, within_m: float, to_place: str = "journeys") -> None:
        self._nodes, places = junctions(network, to_place)
        self._tree = KDTree(in_space(places))
        self._within_m = within_m

    def nearest(self, points: Floats) -> Ints:
        """For each longitude and latitude, a node, or -1 if none is near."""
        found = self._tree.query(in_space(np.nan_to_num(points)), distance_upper_bound=self._within_m)[1]
        return np.asarray(np.append(self._nodes, -1)[found])


def snap_ends(rows: Rows, of_ends: Sequence[Point], network: Network, within_m: float) -> list[Ints]:
    """Each end's junction. Rows with an end that is not near one are dropped."""
    nearest = Snapper(network, within_m).nearest
    ends = []
    for roles in of_ends:
        points = _points(rows, roles)
        end = nearest(points)
        if ((swapped := nearest(points[:, ::-1])) >= 0).sum() > (end >= 0).sum():
            lon, lat = (quoted(rows.account.columns[role]) for role in roles)
            log.warning(
                f"{rows.account.source}: {lon} holds latitudes and {lat} longitudes, so they were swapped."
            )
            points = points[:, ::-1]
            end, swapped = swapped, end
        rows.drop((end < 0) & (swapped >= 0), broken("latitude and longitude are swapped"), *roles)
        rows.drop(~_on_earth(points), broken("an end has no latitude and longitude in degrees"), *roles)
        ends.append(end)
    for end, roles in zip(ends, of_ends, strict=True):
        rows.drop(end < 0, dropped(f"off the map, an end is over {within_m:g} m from any junction"), *roles)
    return ends


def area(points: Floats) -> str:
    low, high = np.quantile(points, [0.01, 0.99], axis=0, method="nearest")
    return f"latitude {low[1]:.3f} to {high[1]:.3f} and longitude {low[0]:.3f} to {high[0]:.3f}"


def known_points(rows: Rows, of_ends: Sequence[Point]) -> Floats:
    points = np.concatenate([_points(rows, roles) for roles in of_ends])
    return np.asarray(points[_on_earth(points)])


def _points(rows: Rows, roles: Point) -> Floats:
    return np.column_stack([numbers(rows.cells[role]) for role in roles])


def _on_earth(points: Floats) -> Flags:
    """Meters with no fix record 0, 0."""
    return np.asarray((np.abs(points) <= (180, 90)).all(axis=1) & points.any(axis=1))
