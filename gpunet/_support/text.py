"""Numbers and users' labels as text that is safe to print."""

import decimal
import html
import math

import numpy as np

DIGITS = 9
LARGEST_LOG = 700  # exp of this is still a float

Table = list[list[str]]  # rows of cells


def number(value: float, log: float = math.nan, rounding: str = decimal.ROUND_HALF_EVEN) -> str:
    """Nine digits, from the logarithm where the value overflows."""
    context = decimal.Context(DIGITS, rounding, Emax=decimal.MAX_EMAX, traps=[])
    if LARGEST_LOG < log < math.inf:
        precise = decimal.Context(2 * DIGITS, Emax=decimal.MAX_EMAX, traps=[])
        rounded = context.plus(precise.exp(decimal.Decimal(log)))
        return f"{rounded:.{DIGITS - 1}e}"
    if not math.isfinite(value) or (value == int(value) and abs(value) < 10**DIGITS):
        return f"{value:.{DIGITS}g}"
    rounded = context.plus(decimal.Decimal(value))
    return f"{float(rounded):#.{DIGITS}g}".rstrip(".")


def short_number(value: float, log: float) -> str:
    """Four digits, but all those of a count."""
    if LARGEST_LOG < log < math.inf:
        return f"{decimal.Decimal(number(value, log)):.3e}"
    if 1000 <= abs(value) < 10**6 or (abs(value) < 10**DIGITS and value == int(value)):
        return f"{value:,.0f}"
    return f"{value:#.4g}".rstrip(".")


def printable(label: object) -> str:
    """The label with its control characters spelled out, so that it cannot drive a terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(label))


def graph_kind(directed: bool, weights: str | None) -> str:
    """Which graph a result is about, as in "directed, weighted by km"."""
    direction = "directed" if directed else "undirected"
    if weights is None:
        return f"{direction}, unweighted"
    return f"{direction}, weighted by {printable(weights)}"


def first_few(labels: np.ndarray, count: int) -> str:
    """So many labels with commas between them, and dots for any others."""
    shown = [printable(label) for label in labels[:count]]
    if len(labels) > count:
        shown.append("...")
    return ", ".join(shown)


def counted(count: int, singular: str, plural: str | None = None) -> str:
    """A number with its noun, as in "1 node" and "1,000 nodes"."""
    noun = singular if count == 1 else plural or singular + "s"
    return f"{count:,} {noun}"


def aligned(rows: Table, *, left: bool = False) -> str:
    """The table as lines of text, with its columns padded."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    pad = str.ljust if left else str.rjust
    return "\n".join("  ".join(map(pad, row, widths)).rstrip() for row in rows)


def html_table(title: str, rows: Table, *, headings: bool = True) -> str:
    """The table for Jupyter and the report. The classes keep MathJax away from labels with a $."""
    lines = []
    for place, row in enumerate(rows):
        tag = "th" if headings and place == 0 else "td"
        cells = "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row)
        lines.append(f"<tr>{cells}</tr>")
    caption = f"<b>{html.escape(title)}</b>" if title else ""
    table = f"<table>{''.join(lines)}</table>"
    return f'<div class="tex2jax_ignore mathjax_ignore">{caption}{table}</div>'
