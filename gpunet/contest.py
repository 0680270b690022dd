"""The functions of the CONTEST toolbox for MATLAB, under their own names, with 0-based nodes.

Graphs come as sparse matrices, and each random function also takes `seed`.
"""

from typing import Any

import numpy as np

import gpunet as gn
from gpunet._support import checks
from gpunet.algorithms.structure.degrees import degrees_of
from gpunet.graph.device import on_backend

__all__ = [
    "baitsample", "curvature", "erdrey", "geo", "gilbert", "kleinberg", "lap", "lockandkey", "mht", "pagerank",
    "pathlength", "pref", "renga", "rewire", "short", "smallw", "sticky", "unisample",
]  # fmt: skip

_Seed = int | None


def gilbert(n: int, p: float | None = None, *, seed: _Seed = None) -> Any:
    """G(n, p); see `gpunet.gnp`."""
    return gn.gnp(n, p, seed=seed)


def erdrey(n: int, m: int | None = None, *, seed: _Seed = None) -> Any:
    """G(n, m); see `gpunet.gnm`."""
    return gn.gnm(n, m, seed=seed)


def smallw(n: int, k: int = 2, p: float = 0.1, *, seed: _Seed = None) -> Any:
    """A ring with shortcuts; see `gpunet.small_world`."""
    return gn.small_world(n, k, p, seed=seed)


def geo(
    n: int,
    r: float | None = None,
    m: int = 2,
    per: int = 0,
    pnorm: float = 2,
    *,
    seed: _Seed = None,
) -> Any:
    """A geometric graph of radius r in m dimensions; see `gpunet.geometric`."""
    return gn.geometric(n, r, dim=m, periodic=bool(per), norm=pnorm, seed=seed)


def pref(n: int, d: int = 2, *, seed: _Seed = None) -> Any:
    """See `gpunet.preferential_attachment`."""
    return gn.preferential_attachment(n, d, seed=seed)


def renga(n: int, lambda_: float = 0.9, alpha: float = 1.0, *, seed: _Seed = None) -> Any:
    """See `gpunet.range_dependent`."""
    return gn.range_dependent(n, lambda_, alpha, seed=seed)


def kleinberg(n: int, p: int = 1, q: int = 1, alpha: float = 2.0, *, seed: _Seed = None) -> Any:
    """See `gpunet.kleinberg`."""
    return gn.kleinberg(n, p, q, alpha, seed=seed)


def lockandkey(n: int, m: int | None = None, p: float | None = None, *, seed: _Seed = None) -> Any:
    """See `gpunet.lock_and_key`."""
    return gn.lock_and_key(n, m, p, seed=seed)


def sticky(deg: Any, gamma: float = 2.5, *, seed: _Seed = None) -> Any:
    """From expected degrees, or from a number of nodes; see `gpunet.stickiness`."""
    return gn.stickiness(deg, gamma, seed=seed)


def rewire(A: Any, p: float | None = None, *, seed: _Seed = None) -> Any:
    """See `gpunet.rewire`."""
    return gn.rewire(A, p, seed=seed)


def short(A: Any, p: float | None = None, *, seed: _Seed = None) -> Any:
    """See `gpunet.add_shortcuts`."""
    return gn.add_shortcuts(A, p, seed=seed)


def unisample(A: Any, p: float = 0.5, *, seed: _Seed = None) -> Any:
    """The matrix of `gpunet.sample_nodes`."""
    return gn.sample_nodes(A, p, seed=seed).adjacency


def baitsample(A: Any, bait: float = 0.5, prey: float = 0.5, *, seed: _Seed = None) -> Any:
    """The matrix of `gpunet.sample_bait_prey`."""
    return gn.sample_bait_prey(A, bait, prey, seed=seed).adjacency


def lap(A: Any, nl: int = 1) -> Any:
    """The Laplacian, normalised unless nl is 0; see `gpunet.laplacian`."""
    return gn.laplacian(A, normalized=bool(nl))


def pagerank(A: Any, d: float = 0.85) -> Any:
    """The PageRank *matrix*; see `gpunet.pagerank_matrix`."""
    return gn.pagerank_matrix(A, d)


def mht(A: Any, i: int = 0) -> Any:
    """The matrix of mean hitting times to node i; see `gpunet.hitting_time_matrix`."""
    return gn.hitting_time_matrix(A, i)


def pathlength(A: Any) -> Any:
    """The dense matrix of all distances; see `gpunet.path_lengths`."""
    return gn.path_lengths(A)


def curvature(A: Any, ind: int | str | None = None) -> Any:
    """`gpunet.clustering` with NaN below degree 2: of all nodes, of one, or their "max" or "ave"."""
    placed = on_backend(A, 1)
    values, defined = (
        gn.clustering(placed.original),
        placed.to_input_device(degrees_of(placed, "out") > 1),
    )
    values[~defined] = np.nan
    if not isinstance(ind, str):
        return values if ind is None else float(values[placed.node(ind, "ind")])
    reduce = (
        values[defined].max
        if checks.choice("ind", ind, ("max", "ave")) == "max"
        else values[defined].mean
    )
    return float(reduce()) if defined.any() else np.nan
