"""The names of nodes and bus lines on a map."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.markers import MarkerStyle
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from busroute.base.arrays import Floats
from busroute.drawing.captions import shown
from busroute.model import Network

_MAX_LINES_ON_A_ROAD = 3
_MAX_NAMED_LINES = 40
_DART = Path([(1, 0), (-1, 0.8), (-0.5, 0), (-1, -0.8), (1, 0)], closed=True)
_MAP_PT = 440  # about how wide the drawing comes out


def label_nodes(axes: Axes, network: Network, xy: Floats) -> None:
    for name, (x, y) in zip(network.nodes, xy, strict=True):
        if not np.isnan(x + y):
            shape = "circle,pad=0.25" if len(name) <= 2 else "round,pad=0.25"
            box = {"boxstyle": shape, "facecolor": "white", "edgecolor": "0.15", "linewidth": 0.8}
            text = f" {name} " if len(name) == 1 else shown(name)  # as wide as two digits
            axes.text(x, y, text, ha="center", va="center", size=7.5, bbox=box, zorder=5)


def label_segments(axes: Axes, network: Network, xy: Floats, stretch: float, colour: str) -> None:
    """An arrow on each bus road, and its lines' names on the side that has more room."""
    page = xy * (1, stretch)
    page *= _MAP_PT / (np.nanmax(np.nanmax(page, axis=0) - np.nanmin(page, axis=0)) or 1)
    along = np.linspace(0, 1, 30)[:, None, None]
    taken = (page[network.tail] * along + page[network.head] * (1 - along)).reshape(-1, 2)
    for (tail, head), lines in _lines_on_roads(network).items():
        step = page[head] - page[tail]
        if not np.hypot(*step) > 0:
            continue
        step /= np.hypot(*step)
        middle = (xy[tail] + xy[head]) / 2
        turn = Affine2D().rotate(np.arctan2(step[1], step[0]))
        axes.plot(
            *middle, marker=MarkerStyle(_DART, transform=turn), markersize=9, color=colour, markeredgewidth=0
        )
        names = [shown(line) for line in lines[:_MAX_LINES_ON_A_ROAD]]
        names += [f"+{len(lines) - len(names)}"] if len(lines) > len(names) else []
        half = np.array([2.3 * max(map(len, names)), 4.0 * len(names)])
        centre = (page[tail] + page[head]) / 2
        offset = _roomiest(step, half, taken - centre)
        taken = np.vstack([taken, centre + offset + half * [[0, 0], [1, 1], [1, -1], [-1, 1], [-1, -1]]])
        axes.annotate(
            "\n".join(names),
            tuple(middle),
            tuple(offset),
            textcoords="offset points",
            ha="center",
            va="center",
            size=7,
            color=colour,
        )


def label_lines(axes: Axes, network: Network, xy: Floats) -> None:
    """Each line's name once, at that node of it which is furthest from the names so far."""
    passages = network.passages
    if len(passages.lines) > _MAX_NAMED_LINES:
        return
    taken = np.nanmean(xy, axis=0, keepdims=True)
    box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": "0.5", "linewidth": 0.4}
    for line in passages.lines:
        stops = xy[np.unique(passages.start[np.array(passages.line) == line])]
        stops = stops[~np.isnan(stops).any(axis=1)]
        if len(stops):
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
