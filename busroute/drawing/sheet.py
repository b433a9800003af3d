"""Figures as files, and the one look that they all have.

Curves often coincide, so they differ in more than colour. An optimum has a large hollow marker and a
broad pale line, which still show around the small solid marker and dark dashes of its approximation.
"""

import io
import warnings
from collections.abc import Callable, Iterable, Sequence
from textwrap import fill
from typing import Any, NamedTuple

import matplotlib.style
from matplotlib.artist import Artist
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure

from busroute.base.errors import log

WIDTH_IN = 7.16  # two columns of a journal page
COLUMN_IN = 3.5
LABEL_CHARACTERS = 45  # on one line of a legend or a title

_SETTINGS: dict[str, Any] = {
    "font.size": 8.5,
    "axes.titlesize": 8.5,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # spares the search for a free place
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.axisbelow": True,
    "grid.color": "0.91",
    "grid.linewidth": 0.6,
    "legend.frameon": False,
    "text.parse_math": False,  # a name with dollar signs is not a formula
    "savefig.dpi": 200,
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "svg.hashsalt": "busroute",  # or else the ids in an SVG are random
    "agg.path.chunksize": 10_000,
}
_UNDATED: dict[str, dict[str, Any]] = {
    "png": {"Software": None},
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
    "svg": {"Date": None, "Creator": None},
}
FORMATS = tuple(_UNDATED)
_NO_GLYPH = "the font lacks some letters of a name, so they show as boxes."


class Style(NamedTuple):
    colour: str
    marker: str
    size: float
    dashes: Any
    hollow: bool = False
    width: float = 1.1

    def line(self) -> dict[str, Any]:
        """Arguments for `Axes.plot`. Smaller markers go on top."""
        return {
            "color": self.colour,
            "marker": self.marker,
            "markersize": self.size,
            "markerfacecolor": "none" if self.hollow else self.colour,
            "markeredgewidth": 1.0,
            "linestyle": self.dashes,
            "linewidth": self.width,
            "zorder": 3 - self.size / 100,
        }


_ALGORITHMS = {
    "sea": Style("#000000", "x", 4.5, (0, (1, 1.6))),
    "rsa": Style("#00549e", "o", 3.2, (0, (4, 2.5))),
    "frsa": Style("#b83c00", "^", 3.6, (0, (5, 1.5, 1, 1.5))),
    "opt": Style("#62b8ea", "s", 7.5, "-", hollow=True, width=1.9),
    "fopt": Style("#eeb03c", "D", 7.0, "-", hollow=True, width=1.9),
}
_OTHER_COLOURS = ("#008a63", "#b0508f", "#5b3f9e", "#777777", "#7a7a00")
_OTHER_MARKERS = ("v", "*", "P", "<", "h", ">", "p")
_DASHES = ("-", (0, (5, 2)), (0, (5, 1.5, 1, 1.5)), (0, (1, 1.6)))
_LEVELS = (
    Style("#e8a33d", "s", 9.0, _DASHES[0], hollow=True, width=1.9),
    Style("#1f9e89", "o", 7.0, _DASHES[1], hollow=True, width=1.4),
    Style("#3a5ba0", "^", 5.0, _DASHES[2], hollow=True),
    Style("#2a0a3a", ".", 3.5, _DASHES[3]),
    Style("#b0508f", "x", 6.0, _DASHES[1]),
    Style("#777777", "+", 7.5, _DASHES[2]),
)
MAX_LEVELS = len(_LEVELS)


def algorithm_styles(names: Iterable[str]) -> dict[str, Style]:
    """The paper's algorithms in a fixed order and look, then the others by name."""
    present = set(names)
    styles = {name: style for name, style in _ALGORITHMS.items() if name in present}
    for n, name in enumerate(sorted(present - set(_ALGORITHMS))):
        colour = _OTHER_COLOURS[n % len(_OTHER_COLOURS)]
        marker = _OTHER_MARKERS[n % len(_OTHER_MARKERS)]
        styles[name] = Style(colour, marker, 6.0, _DASHES[(n + 1) % len(_DASHES)], hollow=True)
    return styles


def level_styles(values: Sequence[str]) -> dict[str, Style]:
    """For up to MAX_LEVELS values of a parameter: markers that nest, from pale to dark."""
    return dict(zip(values, _LEVELS[: len(values)], strict=True))


def add_legend(figure: Figure, handles: Sequence[Artist], labels: Sequence[str]) -> None:
    """A legend above the panels, where it hides nothing."""
    entry_in = 0.5 + 0.075 * min(LABEL_CHARACTERS, max(map(len, labels)))
    fit = max(1, int(figure.get_figwidth() / entry_in))
    rows = -(-len(labels) // fit)
    legend = figure.legend(
        handles,
        ["?"] * len(labels),  # matplotlib drops a label that starts with "_" if it gets it here
        loc="outside upper center",
        ncols=-(-len(labels) // rows),
        handlelength=2.8,
        handletextpad=0.5,
        columnspacing=1.2,
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(fill(label, LABEL_CHARACTERS))
    figure.set_figheight(figure.get_figheight() + 0.19 * rows)


def add_footnote(figure: Figure, note: str) -> None:
    """Small print below the panels, which stays with the figure when it has no caption."""
    text = fill(note, int(17 * figure.get_figwidth()))
    figure.supxlabel(text, x=0.01, ha="left", fontsize=7)
    figure.set_figheight(figure.get_figheight() + 0.13 * len(text.splitlines()))


class Sheet(NamedTuple):
    """A figure that has a name and a caption, and is drawn only when asked for."""

    name: str  # safe as a file name, and unique in its results folder
    caption: str  # plain text that may hold users' names: escape it in a page
    draw: Callable[[], Figure]
    narrow: bool = False  # one column of a page, not two
    parts: tuple["Sheet", ...] = ()  # each of several panels alone, so that a narrow page can stack them
    notes: tuple[str, ...] = ()  # sentences that stand in for panels

    def render(self, file_format: str) -> bytes:
        """The file's contents: the same on every run, whatever the user's matplotlibrc says."""
        file = io.BytesIO()
        with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings(record=True) as caught:
            warnings.filterwarnings("always", "Glyph .* missing")
            figure = self.draw()
            if file_format == "svg" and (engine := figure.get_layout_engine()):
                FigureCanvasSVG(figure)
                figure.set_dpi(72)
                engine.execute(figure)  # to leave this to `savefig` would draw everything twice
                figure.set_layout_engine(None)
            figure.savefig(file, format=file_format, metadata=_UNDATED[file_format])
        said = (str(warning.message) for warning in caught)
        for message in dict.fromkeys(_NO_GLYPH if one.startswith("Glyph") else one for one in said):
            log.warning(f"{self.name}.{file_format}: {message}")
        return file.getvalue()
