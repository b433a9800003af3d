"""Plausible journeys for a city of which only the map is known."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree
from scipy.special import ndtr, ndtri

from busroute.base.arrays import Floats, Ints
from busroute.base.draws import uniforms
from busroute.base.errors import InputError
from busroute.city.journeys.profile import departures_h, share_of_day
from busroute.city.journeys.window import Window
from busroute.model import Network
from busroute.model.sphere import in_space
from busroute.tables.times import HOUR_S

_SIGMA = 0.7  # of the logarithm of a journey's length
_FIT = 0.1  # how far a destination may lie from the point aimed at, as a share of the length
_DIRECTIONS = 8  # tried for one length, before another is drawn
_LENGTHS = 3
_DAILY_PER_KM = 150  # Manhattan's taxis: 28,385 on 1,139 km of road, in hours that have 16.8% of a day's
_MOST_SUGGESTED = 100_000  # so that a first plan takes only minutes


def suggested_count(network: Network) -> int:
    """As many journeys for each km of road as Manhattan has by taxi, to one significant digit."""
    window = Window.of(network, None, None, None)
    count = _DAILY_PER_KM * network.length_km.sum() * share_of_day(window.start_s / HOUR_S, window.hours)
    return int(np.clip(float(f"{count:.1g}"), 1, _MOST_SUGGESTED))


def generate_journeys(
    network: Network, window: Window, count: int, median_km: float, seed: int
) -> tuple[Ints, Ints, Floats, str]:
    """Sources, destinations, departures after time 0, and an account of them.

    Sources are uniform over the junctions, and straight-line lengths are log-normal as far as the map allows.
    """
    nodes, xy_km = _junctions(network)
    source = (uniforms(seed, 0, "source", count) * len(nodes)).astype(np.int64)
    destination = _destinations(xy_km, source, median_km, seed)
    depart_h = departures_h(window.start_s / HOUR_S, window.hours, uniforms(seed, 0, "depart_h", count))
    drawn_km = np.median(np.hypot(*(xy_km[destination] - xy_km[source]).T))
    account = (
        f"Journeys drawn with no data: {count:,}, which start in {window}.\n"
        f"They start evenly over {len(nodes):,} junctions, at times that follow a weekday's traffic.\n"
        f"Their median length is {drawn_km:.3g} km in a straight line"
    )
    if abs(drawn_km / median_km - 1) > _FIT:
        account += f", as the map does not allow --median-km {median_km:g}"
    return nodes[source], nodes[destination], depart_h, account + "."


def _junctions(network: Network) -> tuple[Ints, Floats]:
    """The most junctions with known places that can all reach each other, and those places on a plane."""
    size = len(network.nodes)
    roads = coo_array((np.ones(len(network.tail)), (network.tail, network.head)), shape=(size, size))
    part = connected_components(roads, connection="strong")[1]
    xy = np.full((size, 2), np.nan) if network.xy is None else network.xy
    placed = np.isfinite(xy).all(axis=1)
    nodes = np.flatnonzero(placed & (part == np.bincount(part[placed], minlength=1).argmax()))
    if len(nodes) < 2 or not np.ptp(xy[nodes], axis=0).any():
        raise InputError(
            "To draw journeys, the network needs two junctions at known places, with roads there and back. "
            "Add a nodes.csv with their places, or make a network with busroute import."
        )
    if not network.geographic:
        return nodes, xy[nodes]
    space_km = in_space(xy[nodes]) / 1000
    longitude, latitude = np.radians(xy[nodes[0]])
    east = [-np.sin(longitude), np.cos(longitude), 0]
    north = [-np.sin(latitude) * np.cos(longitude), -np.sin(latitude) * np.sin(longitude), np.cos(latitude)]
    return nodes, np.column_stack([space_km @ east, space_km @ north])


def _destinations(xy_km: Floats, source: Ints, median_km: float, seed: int) -> Ints:
    """The junction nearest to a point at a drawn length and direction, other than the source.

    A journey that points off the streets tries again, and its last try stands. It keeps its length for
    several directions, or a narrow map would get too many short journeys.
    """
    tree = KDTree(xy_km)
    within_map = ndtr(np.log(np.hypot(*np.ptp(xy_km, axis=0)) / median_km) / _SIGMA)
    destination = source.copy()
    length_km = np.zeros(len(source))
    left = np.arange(len(source))
    for attempt in range(_LENGTHS * _DIRECTIONS):
        if attempt % _DIRECTIONS == 0:
            quantiles = within_map * uniforms(seed, attempt, "length", len(left))
            length_km[left] = median_km * np.exp(_SIGMA * ndtri(quantiles))
        angle = 2 * np.pi * uniforms(seed, attempt, "direction", len(left))
        aim = xy_km[source[left]] + length_km[left, None] * np.column_stack([np.cos(angle), np.sin(angle)])
        first, second = tree.query(aim, k=2)[1].T
        destination[left] = np.where(first == source[left], second, first)
        left = left[np.hypot(*(xy_km[destination[left]] - aim).T) > _FIT * length_km[left]]
    return destination
