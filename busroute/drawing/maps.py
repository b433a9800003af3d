"""Maps of a network, from a sketch of a dozen junctions to a city."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from busroute.base.arrays import Floats, Ints
from busroute.drawing.captions import shown
from busroute.drawing.map_labels import label_lines, label_nodes, label_segments
from busroute.drawing.places import places, stretch_of
from busroute.drawing.style import WIDTH_IN, add_legend
from busroute.model import Network
from busroute.model.network import OPENSTREETMAP

_MAX_LABELLED_NODES = 60
_MAX_COLOURED_LINES = 10
_BUS_COLOUR = "#b83c00"
_LINE_COLOURS = "#00549e #b83c00 #008a63 #e69f00 #b0508f #3aa6e0 #5b3f9e #7a7a00 #000000 #e0607e"


def map_caption(network: Network) -> str:
    lines = len(network.passages.lines)
    text = f"The network: {len(network.nodes):,} nodes, {lines:,} bus line{'s' * (lines != 1)}."
    if "rebuilt" in (network.origin or ()):
        text += " Solid roads are published; dashed ones, and the places of the nodes, are rebuilt."
    if len(network.nodes) <= _MAX_LABELLED_NODES and len(network.passages):
        text += " Arrows show which way the buses drive."
    if not network.has_places:
        text += " The network gives no places, so this is a sketch, not to scale."
    elif unplaced := int(np.isnan(places(network)).any(axis=1).sum()):
        text += f" Nodes without a place ({unplaced:,}) and their roads are left out."
    return text


def draw_map(network: Network) -> Figure:
    xy = places(network)
    placed = xy[~np.isnan(xy).any(axis=1)]
    stretch = stretch_of(network, placed)
    width, height = np.ptp(placed, axis=0) * (1, stretch) + 1e-9
    figure = Figure((WIDTH_IN, np.clip(0.5 + 6.5 * height / width, 3, 7.8)), layout="constrained")
    axes = figure.add_subplot()
    axes.set_aspect(stretch, adjustable="datalim")
    axes.update_datalim(placed)
    _name_axes(axes, network)
    detailed = len(network.nodes) <= _MAX_LABELLED_NODES
    drawn = _draw_roads(axes, network, xy, detailed)
    if detailed:
        label_segments(axes, network, xy, stretch, _BUS_COLOUR)
        label_nodes(axes, network, xy)
    elif len(network.passages.lines) > _MAX_COLOURED_LINES:
        label_lines(axes, network, xy)
    if OPENSTREETMAP in (network.origin or ()):
        axes.text(1, 0.005, f"© {OPENSTREETMAP} contributors", transform=axes.transAxes, ha="right", size=7)
    if drawn:
        add_legend(figure, [line for _, line in drawn], [label for label, _ in drawn])
    return figure


def _name_axes(axes: Axes, network: Network) -> None:
    if not network.has_places:
        axes.set_axis_off()
    elif network.geographic:
        axes.set(xlabel="Longitude (°)", ylabel="Latitude (°)")
    else:
        axes.set(xlabel="x (km)", ylabel="y (km)")


def _draw_roads(axes: Axes, network: Network, xy: Floats, detailed: bool) -> list[tuple[str, Line2D]]:
    """Draw each kind of road that there is, and return the legend's entries."""
    passages = network.passages
    origin = np.array(network.origin or [""] * len(network.tail))
    pair = np.minimum(network.tail, network.head) * len(xy) + np.maximum(network.tail, network.head)
    with_bus = np.isin(pair, pair[passages.roads.items])
    by_line = not detailed and len(passages.lines) <= _MAX_COLOURED_LINES
    street = {"color": "0.4", "linewidth": 1.0} if detailed else {"color": "0.7", "linewidth": 0.3}
    bus = {"color": _BUS_COLOUR, "linewidth": 2.2 if detailed else 1.2}
    kinds = [("road", street, np.full(len(pair), True) if by_line else ~with_bus)]
    if not by_line:
        kinds.append(("road with a bus", bus, with_bus))
    layers: list[tuple[str, Ints, dict[str, Any]]] = []
    other = ~np.isin(origin, ["published", "rebuilt"])
    for kind, look, chosen in kinds:
        layers += [
            (kind.capitalize(), pair[chosen & other], look),
            (f"Published {kind}", pair[chosen & (origin == "published")], look),
            (f"Rebuilt {kind}", pair[chosen & (origin == "rebuilt")], look | {"linestyle": (0, (4, 3))}),
        ]
    if by_line:
        for line, colour in zip(passages.lines, _LINE_COLOURS.split(), strict=False):
            roads = passages.roads.take(np.flatnonzero(np.array(passages.line) == line)).items
            layers.append((shown(line), pair[roads], {"color": colour, "linewidth": 1.5}))
    return [(label, _stroke(axes, xy, pairs, look)) for label, pairs, look in layers if len(pairs)]


def _stroke(axes: Axes, xy: Floats, pairs: Ints, look: dict[str, Any]) -> Line2D:
    """All the roads as one broken line, which is quick and small. A two-way road is drawn once."""
    one, other = np.divmod(np.unique(pairs), len(xy))
    points = np.stack([xy[one], xy[other], np.full((len(one), 2), np.nan)], axis=1).reshape(-1, 2)
    return axes.plot(*points.T, solid_capstyle="round", **look)[0]
