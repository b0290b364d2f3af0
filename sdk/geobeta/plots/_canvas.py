"""What all figures share: their look, and how a user's text gets into them."""

import contextlib
import io
import math
import threading
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import matplotlib
from matplotlib import figure
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.layout_engine import ConstrainedLayoutEngine

from geobeta._errors import GeobetaError
from geobeta.spec.wording import printable

WIDTH = 7.2  # inches: the text of an A4 or Letter page
INK, RED, BLUE, TEAL, GREY = "#22262b", "#c0392b", "#1f6fb2", "#0b8f87", "#8a9099"
SERIES = (BLUE, "#d9822b", "#2e8b57", "#8e5bb5", "#b5483a", "#17a2b0", "#8c6d46", "#d36ba6")

_STYLE: Any = {
    "font.size": 8.5,
    "font.family": ["DejaVu Sans", "sans-serif"],
    "text.usetex": False,
    "text.parse_math": True,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 9),
    "grid.color": "#e3e5e8",
    "grid.linewidth": 0.6,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "lines.linewidth": 1.3,
    "svg.fonttype": "none",  # the browser then finds a font for any script
    "svg.hashsalt": "geobeta",
}
_LONGEST = 48  # characters of a user's text
_LEGEND_WIDTH = 105  # characters
_LOCK = threading.RLock()  # matplotlib's settings and its fonts belong to the whole process


class NothingToPlot(GeobetaError, LookupError):
    """The analysis holds nothing for this figure."""


class Figure(figure.Figure):
    """A matplotlib figure that a notebook can show."""

    def _repr_png_(self) -> bytes:
        """Lets a notebook show it, though pyplot was never imported."""
        return image(self, "png", dpi=110)


@contextlib.contextmanager
def styled() -> Iterator[None]:
    """Use this package's style, as a `with` block or a decorator. Only one thread draws at a time."""
    with _LOCK, matplotlib.rc_context(_STYLE):
        yield


def image(drawn: figure.Figure, format: str = "png", dpi: int = 200) -> bytes:
    """A figure as the content of a file: `png`, `svg`, `pdf` or another of matplotlib's formats."""
    file = io.BytesIO()
    with styled(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        drawn.savefig(file, format=format, dpi=dpi, metadata={"Date": None} if format == "svg" else None)
    return file.getvalue()


def panels(rows: int, columns: int, height: float, compress: bool = False, **sharing: Any) -> tuple[Figure, list[Axes]]:
    """A page-wide figure of this height in inches, and its grid of axes as a flat list."""
    layout = ConstrainedLayoutEngine(h_pad=0.08, w_pad=0.08, compress=compress)
    drawn = Figure(figsize=(WIDTH, height), layout=layout)
    grid = list(drawn.subplots(rows, columns, squeeze=False, **sharing).ravel())
    for axes in grid:
        axes.tick_params(labelsize=7.5, length=2.5, width=0.6)
    return drawn, grid


def text(given: str, longest: int = _LONGEST) -> str:
    """A user's text, which matplotlib must not read as a formula. A long one keeps both its ends."""
    plain = printable(given)
    if len(plain) > longest:
        plain = f"{plain[: longest // 2]}…{plain[-(longest // 2 - 1) :]}"
    return plain.replace("$", r"\$")


def with_unit(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label


def legend_rows(labels: Mapping[str, Any]) -> int:
    return math.ceil(len(labels) / _legend_columns(labels))


def legend(drawn: Figure, entries: Mapping[str, Artist]) -> None:
    """Add a legend under the figure, which grows to hold it."""
    if entries:
        drawn.set_figheight(drawn.get_figheight() + 0.1 + 0.17 * legend_rows(entries))
        handles, columns = list(entries.values()), _legend_columns(entries)
        drawn.legend(handles, list(entries), loc="outside lower center", ncols=columns, columnspacing=1.4)


def _legend_columns(labels: Mapping[str, Any]) -> int:
    lengths = [len(label) + 8 for label in labels]
    return len(lengths) if sum(lengths) < _LEGEND_WIDTH else max(_LEGEND_WIDTH // max(lengths), 1)
