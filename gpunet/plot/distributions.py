"""The spectrum, and the degrees."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter

from gpunet.algorithms.spectral.radius import leading_eigenvalues
from gpunet.algorithms.structure.degrees import DegreeDistribution, Mode, degree_distribution
from gpunet.algorithms.structure.power_law import PowerLaw, zeta
from gpunet.algorithms.walks.top.step import Step
from gpunet.backends import Floats, Integers, as_job, asnumpy
from gpunet.graph import GraphLike
from gpunet.plot.style import ACCENT, FAINT, INK, axes_for, whole_ticks

HEADROOM = 1.25
MANY_EIGENVALUES = 50
NARROW_SPAN = 30  # of the degrees, below which powers of 10 are too few ticks
POINTS_ON_CURVE = 100


@as_job
def spectrum(G: GraphLike | Step, k: int = 12, *, ax: Axes | None = None) -> Axes:
    """Draw the leading eigenvalues of a graph, and a proven bound on all the others.

    The cost is some Lanczos runs.

    Args:
        G: An undirected graph, or a `Step` of `top_nodes` for those that it has found so far.
        k: About how many eigenvalues of a graph.
        ax: Where to draw. The default is a new figure.

    Returns:
        The axes.

    Raises:
        InputError: If the graph is directed.

    Examples:
        >>> gn.plot.spectrum(gn.gnp(50, seed=1), 3).get_ylabel()
        'eigenvalue'
    """
    values, bound = (G.eigenvalues, G.cap) if isinstance(G, Step) else leading_eigenvalues(G, k)
    ax = axes_for(ax)
    last_rank = max(len(values), 3) + 1
    right = HEADROOM * last_rank
    bottom = min(0, bound, *values)
    ranks = np.arange(1, len(values) + 1)
    size = 5 if last_rank < MANY_EIGENVALUES else 3
    ax.plot(ranks, values, "o", color=INK, markersize=size, label="found")
    ax.fill_between(
        [len(values) + 0.5, right],
        bottom,
        bound,
        color=FAINT,
        alpha=0.6,
        linewidth=0,
        label=f"all others: at most {bound:.4g}",
    )
    ax.set(xlabel="rank", ylabel="eigenvalue", xlim=(0.3, right))
    ax.set_ylim(bottom, HEADROOM * max(bound, *values, 0.1))
    whole_ticks(ax.xaxis)
    ax.legend(frameon=False, loc="upper right")
    return ax


@as_job
def degrees(
    G: GraphLike | DegreeDistribution,
    fit: PowerLaw | None = None,
    *,
    log: bool = True,
    mode: Mode = "all",
    ax: Axes | None = None,
) -> Axes:
    """Draw the share of nodes with at least each degree, on logarithmic axes.

    The cost is linear.

    Args:
        G: A graph, or its `DegreeDistribution`.
        fit: A result of `fit_power_law`, which is drawn with the outcome of its test.
        log: `False` draws the number of nodes of each degree, on linear axes.
        mode: In a directed graph: "in", "out" or "all".
        ax: Where to draw. The default is a new figure.

    Returns:
        The axes.

    Raises:
        InputError: If the mode is unknown.

    Examples:
        >>> gn.plot.degrees(gn.preferential_attachment(100, seed=1)).get_xscale()
        'log'
    """
    distribution = G if isinstance(G, DegreeDistribution) else degree_distribution(G, mode=mode)
    counts = asnumpy(distribution.counts)
    ax = axes_for(ax)
    if log:
        _draw_ccdf(ax, counts, asnumpy(distribution.ccdf))
    else:
        _draw_counts(ax, counts)
    if fit is not None:
        _draw_fit(ax, fit, counts, as_ccdf=log)
    ax.set_xlabel("degree")
    return ax


def _draw_ccdf(ax: Axes, counts: Integers, ccdf: Floats) -> None:
    present = np.flatnonzero(counts[1:]) + 1
    ax.plot(present, ccdf[present], "o", color=INK, markersize=3.5)
    scale = "log" if len(present) else "linear"
    ax.set(xscale=scale, yscale=scale, ylabel="share of nodes with at least this degree")
    if len(present) and present[-1] < NARROW_SPAN * present[0]:
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.xaxis.set_major_formatter("{x:g}")
        ax.xaxis.set_minor_formatter(NullFormatter())


def _draw_counts(ax: Axes, counts: Integers) -> None:
    present = np.flatnonzero(counts)
    width = np.clip(180 / (len(counts) + 1), 1, 8)
    ax.vlines(present, 0, counts[present], color=INK, linewidth=width)
    ax.set(ylabel="nodes", ylim=(0, None))
    whole_ticks(ax.xaxis, 8)


def _draw_fit(ax: Axes, fit: PowerLaw, counts: Integers, *, as_ccdf: bool) -> None:
    greatest = max(len(counts) - 1, fit.xmin)
    k = np.unique(np.geomspace(fit.xmin, greatest, POINTS_ON_CURVE).round())
    shape = zeta(fit.exponent, k) / counts.sum() if as_ccdf else k**-fit.exponent
    law = shape * fit.tail / zeta(fit.exponent, fit.xmin)
    label = f"exponent {fit.exponent:.2f} ± {fit.stderr:.2f} from degree {fit.xmin}"
    if not fit.plausible:
        label += "\n(rejected: not a power law)"
    ax.plot(k, law, "-" if fit.plausible else "--", color=ACCENT, label=label)
    ax.legend(frameon=False, loc="lower left" if as_ccdf else "upper right", fontsize="small")
