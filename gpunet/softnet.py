"""The routines of the SoftNet toolbox for MATLAB, under their own names, with 0-based nodes.

`func` is "exp" or "res". `opts` is a dictionary with any of these fields:

| Field | Default | Meaning |
|---|---|---|
| gausstolq | 1e-3 | The relative width of the quadrature bounds |
| gaussmaxn | no limit | The most Lanczos steps from one vector |
| alpha | 0.95/ρ | The constant of the resolvent |
| show | 0 | If not 0, draw a progress bar |
| sgcmaxva | 200 | The most eigenvectors to store |
| sgctoll | 1e-3 | The tolerance of weak convergence |
| gaussmu, sgcshift | | Accepted and not needed: the spectrum is always capped and shifted |
| weak | 0 | Ours. If not 0, the low-rank routines stop at weak convergence |
| sigma | off | Ours. The σ rule |
"""

import sys
from collections.abc import Mapping
from contextlib import nullcontext
from typing import Any, NamedTuple

import numpy as np

import gpunet as gn
from gpunet._support import checks
from gpunet.graph.graph import as_graph

__all__ = [
    "Result", "commgauss", "commhyb", "commlr", "gaussexp", "gaussres", "sgcengauss", "sgcenhyb",
    "sgcenlr", "stconvgauss", "stconvhyb", "stconvlr", "vipnodes",
]  # fmt: skip

_Opts = Mapping[str, Any] | None
_FUNCTIONS = {"exp": "exp", "res": "resolvent", "resolvent": "resolvent"}
_ALWAYS = {"gausstolq": "rtol", "gaussmaxn": "max_steps"}
_SPECTRAL = {"sgcmaxva": "max_eigenpairs", "sgctoll": "weak_tol", "sigma": "sigma"}
_FIELDS = (*_ALWAYS, *_SPECTRAL, "alpha", "show", "weak", "gaussmu", "sgcshift")


class Result(NamedTuple):
    """The five outputs of a SoftNet routine.

    Attributes:
        vip: The most important nodes, best first.
        vipsgc: Their values.
        info: 1 if the ranking is certified and 0 if not, and the number of products.
        iters: The Lanczos steps behind each node's value; 0 where eigenpairs alone gave it.
        all: Every node's value. The low-rank and hybrid routines give a node that they dropped the
            estimate that it had then. The source of communicability has NaN.
    """

    vip: np.ndarray
    vipsgc: np.ndarray
    info: np.ndarray
    iters: np.ndarray
    all: np.ndarray


def sgcengauss(A: Any, func: str = "exp", nnodes: int = 10, opts: _Opts = None) -> Result:
    """The top nodes by subgraph centrality, by Gauss quadrature on every node."""
    return _top(A, func, nnodes, opts, "subgraph", "gauss")


def sgcenlr(A: Any, func: str = "exp", nnodes: int = 10, opts: _Opts = None) -> Result:
    """The top nodes by subgraph centrality, by a partial spectral factorisation.

    >>> from gpunet.softnet import sgcenlr
    >>> sgcenlr([[0, 1, 0], [1, 0, 1], [0, 1, 0]], "exp", 1).vip
    array([1])
    """
    return _top(A, func, nnodes, opts, "subgraph", "lowrank")


def sgcenhyb(A: Any, func: str = "exp", nnodes: int = 10, opts: _Opts = None) -> Result:
    """The top nodes by subgraph centrality, by the hybrid method."""
    return _top(A, func, nnodes, opts, "subgraph", "hybrid")


def stconvgauss(A: Any, func: str = "exp", nnodes: int = 10, opts: _Opts = None) -> Result:
    """The top nodes by starting convenience, from one Lanczos run."""
    return _top(A, func, nnodes, opts, "starting_convenience", "gauss")


def stconvlr(A: Any, func: str = "exp", nnodes: int = 10, opts: _Opts = None) -> Result:
    """The top nodes by starting convenience, by a partial spectral factorisation."""
    return _top(A, func, nnodes, opts, "starting_convenience", "lowrank")


def stconvhyb(A: Any, func: str = "exp", nnodes: int = 10, opts: _Opts = None) -> Result:
    """The top nodes by starting convenience, by the hybrid method."""
    return _top(A, func, nnodes, opts, "starting_convenience", "hybrid")


def commgauss(A: Any, func: str, nnodes: int, node: int, opts: _Opts = None) -> Result:
    """The top nodes by communicability from `node`, from one Lanczos run."""
    return _top(A, func, nnodes, opts, "communicability", "gauss", node)


def commlr(A: Any, func: str, nnodes: int, node: int, opts: _Opts = None) -> Result:
    """The top nodes by communicability from `node`, by a partial spectral factorisation."""
    return _top(A, func, nnodes, opts, "communicability", "lowrank", node)


def commhyb(A: Any, func: str, nnodes: int, node: int, opts: _Opts = None) -> Result:
    """The top nodes by communicability from `node`, by the hybrid method."""
    return _top(A, func, nnodes, opts, "communicability", "hybrid", node)


def gaussexp(A: Any, u: Any, v: Any = None, opts: _Opts = None) -> Any:
    """u'exp(A)v, where v defaults to u. `gpunet.bilinear_form` gives its bounds too."""
    with _shown(opts):
        return gn.bilinear_form(A, u, v, **_options("exp", opts)).value


def gaussres(A: Any, u: Any, v: Any = None, opts: _Opts = None) -> Any:
    """u'(I − αA)⁻¹v, where v defaults to u. `gpunet.bilinear_form` gives its bounds too."""
    with _shown(opts):
        return gn.bilinear_form(A, u, v, **_options("res", opts)).value


def vipnodes(
    A: Any = None, *, port: int = 0, browser: bool = True, block: bool | None = None
) -> Any:
    """Open the local page, on a matrix or graph if one is given. It needs the `ui` extra.

    A script waits here until Ctrl-C; a prompt or a notebook goes on, unless `block` says otherwise.
    Returns an object whose `url` is the page's address, and whose `results` are its rankings so far.
    """
    from gpunet.apps.ui.server import serve
    from gpunet.apps.ui.session import from_python

    network = None if A is None else from_python(gn.Graph(A))
    return serve(
        network,
        port=port,
        browser=browser,
        block=not hasattr(sys, "ps1") if block is None else block,
    )


def _shown(opts: _Opts) -> Any:
    return gn.show_progress() if isinstance(opts, Mapping) and opts.get("show") else nullcontext()


def _options(func: str, opts: _Opts, method: str | None = None) -> dict[str, Any]:
    if not isinstance(opts := {} if opts is None else opts, Mapping):
        raise gn.InputError('opts must be a dictionary, such as {"gausstolq": 1e-5}.')
    for field in opts:
        checks.choice("opts field", field, _FIELDS)
    options = {"function": _FUNCTIONS[checks.choice("func", func, _FUNCTIONS)], "rtol": 1e-3}
    names = _ALWAYS | (_SPECTRAL if method in ("lowrank", "hybrid") else {})
    names |= {"alpha": "alpha"} if func != "exp" else {}
    options |= {name: opts[field] for field, name in names.items() if field in opts}
    if method == "lowrank" and opts.get("weak"):
        options["convergence"] = "weak"
    return options | ({"prune": False} if method == "gauss" else {})


def _top(
    A: Any, func: str, nnodes: int, opts: _Opts, measure: str, method: str, node: int | None = None
) -> Result:
    graph, options = as_graph(A), _options(func, opts, method)
    values, iters = np.full(graph.n_nodes, np.nan), np.zeros(graph.n_nodes, dtype=np.int64)

    def record(step: gn.Step) -> None:
        values[step.nodes], iters[step.nodes] = step.bounds.value, step.steps

    with _shown(opts):
        ranking = gn.top_nodes(
            graph, nnodes, measure=measure, method=method, source=node, callback=record, **options
        )
    vip, best = gn.asnumpy(ranking.nodes), gn.asnumpy(ranking.values)
    values[vip] = best
    return Result(vip, best, np.array([ranking.certified, ranking.matvecs]), iters, values)
