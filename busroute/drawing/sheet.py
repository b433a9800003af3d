"""A figure that has a name and a caption, and is drawn only when asked for."""

import io
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import matplotlib.style
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure

from busroute.base.errors import log
from busroute.drawing.style import SETTINGS

_UNDATED: dict[str, dict[str, Any]] = {
    "png": {"Software": None},
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
    "svg": {"Date": None, "Creator": None},
}
FORMATS = tuple(_UNDATED)


class Sheet(NamedTuple):
    name: str  # safe as a file name, and unique in its results folder
    caption: str  # plain text that may hold users' names: escape it in a page
    draw: Callable[[], Figure]
    narrow: bool = False  # one column of a page, not two
    parts: tuple["Sheet", ...] = ()  # each of several panels alone, so that a narrow page can stack them
    notes: tuple[str, ...] = ()  # sentences that stand in for panels

    def render(self, file_format: str) -> bytes:
        """The file's contents: the same on every run, whatever the user's matplotlibrc says."""
        file = io.BytesIO()
        with matplotlib.style.context(["default", SETTINGS]), warnings.catch_warnings(record=True) as caught:
            warnings.filterwarnings("always", "Glyph .* missing")
            figure = self.draw()
            if file_format == "svg" and (engine := figure.get_layout_engine()):
                FigureCanvasSVG(figure)
                figure.set_dpi(72)
                engine.execute(figure)  # to leave this to `savefig` would draw everything twice
                figure.set_layout_engine(None)
            figure.savefig(file, format=file_format, metadata=_UNDATED[file_format])
        for message in dict.fromkeys(_explain(str(warning.message)) for warning in caught):
            log.warning(f"{self.name}.{file_format}: {message}")
        return file.getvalue()


def _explain(warning: str) -> str:
    if warning.startswith("Glyph"):
        return "the font lacks some letters of a name, so they show as boxes."
    return warning
