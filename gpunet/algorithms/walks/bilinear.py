"""Uᵀf(A)V for whole blocks."""

import numpy as np
from numpy.typing import ArrayLike

from gpunet._support.messages import option
from gpunet.algorithms.walks.blocks import block_of
from gpunet.algorithms.walks.of_graph import function_of, refuse_directions
from gpunet.algorithms.walks.operators import PASSES
from gpunet.algorithms.walks.options import FunctionName, WalkOptions
from gpunet.algorithms.walks.symmetric.bilinear import form_of
from gpunet.algorithms.walks.symmetric.function import SymmetricFunction
from gpunet.backends import as_job
from gpunet.errors import InputError, warn
from gpunet.graph import GraphLike, for_products
from gpunet.graph.bounds import Bounds, transformed
from gpunet.graph.certificates import issue_signed_bounds
from gpunet.graph.graph import is_bare_matrix
from gpunet.linalg.block_rules import OwnFunction


@as_job
def bilinear_form(
    G: GraphLike,
    U: ArrayLike,
    V: ArrayLike | None = None,
    *,
    function: FunctionName | OwnFunction = "exp",
    beta: float = 1.0,
    alpha: float | None = None,
    damping: float = 0.95,
    rtol: float = 1e-6,
    weighted: bool = False,
    normalized: bool = False,
    seed: int | None = 0,
    max_steps: int | None = None,
) -> Bounds:
    """Bounds on Uᵀf(A)V, by block Lanczos and block Gauss quadrature.

    The cost is some tens of block products for every 16 columns. See Golub and Meurant (2010).

    Args:
        G: An undirected graph. For any other symmetric matrix, see `quadrature`.
        U: A vector of length n, or a matrix of n rows, dense or sparse. Columns may be dependent.
        V: The same. The default is U.
        function: "exp" for exp(beta·A), "resolvent" for (I − alpha·A)⁻¹, or any function that maps
            an array of eigenvalues to real values. For that, nothing is proved: the interval is
            the change over the last steps, and `estimate` is true.
        beta: The scale of the exponential.
        alpha: The scale of the resolvent. The default is `damping` over the spectral radius.
        damping: Between 0 and 1.
        rtol: The width of each interval, relative to the largest entry.
        weighted: Use the matrix as given, loops included, in place of the pattern.
        normalized: Use D^(−1/2)·A·D^(−1/2) in place of A, where D holds the degrees.
        seed: Fixes any random choice.
        max_steps: The most steps from one block.

    Returns:
        Bounds in the shape of `U.T @ V`. Columns that share no component give exactly 0.

    Raises:
        InputError: If the graph is directed, alpha is too large, or U or V does not have a row of
            finite numbers for each node.

    Examples:
        >>> path = [[0, 1, 0], [1, 0, 1], [0, 1, 0]]
        >>> gn.bilinear_form(path, np.eye(3)[:, :2]).value.round(4)
        array([[1.5891, 1.3683],
               [1.3683, 2.1782]])
        >>> gn.bilinear_form(path, [1, 0, 0], function=np.cos).estimate
        True
    """
    own = function if callable(function) else None
    if own is not None and (beta != 1 or alpha is not None):
        raise InputError("alpha and beta do not apply to your own function. Scale inside it.")
    name = "exp" if callable(function) else function
    options = WalkOptions(name, beta, alpha, damping, rtol, weighted, seed, max_steps, normalized)
    graph = for_products(G, 4 * PASSES)
    if (
        is_bare_matrix(G)
        and not weighted
        and (graph.original.has_weights or graph.original.n_loops)
    ):
        warn(
            "bilinear_form takes the pattern of this matrix: its diagonal is dropped, and every "
            "other entry counts 1. For the matrix as it is, use quadrature, or "
            + option("weighted", True)
            + ". For the pattern, pass Graph(A)."
        )
    refuse_directions(graph, "A bilinear form", options)
    f_of_A = function_of(graph, "A bilinear form", options)
    assert isinstance(f_of_A, SymmetricFunction)
    left = block_of(f_of_A.A, graph.by_position(U, "U"), "U")
    right = left if V is None else block_of(f_of_A.A, graph.by_position(V, "V"), "V")
    form = form_of(f_of_A, left, right, own)

    to_host = graph.backend.to_host
    left_is_non_negative = to_host(graph.xp.all(left.given >= 0, axis=0))
    right_is_non_negative = to_host(graph.xp.all(right.given >= 0, axis=0))
    non_negative = np.outer(left_is_non_negative, right_is_non_negative)
    bounds = issue_signed_bounds(
        form,
        f_of_A.tolerance(of_largest=True),
        non_negative=non_negative & (own is None),
        estimate=own is not None,
    )
    shape = left.shape + right.shape
    return transformed(bounds, lambda x: graph.to_input_device(x).reshape(shape)[()])
