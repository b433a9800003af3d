"""Journeys' ends, from latitude and longitude to the nearest junction."""

import numpy as np
from scipy.spatial import KDTree

from busroute.base.arrays import Flags, Floats, Ints
from busroute.base.errors import InputError, log, quoted
from busroute.city.journeys.cells import numbers
from busroute.city.journeys.roles import POINTS
from busroute.city.journeys.rows import Rows, broken
from busroute.model import Network
from busroute.model.sphere import in_space
from busroute.tables.tally import dropped

_ENDS = (POINTS[:2], POINTS[2:])


def junctions(network: Network) -> tuple[Ints, Floats]:
    """The nodes on roads whose place is known, in order of name, and their longitude and latitude."""
    on_roads = np.array(
        sorted(np.union1d(network.tail, network.head), key=network.nodes.__getitem__), np.int64
    )
    if network.xy is not None and network.geographic:
        nodes = on_roads[np.isfinite(network.xy[on_roads]).all(axis=1)]
        if len(nodes):
            return nodes, network.xy[nodes]
    raise InputError(
        "The network does not say where on Earth its junctions are, so journeys cannot be placed on it. "
        "Add a nodes.csv with the columns node, lon and lat, or make a network with busroute import."
    )


def snap_ends(rows: Rows, network: Network, within_m: float) -> list[Ints]:
    """Sources and destinations. Rows with an end that is not near a junction are dropped."""
    nodes, places = junctions(network)
    tree = KDTree(in_space(places))

    def nearest(points: Floats) -> Ints:
        found = tree.query(
            in_space(np.nan_to_num(points, posinf=0, neginf=0)), distance_upper_bound=within_m
        )[1]
        return np.asarray(np.append(nodes, -1)[found])

    ends = []
    for roles in _ENDS:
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
    for end, roles in zip(ends, _ENDS, strict=True):
        rows.drop(end < 0, dropped(f"off the map, an end is over {within_m:g} m from any junction"), *roles)
    return ends


def area(points: Floats) -> str:
    low, high = np.quantile(points, [0.01, 0.99], axis=0, method="nearest")
    return f"latitude {low[1]:.3f} to {high[1]:.3f} and longitude {low[0]:.3f} to {high[0]:.3f}"


def known_points(rows: Rows) -> Floats:
    points = np.concatenate([_points(rows, roles) for roles in _ENDS])
    return np.asarray(points[_on_earth(points)])


def _points(rows: Rows, roles: tuple[str, ...]) -> Floats:
    return np.column_stack([numbers(rows.cells[role]) for role in roles])


def _on_earth(points: Floats) -> Flags:
    """Meters with no fix record 0, 0."""
    return np.asarray((np.abs(points) <= (180, 90)).all(axis=1) & points.any(axis=1))
