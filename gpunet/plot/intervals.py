"""Rankings and their bounds. Values are drawn by their logs wherever they would overflow."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from gpunet.algorithms.ranking.result import (
    Ranking,
    graph_described,
    measure_title,
    tied_nodes,
)
from gpunet.algorithms.walks.top.step import Step
from gpunet.backends import Array, Floats, Integers, as_job, asnumpy
from gpunet.errors import InputError
from gpunet.graph.bounds import transformed
from gpunet.plot.style import ACCENT, FAINT, INK, PALE_INK, axes_for, short, whole_ticks

LOG_10 = math.log(10)
MOST_CANDIDATES = 40
MOST_BAR_LABELS = 40
MOST_CANDIDATE_LABELS = 20

# In decades.
WIDE_SPREAD = 1.5  # of the values, from which the axis is logarithmic
LARGEST_ON_LINEAR_AXIS = 4  # beyond these, a power of 10 is taken out
LARGEST_ON_LOG_AXIS = 200
LONGEST_WHISKER = 0.5


@as_job
def ranking(result: Ranking, *, ax: Axes | None = None) -> Axes:
    """Draw each ranked node's value as a bar, with its interval.

    A certified interval is too narrow to see. The cost follows the number of nodes ranked.

    Args:
        result: The ranking.
        ax: Where to draw. The default is a new figure.

    Returns:
        The axes.

    Examples:
        >>> gn.plot.ranking(gn.top_nodes(gn.gnp(50, seed=1), 3)).get_title()
        'Top 3, undirected, unweighted: certified'
    """
    ax = axes_for(ax)
    bounds = transformed(result.bounds, asnumpy)
    log_values = bounds.log_value
    decades = log_values.max(initial=-np.inf) / LOG_10  # of the largest
    is_finite = len(result) > 0 and np.isfinite(log_values).all()
    is_spread = is_finite and np.ptp(log_values) > WIDE_SPREAD * LOG_10
    largest_plain = LARGEST_ON_LOG_AXIS if is_spread else LARGEST_ON_LINEAR_AXIS
    power = math.floor(decades) if largest_plain < abs(decades) < math.inf else 0
    ceiling = (decades - power + LONGEST_WHISKER) * LOG_10 if decades > -np.inf else 0
    logs = np.array([bounds.log_lower, log_values, bounds.log_upper]) - power * LOG_10
    lower, value, upper = np.exp(np.minimum(logs, ceiling))

    places = np.arange(len(result))
    tied = tied_nodes(result)
    colours = [PALE_INK if node in tied else INK for node in result.nodes.tolist()]
    ax.barh(places, value, height=0.7, color=colours)
    errors = np.abs([value - lower, upper - value])
    ax.errorbar(value, places, xerr=errors, fmt="none", ecolor=ACCENT, capsize=3, linewidth=1.2)
    if is_spread and value.min() > 0:
        ax.set(xscale="log", xlim=(value.min() / 3, None))

    ax.set_yticks(*_ticks(result.labels, MOST_BAR_LABELS), parse_math=False)
    ax.set_ylim(max(len(result), 1) - 0.4, -0.6)
    factor = f" ($\\times 10^{{{power}}}$)" if power else ""
    ax.set_xlabel(measure_title(result) + factor)
    state = "certified" if result.certified else "not certified"
    title = f"Top {len(result)}{graph_described(result)}: {state}"
    ax.set_title(f"{title}\npale bars tie" if tied else title, fontsize="medium", parse_math=False)
    return ax


@as_job
def candidates(step: Step, labels: ArrayLike | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw the intervals of the best nodes after one round, and circle those that remain.

    The cost is that of sorting the candidates.

    Args:
        step: What `top_nodes` gave its `callback`.
        labels: Those of all the graph's nodes. The default is their positions.
        ax: Where to draw. The default is a new figure.

    Returns:
        The axes.

    Examples:
        >>> steps = []
        >>> _ = gn.top_nodes(gn.gnp(50, seed=1), 3, callback=steps.append)
        >>> gn.plot.candidates(steps[-1]).get_ylabel()
        'log₁₀ of the bounds'
    """
    ax = axes_for(ax)
    bounds = step.bounds
    best = np.lexsort((-bounds.log_upper, -bounds.log_lower))[:MOST_CANDIDATES]
    lower, upper = _in_decades(bounds.log_lower[best], bounds.log_upper[best])
    places = np.arange(len(best))
    kept = step.kept[best]
    ax.vlines(places, lower, upper, colors=np.where(kept, INK, FAINT).tolist(), linewidth=2)
    ax.plot(places[~kept], lower[~kept], ".", color=FAINT)
    ax.plot(places[kept], lower[kept], "o", color=ACCENT, markerfacecolor="none", markersize=6)

    ticks = _ticks(_names(step.nodes[best], labels), MOST_CANDIDATE_LABELS)
    ax.set_xticks(*ticks, rotation=90, fontsize="small", parse_math=False)
    ax.set_ylabel("log₁₀ of the bounds")
    title = f"{step.kept.sum():,} candidates (circled), {len(step.eigenvalues)} eigenpairs"
    ax.set_title(title, fontsize="medium")
    return ax


@as_job
def convergence(
    steps: Sequence[Step], k: int = 5, labels: ArrayLike | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw the bounds of the best nodes closing, round by round.

    The cost follows the number of rounds.

    Args:
        steps: All that `top_nodes` gave its `callback`.
        k: How many nodes.
        labels: Those of all the graph's nodes. The default is their positions.
        ax: Where to draw. The default is a new figure.

    Returns:
        The axes.

    Raises:
        InputError: If there are no steps.

    Examples:
        >>> steps = []
        >>> _ = gn.top_nodes(gn.gnp(50, seed=1), 3, callback=steps.append)
        >>> gn.plot.convergence(steps).get_xlabel()
        'round'
    """
    if not steps:
        raise InputError(
            "There are no steps. Collect them with top_nodes(G, callback=steps.append)."
        )
    ax = axes_for(ax)
    last = steps[-1]
    best = last.nodes[np.argsort(-last.bounds.log_lower, kind="stable")[:k]]
    history = [step.bounds[np.searchsorted(step.nodes, best)] for step in steps]
    log_lower = np.array([bounds.log_lower for bounds in history])
    log_upper = np.array([bounds.log_upper for bounds in history])
    lower, upper = _in_decades(log_lower, log_upper)

    rounds = np.arange(1, len(steps) + 1)
    lines = []
    for low, high in zip(lower.T, upper.T, strict=True):
        [line] = ax.plot(rounds, high, marker="v", markersize=3, linewidth=1)
        ax.plot(rounds, low, marker="^", markersize=3, linewidth=1, color=line.get_color())
        ax.fill_between(rounds, low, high, color=line.get_color(), alpha=0.1, linewidth=0)
        lines.append(line)
    # The names are set afterwards, as a legend leaves out one that starts with an underscore.
    legend = ax.legend(lines, ["node"] * len(lines), frameon=False, fontsize="small", title="node")
    for text, name in zip(legend.get_texts(), _names(best, labels), strict=True):
        text.set(text=short(name), parse_math=False)

    spread = upper.max(initial=0) - lower[-1].min(initial=np.inf)
    if spread > 0:  # early lower bounds may be far down
        bottom = max(lower.min(), lower[-1].min() - spread)
        ax.set_ylim(bottom - spread / 20, upper.max() + spread / 20)
    ax.set(xlabel="round", ylabel="log₁₀ of the bounds")
    whole_ticks(ax.xaxis, 8)
    return ax


def _names(nodes: Integers, labels: ArrayLike | None) -> Array:
    return nodes if labels is None else np.asarray(labels)[nodes]


def _ticks(names: Array, most: int) -> tuple[Integers, list[str]]:
    """The places and the texts of at most so many of the names, evenly spread."""
    places = np.arange(0, len(names), max(math.ceil(len(names) / most), 1))
    return places, [short(name) for name in names[places]]


def _in_decades(log_lower: Floats, log_upper: Floats) -> tuple[Floats, Floats]:
    """In base 10, with the infinite ones just beyond the others."""
    both = np.array([log_lower, log_upper])
    finite = both[np.isfinite(both)]
    low, high = (finite.min(), finite.max()) if len(finite) else (0, 0)
    margin = (high - low) / 8 + 1e-9
    lower, upper = both.clip(low - margin, high + margin) / LOG_10
    return lower, upper
