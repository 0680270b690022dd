"""The spectrum, and the degrees."""

from typing import Any

import numpy as np

from gpunet._support import checks
from gpunet.algorithms.matrices.spectral import PASSES, symmetric_operator
from gpunet.algorithms.ranking.result import Step
from gpunet.algorithms.structure.degrees import DegreeDistribution, degree_distribution
from gpunet.algorithms.structure.power_law import PowerLaw
from gpunet.backends import asnumpy
from gpunet.graph.device import on_backend
from gpunet.linalg.spectrum import Spectrum
from gpunet.plot.style import ACCENT, FAINT, INK, axes, whole_ticks


def spectrum(G: Any, k: int = 12, *, ax: Any = None) -> Any:
    """About k leading eigenvalues of an undirected graph, and a proven cap on all the others.

    Give a `Step` of `top_nodes` in place of the graph for those that it has found so far.
    """
    if isinstance(G, Step):
        values, cap = G.eigenvalues, G.cap
    else:
        placed = on_backend(G, k * PASSES)
        found = Spectrum(symmetric_operator(placed, "The spectrum", weighted=False)[0])
        k = min(checks.integer("k", k, 1), placed.n) * bool(placed.original.n_edges)
        while len(found.values) < k and found.add_pairs(k - len(found.values), 1e-6):
            pass
        if k:
            found.bound_rest(lambda ritz, cap: cap - ritz < 0.01 * found.radius)
        values, cap = np.sort(found.values)[::-1], found.rest_bound
    ax, last = axes(ax), max(len(values), 3) + 1
    ax.plot(
        np.arange(1, len(values) + 1),
        values,
        "o",
        color=INK,
        markersize=5 if last < 50 else 3,
        label="found",
    )
    floor = min(0, cap, *values)
    ax.fill_between(
        [len(values) + 0.5, 1.25 * last],
        floor,
        cap,
        color=FAINT,
        alpha=0.6,
        linewidth=0,
        label=f"all others: at most {cap:.4g}",
    )
    ax.set(xlabel="rank", ylabel="eigenvalue", xlim=(0.3, 1.25 * last))
    ax.set_ylim(floor, 1.25 * max(cap, *values, 0.1))
    whole_ticks(ax.xaxis)
    ax.legend(frameon=False, loc="upper right")
    return ax


def degrees(
    G: Any, fit: PowerLaw | None = None, *, log: bool = True, mode: str = "all", ax: Any = None
) -> Any:
    """The share of nodes with at least each degree on log-log axes, or with `log=False` the counts.

    Takes a graph or a `DegreeDistribution`. A `fit` from `fit_power_law` is drawn with its verdict.
    """
    from scipy.special import zeta

    found = G if isinstance(G, DegreeDistribution) else degree_distribution(G, mode=mode)
    ax, counts, ccdf = axes(ax), asnumpy(found.counts), asnumpy(found.ccdf)
    present = np.flatnonzero(counts)
    if log:
        present = present[present > 0]
        ax.plot(present, ccdf[present], "o", color=INK, markersize=3.5)
        scale = "log" if len(present) else "linear"
        ax.set(xscale=scale, yscale=scale, ylabel="share of nodes with at least this degree")
        if len(present) > 0 and present[-1] < 30 * present[0]:
            from matplotlib.ticker import LogLocator, NullFormatter

            ax.xaxis.set(
                major_locator=LogLocator(subs=(1, 2, 5)),
                major_formatter="{x:g}",
                minor_formatter=NullFormatter(),
            )
    else:
        ax.vlines(
            present, 0, counts[present], color=INK, linewidth=np.clip(180 / (len(counts) + 1), 1, 8)
        )
        ax.set(ylabel="nodes", ylim=(0, None))
        whole_ticks(ax.xaxis, 8)
    if fit is not None:
        k = np.unique(np.geomspace(fit.xmin, max(len(counts) - 1, fit.xmin), 100).round())
        law = (
            (zeta(fit.exponent, k) / counts.sum() if log else k**-fit.exponent)
            * fit.tail
            / zeta(fit.exponent, fit.xmin)
        )
        verdict = f"exponent {fit.exponent:.2f} ± {fit.stderr:.2f} from degree {fit.xmin}"
        ax.plot(
            k,
            law,
            "-" if fit.plausible else "--",
            color=ACCENT,
            label=verdict + "\n(rejected: not a power law)" * (not fit.plausible),
        )
        ax.legend(frameon=False, loc="lower left" if log else "upper right", fontsize="small")
    ax.set_xlabel("degree")
    return ax
