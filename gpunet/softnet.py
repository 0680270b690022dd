"""The routines of the SoftNet toolbox for MATLAB, under their own names, with 0-based nodes.

See Fenu, Reichel and Rodriguez (2022). `opts` is a dictionary with any of these fields:

| Field | Default | Meaning |
|---|---|---|
| gausstolq | 1e-3 | The relative width of the quadrature bounds |
| gaussmaxn | no limit | The most Lanczos steps from one vector |
| alpha | 0.95/ρ | The constant of the resolvent |
| show | 0 | If not 0, draw a progress bar |
| sgcmaxva | 200 | The most eigenvectors to store |
| sgctoll | 1e-3 | The tolerance of weak convergence |
| gaussmu, sgcshift | | Accepted and not needed: the spectrum is always bounded |
| weak | 0 | Ours. If not 0, the low-rank routines stop at weak convergence |
| sigma | off | Ours. The σ rule |
"""

import sys
from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

import gpunet as gn
from gpunet._support import checks
from gpunet.algorithms.matrix_functions.resolvent import identity_minus
from gpunet.algorithms.walks.top.options import Method
from gpunet.backends import Array, Floats, as_job
from gpunet.graph import GraphLike, as_graph
from gpunet.graph.graph import is_bare_matrix

if TYPE_CHECKING:
    from gpunet.apps.ui.server import Page

__all__ = [
    "Result",
    "commgauss",
    "commhyb",
    "commlr",
    "gaussexp",
    "gaussres",
    "sgcengauss",
    "sgcenhyb",
    "sgcenlr",
    "stconvgauss",
    "stconvhyb",
    "stconvlr",
    "vipnodes",
]

_Opts = Mapping[str, float] | None

_DEFAULT_RTOL = 1e-3
_FUNCTIONS = {"exp": "exp", "res": "resolvent", "resolvent": "resolvent"}

# The option of gpunet that each field sets.
_QUADRATURE_FIELDS = {"gausstolq": "rtol", "gaussmaxn": "max_steps"}
_SPECTRAL_FIELDS = {"sgcmaxva": "max_eigenpairs", "sgctoll": "weak_tol", "sigma": "sigma"}
_FIELDS = (*_QUADRATURE_FIELDS, *_SPECTRAL_FIELDS, "alpha", "show", "weak", "gaussmu", "sgcshift")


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

    vip: Array
    vipsgc: Array
    info: Array
    iters: Array
    all: Array


@as_job
def sgcengauss(A: GraphLike, func: str = "exp", nnodes: int = 10, opts: _Opts = None) -> Result:
    """The top nodes by subgraph centrality, by Gauss quadrature on every node.

    `gpunet.top_nodes` has the details, the cost and the reference, under method="gauss".

    Args:
        A: An undirected graph.
        func: "exp" or "res".
        nnodes: How many nodes.
        opts: Any of the fields in this module's table.

    Returns:
        The five outputs.

    Raises:
        InputError: If the graph is directed, or a field is unknown or out of range.

    Examples:
        >>> gn.softnet.sgcengauss([[0, 1, 0], [1, 0, 1], [0, 1, 0]], "exp", 1).vip
        array([1])
    """
    return _top(A, func, nnodes, opts, "subgraph", "gauss")


@as_job
def sgcenlr(A: GraphLike, func: str = "exp", nnodes: int = 10, opts: _Opts = None) -> Result:
    """The top nodes by subgraph centrality, by a partial spectral factorisation.

    `gpunet.top_nodes` has the details, the cost and the reference, under method="lowrank".

    Args:
        A: An undirected graph.
        func: "exp" or "res".
        nnodes: How many nodes.
        opts: Any of the fields in this module's table.

    Returns:
        The five outputs.

    Raises:
        InputError: If the graph is directed, or a field is unknown or out of range.

    Examples:
        >>> gn.softnet.sgcenlr([[0, 1, 0], [1, 0, 1], [0, 1, 0]], "exp", 1).vip
        array([1])
    """
    return _top(A, func, nnodes, opts, "subgraph", "lowrank")


@as_job
def sgcenhyb(A: GraphLike, func: str = "exp", nnodes: int = 10, opts: _Opts = None) -> Result:
    """The top nodes by subgraph centrality, by the hybrid method.

    `gpunet.top_nodes` has the details, the cost and the reference, under method="hybrid".

    Args:
        A: An undirected graph.
        func: "exp" or "res".
        nnodes: How many nodes.
        opts: Any of the fields in this module's table.

    Returns:
        The five outputs.

    Raises:
        InputError: If the graph is directed, or a field is unknown or out of range.

    Examples:
        >>> gn.softnet.sgcenhyb([[0, 1, 0], [1, 0, 1], [0, 1, 0]], "exp", 1).vip
        array([1])
    """
    return _top(A, func, nnodes, opts, "subgraph", "hybrid")


@as_job
def stconvgauss(A: GraphLike, func: str = "exp", nnodes: int = 10, opts: _Opts = None) -> Result:
    """The top nodes by starting convenience, from one Lanczos run.

    `gpunet.top_nodes` has the details, the cost and the reference, under method="gauss".

    Args:
        A: An undirected graph.
        func: "exp" or "res".
        nnodes: How many nodes.
        opts: Any of the fields in this module's table.

    Returns:
        The five outputs.

    Raises:
        InputError: If the graph is directed, or a field is unknown or out of range.

    Examples:
        >>> gn.softnet.stconvgauss([[0, 1, 0], [1, 0, 1], [0, 1, 0]], "exp", 1).vip
        array([1])
    """
    return _top(A, func, nnodes, opts, "starting_convenience", "gauss")


@as_job
def stconvlr(A: GraphLike, func: str = "exp", nnodes: int = 10, opts: _Opts = None) -> Result:
    """The top nodes by starting convenience, by a partial spectral factorisation.

    `gpunet.top_nodes` has the details, the cost and the reference, under method="lowrank".

    Args:
        A: An undirected graph.
        func: "exp" or "res".
        nnodes: How many nodes.
        opts: Any of the fields in this module's table.

    Returns:
        The five outputs.

    Raises:
        InputError: If the graph is directed, or a field is unknown or out of range.

    Examples:
        >>> gn.softnet.stconvlr([[0, 1, 0], [1, 0, 1], [0, 1, 0]], "exp", 1).vip
        array([1])
    """
    return _top(A, func, nnodes, opts, "starting_convenience", "lowrank")


@as_job
def stconvhyb(A: GraphLike, func: str = "exp", nnodes: int = 10, opts: _Opts = None) -> Result:
    """The top nodes by starting convenience, by the hybrid method.

    `gpunet.top_nodes` has the details, the cost and the reference, under method="hybrid".

    Args:
        A: An undirected graph.
        func: "exp" or "res".
        nnodes: How many nodes.
        opts: Any of the fields in this module's table.

    Returns:
        The five outputs.

    Raises:
        InputError: If the graph is directed, or a field is unknown or out of range.

    Examples:
        >>> gn.softnet.stconvhyb([[0, 1, 0], [1, 0, 1], [0, 1, 0]], "exp", 1).vip
        array([1])
    """
    return _top(A, func, nnodes, opts, "starting_convenience", "hybrid")


@as_job
def commgauss(A: GraphLike, func: str, nnodes: int, node: int, opts: _Opts = None) -> Result:
    """The top nodes by communicability from one node, from one Lanczos run.

    `gpunet.top_nodes` has the details, the cost and the reference, under method="gauss".

    Args:
        A: An undirected graph.
        func: "exp" or "res".
        nnodes: How many nodes.
        node: The position of the source.
        opts: Any of the fields in this module's table.

    Returns:
        The five outputs.

    Raises:
        InputError: If the graph is directed, or a field is unknown or out of range.

    Examples:
        >>> gn.softnet.commgauss([[0, 1, 0], [1, 0, 1], [0, 1, 0]], "exp", 1, 0).vip
        array([1])
    """
    return _top(A, func, nnodes, opts, "communicability", "gauss", node)


@as_job
def commlr(A: GraphLike, func: str, nnodes: int, node: int, opts: _Opts = None) -> Result:
    """The top nodes by communicability from one node, by a partial spectral factorisation.

    `gpunet.top_nodes` has the details, the cost and the reference, under method="lowrank".

    Args:
        A: An undirected graph.
        func: "exp" or "res".
        nnodes: How many nodes.
        node: The position of the source.
        opts: Any of the fields in this module's table.

    Returns:
        The five outputs.

    Raises:
        InputError: If the graph is directed, or a field is unknown or out of range.

    Examples:
        >>> gn.softnet.commlr([[0, 1, 0], [1, 0, 1], [0, 1, 0]], "exp", 1, 0).vip
        array([1])
    """
    return _top(A, func, nnodes, opts, "communicability", "lowrank", node)


@as_job
def commhyb(A: GraphLike, func: str, nnodes: int, node: int, opts: _Opts = None) -> Result:
    """The top nodes by communicability from one node, by the hybrid method.

    `gpunet.top_nodes` has the details, the cost and the reference, under method="hybrid".

    Args:
        A: An undirected graph.
        func: "exp" or "res".
        nnodes: How many nodes.
        node: The position of the source.
        opts: Any of the fields in this module's table.

    Returns:
        The five outputs.

    Raises:
        InputError: If the graph is directed, or a field is unknown or out of range.

    Examples:
        >>> gn.softnet.commhyb([[0, 1, 0], [1, 0, 1], [0, 1, 0]], "exp", 1, 0).vip
        array([1])
    """
    return _top(A, func, nnodes, opts, "communicability", "hybrid", node)


@as_job
def gaussexp(A: GraphLike, u: ArrayLike, v: ArrayLike | None = None, opts: _Opts = None) -> Floats:
    """The bilinear form uᵀexp(A)v.

    `gpunet.bilinear_form` has the cost and the reference. It and `gpunet.quadrature` give bounds.

    Args:
        A: A symmetric matrix, which is used as it is given, or a graph, which means its pattern.
        u: A vector, or a block of columns.
        v: The same. The default is u.
        opts: Any of the fields in this module's table.

    Returns:
        The value, or a matrix of them for blocks.

    Raises:
        InputError: If the graph is directed, or a field is unknown or out of range.

    Examples:
        >>> gn.softnet.gaussexp([[0, 1], [1, 0]], [1, 0]).round(3).item()
        1.543
    """
    return _form(A, u, v, "exp", opts)


@as_job
def gaussres(A: GraphLike, u: ArrayLike, v: ArrayLike | None = None, opts: _Opts = None) -> Floats:
    """The bilinear form uᵀ(I − αA)⁻¹v.

    `gpunet.bilinear_form` has the cost and the reference. It and `gpunet.quadrature` give bounds.

    Args:
        A: A symmetric matrix, which is used as it is given, or a graph, which means its pattern.
        u: A vector, or a block of columns.
        v: The same. The default is u.
        opts: Any of the fields in this module's table.

    Returns:
        The value, or a matrix of them for blocks.

    Raises:
        InputError: If the graph is directed, or a field is unknown or out of range.

    Examples:
        >>> gn.softnet.gaussres([[0, 1], [1, 0]], [1, 0], opts={"alpha": 0.5}).round(3).item()
        1.333
    """
    return _form(A, u, v, "res", opts)


@as_job
def vipnodes(
    A: GraphLike | None = None, *, port: int = 0, browser: bool = True, block: bool | None = None
) -> "Page":
    """Open the local page, which stands in for SoftNet's window. It needs the `ui` extra.

    Args:
        A: A graph to start with.
        port: The default is any that is free.
        browser: Open the page in a browser.
        block: Wait here until Ctrl-C. By default a script does, and a prompt or a notebook goes on.

    Returns:
        An object whose `url` is the page's address, and whose `results` are its rankings so far.

    Raises:
        GpunetError: If the port cannot be used, or the extra is missing.

    Examples:
        >>> page = gn.softnet.vipnodes(gn.gnp(100, seed=1))  # doctest: +SKIP
    """
    from gpunet.apps.ui.network import Network
    from gpunet.apps.ui.server import serve

    network = None if A is None else Network.from_python(gn.Graph(A))
    if block is None:
        block = not hasattr(sys, "ps1")  # which only an interactive Python has
    return serve(network, port=port, browser=browser, block=block)


def _progress_if_asked(opts: _Opts) -> AbstractContextManager[None]:
    return gn.show_progress() if isinstance(opts, Mapping) and opts.get("show") else nullcontext()


def _options(func: str, opts: _Opts, method: Method | None = None) -> dict[str, Any]:
    opts = {} if opts is None else opts
    if not isinstance(opts, Mapping):
        raise gn.InputError('opts must be a dictionary, such as {"gausstolq": 1e-5}.')
    for field in opts:
        checks.choice("opts field", field, _FIELDS)
    function = _FUNCTIONS[checks.choice("func", func, _FUNCTIONS)]

    option_of = dict(_QUADRATURE_FIELDS)
    if method in ("lowrank", "hybrid"):
        option_of |= _SPECTRAL_FIELDS
    if function == "resolvent":
        option_of["alpha"] = "alpha"
    options: dict[str, Any] = {"function": function, "rtol": _DEFAULT_RTOL}
    options |= {option: opts[field] for field, option in option_of.items() if field in opts}
    if method == "lowrank" and opts.get("weak"):
        options["convergence"] = "weak"
    if method == "gauss":
        options["prune"] = False
    return options


def _form(A: GraphLike, u: ArrayLike, v: ArrayLike | None, func: str, opts: _Opts) -> Floats:
    graph = as_graph(A)
    options = _options(func, opts)
    is_as_given = is_bare_matrix(A) and bool(graph.has_weights or graph.n_loops)
    with _progress_if_asked(opts):
        if not (is_as_given and (graph.adjacency.data < 0).any()):
            return gn.bilinear_form(graph, u, v, weighted=is_as_given, **options).value
        if func == "exp":
            return gn.quadrature(graph, u, v, **options).value
        M = identity_minus(graph, options.pop("alpha", None))
        options["function"] = "inverse"
        return gn.quadrature(M, u, v, **options).value


def _top(
    A: GraphLike,
    func: str,
    nnodes: int,
    opts: _Opts,
    measure: str,
    method: Method,
    node: int | None = None,
) -> Result:
    graph = as_graph(A)
    options = _options(func, opts, method)
    values = np.full(graph.n_nodes, np.nan)
    iters = np.zeros(graph.n_nodes, dtype=np.int64)

    def record(step: gn.Step) -> None:
        values[step.nodes] = step.bounds.value
        iters[step.nodes] = step.steps

    with _progress_if_asked(opts):
        ranking = gn.top_nodes(
            graph, nnodes, measure=measure, method=method, source=node, callback=record, **options
        )
    vip = gn.asnumpy(ranking.nodes)
    vipsgc = gn.asnumpy(ranking.values)
    values[vip] = vipsgc
    return Result(vip, vipsgc, np.array([ranking.certified, ranking.matvecs]), iters, values)
