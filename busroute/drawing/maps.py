"""Maps of a network as figures, from a sketch of a dozen junctions to a city."""

from itertools import compress
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from busroute.base.arrays import Flags, Floats, Ints
from busroute.base.errors import counted
from busroute.drawing.captions import shown
from busroute.drawing.places import BaseMap, base_map, line_roads
from busroute.drawing.sheet import WIDTH_IN, add_legend
from busroute.model import Network

_MAX_LABELLED_NODES = 60
_MAX_COLOURED_LINES = 10
_BUS_COLOUR = "#b83c00"
_LINE_COLOURS = "#00549e #b83c00 #008a63 #e69f00 #b0508f #3aa6e0 #5b3f9e #7a7a00 #000000 #e0607e"
_MAX_LINES_ON_A_ROAD = 3
_MAX_NAMED_LINES = 40
_DART = Path([(1, 0), (-1, 0.8), (-0.5, 0), (-1, -0.8), (1, 0)], closed=True)
_MAP_PT = 440  # about how wide the drawing comes out


def map_caption(network: Network) -> str:
    lines = len(network.passages.lines)
    text = f"The network: {len(network.nodes):,} nodes, {counted(lines, 'bus line')}."
    if "rebuilt" in (network.origin or ()):
        text += " Solid roads are published; dashed ones, and the places of the nodes, are rebuilt."
    if len(network.nodes) <= _MAX_LABELLED_NODES and len(network.passages):
        text += " Arrows show which way the buses drive."
    if not network.has_places:
        text += " The network gives no places, so this is a sketch, not to scale."
    elif unplaced := int((~base_map(network).placed).sum()):
        text += f" Nodes without a place ({unplaced:,}) and their roads are left out."
    return text


def draw_map(network: Network) -> Figure:
    base = base_map(network)
    placed = base.xy[base.placed]
    width, height = np.ptp(placed, axis=0) * (1, base.stretch) + 1e-9
    figure = Figure((WIDTH_IN, np.clip(0.5 + 6.5 * height / width, 3, 7.8)), layout="constrained")
    axes = figure.add_subplot()
    axes.set_aspect(base.stretch, adjustable="datalim")
    axes.update_datalim(placed)
    if not network.has_places:
        axes.set_axis_off()
    elif network.geographic:
        axes.set(xlabel="Longitude (°)", ylabel="Latitude (°)")
    else:
        axes.set(xlabel="x (km)", ylabel="y (km)")
    detailed = len(network.nodes) <= _MAX_LABELLED_NODES
    drawn = _draw_roads(axes, network, base, detailed)
    if detailed:
        _label_segments(axes, network, base)
        _label_nodes(axes, network, base)
    elif _MAX_COLOURED_LINES < len(network.passages.lines) <= _MAX_NAMED_LINES:
        _label_lines(axes, network, base)
    if base.credit:
        axes.text(1, 0.005, base.credit, transform=axes.transAxes, ha="right", size=7)
    if drawn:
        add_legend(figure, [line for _, line in drawn], [label for label, _ in drawn])
    return figure


def _draw_roads(axes: Axes, network: Network, base: BaseMap, detailed: bool) -> list[tuple[str, Line2D]]:
    """Draw each kind of road that there is, and return the legend's entries."""
    passages = network.passages
    origin = np.array(network.origin or [""] * len(network.tail))
    with_bus = np.isin(base.street, base.street[passages.roads.items])
    by_line = not detailed and len(passages.lines) <= _MAX_COLOURED_LINES
    street = {"color": "0.4", "linewidth": 1.0} if detailed else {"color": "0.7", "linewidth": 0.3}
    bus = {"color": _BUS_COLOUR, "linewidth": 2.2 if detailed else 1.2}
    kinds = [("road", street, np.full_like(with_bus, True) if by_line else ~with_bus)]
    if not by_line:
        kinds.append(("road with a bus", bus, with_bus))
    layers: list[tuple[str, Flags | Ints, dict[str, Any]]] = []
    other = ~np.isin(origin, ["published", "rebuilt"])
    for kind, look, chosen in kinds:
        layers += [
            (kind.capitalize(), chosen & other, look),
            (f"Published {kind}", chosen & (origin == "published"), look),
            (f"Rebuilt {kind}", chosen & (origin == "rebuilt"), look | {"linestyle": (0, (4, 3))}),
        ]
    if by_line:
        for (line, roads), colour in zip(line_roads(network).items(), _LINE_COLOURS.split(), strict=False):
            layers.append((shown(line), roads, {"color": colour, "linewidth": 1.5}))
    drawn = []
    for label, chosen_roads, style in layers:
        one, two = np.divmod(np.unique(base.street[chosen_roads]), len(base.xy))
        if len(one):  # as one broken line, which is quick and small
            points = np.stack([base.xy[one], base.xy[two], np.full((len(one), 2), np.nan)], axis=1)
            drawn.append((label, axes.plot(*points.reshape(-1, 2).T, solid_capstyle="round", **style)[0]))
    return drawn


def _label_nodes(axes: Axes, network: Network, base: BaseMap) -> None:
    for name, (x, y) in compress(zip(network.nodes, base.xy, strict=True), base.placed):
        shape = "circle,pad=0.25" if len(name) <= 2 else "round,pad=0.25"
        box = {"boxstyle": shape, "facecolor": "white", "edgecolor": "0.15", "linewidth": 0.8}
        text = f" {name} " if len(name) == 1 else shown(name)  # as wide as two digits
        axes.text(x, y, text, ha="center", va="center", size=7.5, bbox=box, zorder=5)


def _label_segments(axes: Axes, network: Network, base: BaseMap) -> None:
    """An arrow on each bus road, and its lines' names on the side that has more room."""
    page = base.xy * (1, base.stretch)
    page *= _MAP_PT / (np.nanmax(np.nanmax(page, axis=0) - np.nanmin(page, axis=0)) or 1)
    along = np.linspace(0, 1, 30)[:, None, None]
    taken = (page[network.tail] * along + page[network.head] * (1 - along)).reshape(-1, 2)
    for (tail, head), lines in _lines_on_roads(network).items():
        step = page[head] - page[tail]
        if not np.hypot(*step) > 0:
            continue
        step /= np.hypot(*step)
        middle = (base.xy[tail] + base.xy[head]) / 2
        dart = MarkerStyle(_DART, transform=Affine2D().rotate(np.arctan2(step[1], step[0])))
        axes.plot(*middle, marker=dart, markersize=9, color=_BUS_COLOUR, markeredgewidth=0)
        names = [shown(line) for line in lines[:_MAX_LINES_ON_A_ROAD]]
        names += [f"+{len(lines) - len(names)}"] if len(lines) > len(names) else []
        half = np.array([2.3 * max(map(len, names)), 4.0 * len(names)])
        centre = (page[tail] + page[head]) / 2
        offset = _roomiest(step, half, taken - centre)
        taken = np.vstack([taken, centre + offset + half * [[0, 0], [1, 1], [1, -1], [-1, 1], [-1, -1]]])
        look: dict[str, Any] = {"ha": "center", "va": "center", "size": 7, "color": _BUS_COLOUR}
        axes.annotate("\n".join(names), tuple(middle), tuple(offset), textcoords="offset points", **look)


def _label_lines(axes: Axes, network: Network, base: BaseMap) -> None:
    """Each line's name once, at that node of it which is furthest from the names so far."""
    passages = network.passages
    taken = np.nanmean(base.xy, axis=0, keepdims=True)
    box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": "0.5", "linewidth": 0.4}
    for number, line in enumerate(passages.lines):
        nodes = np.unique(passages.start[passages.line_number == number])
        if len(stops := base.xy[nodes[base.placed[nodes]]]):
            x, y = stops[np.linalg.norm(stops[:, None] - taken, axis=2).min(axis=1).argmax()]
            taken = np.vstack([taken, (x, y)])
            axes.text(x, y, shown(line), ha="center", va="center", size=7, bbox=box)


def _lines_on_roads(network: Network) -> dict[tuple[int, int], list[str]]:
    roads = network.passages.roads
    found = dict[tuple[int, int], dict[str, None]]()
    for passage, road in zip(roads.owners().tolist(), roads.items.tolist(), strict=True):
        ends = int(network.tail[road]), int(network.head[road])
        found.setdefault(ends, {})[network.passages.line[passage]] = None
    return {ends: list(lines) for ends, lines in found.items()}


def _roomiest(direction: Floats, half: Floats, taken: Floats) -> Floats:
    """Where, from the middle of a road, a box of this half size is clearest of the taken points."""
    normal = np.array([-direction[1], direction[0]])
    reach = 4.5 + abs(normal) @ half
    offsets = [side * reach * normal + slide * direction for slide in (0, 7, -7) for side in (1, -1)]
    room = [min(3.0, np.nanmin((abs(taken - offset) - half).max(axis=1))) for offset in offsets]
    return np.asarray(offsets[int(np.argmax(np.round(room)))])
