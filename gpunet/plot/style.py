"""What all the pictures share."""

import base64
import io
import warnings
from collections.abc import Callable

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gpunet._support.text import printable

INK = "#1f5fa8"
PALE_INK = "#8fb8e6"
DARK_INK = "#081c33"
ACCENT = "#d1495b"
FAINT = "#b8c0c9"
LONGEST_LABEL = 24
DOTS_PER_INCH = 150


def axes_for(ax: Axes | None) -> Axes:
    """The caller's axes, or those of a new figure, in the house style."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(layout="constrained").add_subplot()
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def short(label: object) -> str:
    """A label that fits. Draw it with parse_math=False, so that it stays text."""
    text = printable(label)
    return text if len(text) <= LONGEST_LABEL else text[: LONGEST_LABEL - 1] + "…"


def whole_ticks(axis: Axis, most: int = 5) -> None:
    """Put ticks only at whole numbers."""
    axis.set_major_locator(MaxNLocator(most, integer=True))
    axis.set_major_formatter("{x:,.0f}")


def as_data_url(
    draw: Callable[..., Axes],
    *arguments: object,
    inches: tuple[float, float] = (4.8, 3.8),
    **options: object,
) -> str:
    """The picture as a PNG for a page. It needs no display, and any thread may call it."""
    figure = Figure(figsize=inches, dpi=DOTS_PER_INCH, layout="constrained")
    png = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a label's script may be missing from the font
        draw(*arguments, **options, ax=figure.add_subplot())
        figure.savefig(png, format="png", metadata={"Software": None})
    return "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()
