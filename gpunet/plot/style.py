"""What all the pictures share."""

import base64
import io
import warnings
from collections.abc import Callable
from typing import Any

from gpunet._support.text import printable

INK, ACCENT, FAINT = "#1f5fa8", "#d1495b", "#b8c0c9"
LONGEST_LABEL = 24


def axes(ax: Any) -> Any:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(layout="constrained").add_subplot()
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def short(label: Any) -> str:
    """Draw this with parse_math=False, so that it stays text."""
    text = printable(label)
    return text if len(text) <= LONGEST_LABEL else text[: LONGEST_LABEL - 1] + "…"


def whole_ticks(axis: Any, most: int = 5) -> None:
    from matplotlib.ticker import MaxNLocator

    axis.set_major_locator(MaxNLocator(most, integer=True))
    axis.set_major_formatter("{x:,.0f}")


def as_address(draw: Callable[..., Any], *arguments: Any, **options: Any) -> str:
    """The picture as a PNG in a data address. It needs no display, and any thread may call it."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(4.8, 3.8), dpi=130, layout="constrained")
    draw(*arguments, **options, ax=figure.add_subplot())
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a label's script may be missing from the font
        figure.savefig(out := io.BytesIO(), format="png", metadata={"Software": None})
    return "data:image/png;base64," + base64.b64encode(out.getvalue()).decode()
