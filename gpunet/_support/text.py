"""Numbers and users' labels as text that is safe to print."""

import decimal
import html
import math
from typing import Any

DIGITS = 9


def number(value: float, log: float = math.nan, towards: float = 0) -> str:
    """Nine digits, from the log where the value overflows. A bound is rounded outwards."""
    rounding = decimal.ROUND_HALF_EVEN
    if towards:
        rounding = decimal.ROUND_CEILING if towards > 0 else decimal.ROUND_FLOOR
    context = decimal.Context(DIGITS, rounding, Emax=decimal.MAX_EMAX, traps=[])
    if 700 < log < math.inf:
        wide = decimal.Context(2 * DIGITS, Emax=decimal.MAX_EMAX, traps=[])
        return f"{context.plus(wide.exp(decimal.Decimal(log))):.{DIGITS - 1}e}"
    if not math.isfinite(value) or (value == int(value) and abs(value) < 10**DIGITS):
        return f"{value:.{DIGITS}g}"
    return f"{float(context.plus(decimal.Decimal(value))):#.{DIGITS}g}".rstrip(".")


def printable(label: Any) -> str:
    """The label with its control characters spelled out, so that it cannot drive a terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(label))


def aligned(rows: list[list[str]], *, left: bool = False) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    pad = str.ljust if left else str.rjust
    return "\n".join("  ".join(map(pad, row, widths)).rstrip() for row in rows)


def counted(count: int, one: str, many: str | None = None) -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def html_table(title: str, rows: list[list[str]], *, headings: bool = True) -> str:
    """For Jupyter and the report. The classes keep MathJax away from labels with a $."""
    lines = [
        "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row) + "</tr>"
        for tag, row in zip(["th"] * headings + ["td"] * len(rows), rows, strict=False)
    ]
    above = f"<b>{html.escape(title)}</b>" * bool(title)
    return (
        f'<div class="tex2jax_ignore mathjax_ignore">{above}<table>{"".join(lines)}</table></div>'
    )
