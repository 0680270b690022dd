"""The Estrada index: the trace of f(A)."""

from dataclasses import replace

from gpunet._support import checks
from gpunet.algorithms.walks.directed import trace as directed
from gpunet.algorithms.walks.directed.function import DirectedFunction
from gpunet.algorithms.walks.of_graph import function_of
from gpunet.algorithms.walks.operators import PASSES
from gpunet.algorithms.walks.options import FunctionName, WalkOptions
from gpunet.algorithms.walks.symmetric import trace as symmetric
from gpunet.backends import as_job
from gpunet.errors import InputError
from gpunet.graph import GraphLike, for_products
from gpunet.graph.bounds import Bounds, transformed
from gpunet.graph.certificates import RTOL


@as_job
def estrada_index(
    G: GraphLike,
    *,
    function: FunctionName = "exp",
    beta: float = 1.0,
    alpha: float | None = None,
    damping: float = 0.95,
    rtol: float = 1e-6,
    weighted: bool = False,
    normalized: bool = False,
    seed: int | None = 0,
    method: symmetric.TraceMethod = "auto",
    probes: int = 64,
    confidence: float = 0.99,
) -> Bounds:
    """Bounds on the trace of f(A), the sum of all subgraph centralities.

    A sum costs what `subgraph_centrality` does, and a sample some tens of products for each probe.
    See Estrada and Rodríguez-Velázquez (2005), and Cortinovis and Kressner (2022) for the sampling.

    Args:
        G: The graph. Walks follow arcs.
        function: "exp" for exp(beta·A), or "resolvent" for (I − alpha·A)⁻¹.
        beta: The scale of the exponential.
        alpha: The scale of the resolvent. The default is `damping` over the spectral radius.
        damping: Between 0 and 1.
        rtol: The width of the interval, relative to the value.
        weighted: Use the matrix as given, loops included, in place of the pattern.
        normalized: Use D^(−1/2)·A·D^(−1/2) in place of A, where D holds the degrees.
        seed: Fixes any random choice.
        method: "sum" adds the bounds of every node. "stochastic" takes the leading eigenvalues
            exactly and, unless they settle the answer, samples the rest by Lanczos quadrature.
            "auto" sums where that takes some seconds at most. A directed graph is never sampled:
            there "auto" takes its leading eigenvalue, and sums for some tens of seconds at most.
        probes: The random vectors to sample. The interval narrows as 1/√probes, so it is seldom
            within `rtol`: then `converged` is false, and there is a warning.
        confidence: The least chance that a sampled interval holds the true value.

    Returns:
        Bounds on one value. Their `confidence` is the one given if they were sampled, and else 1.

    Raises:
        InputError: If a weight that is used is negative, or alpha is too large.

    Examples:
        >>> round(float(gn.estrada_index([[0, 1], [1, 0]])), 4)
        3.0862
    """
    options = WalkOptions(
        function, beta, alpha, damping, rtol, weighted, seed, normalized=normalized
    )
    checks.choice("method", method, ("auto", "sum", "stochastic"))
    probes = checks.integer("probes", probes, 1)
    confidence = checks.fraction("confidence", confidence)
    graph = for_products(G, 10 * PASSES)
    f_of_A = function_of(graph, "The Estrada index", options, vectors=True)
    tolerance = f_of_A.tolerance()

    if isinstance(f_of_A, DirectedFunction):
        if method == "stochastic":
            raise InputError(
                'No bound is known for a sample on a directed graph. Use method="auto".'
            )
        logs = directed.by_sum(f_of_A) if method == "sum" else directed.within_limits(f_of_A)
        found = symmetric.LogTrace(logs)
        if method == "auto":
            tolerance = f_of_A.tolerance(limits=RTOL + ', or pass method="sum"')
    else:
        found = symmetric.trace_of(f_of_A, method, probes, 1 - confidence)

    if found.is_sampled and not f_of_A.is_extrapolated:  # for which no probes would help
        remedy = (
            f"This is the {100 * confidence:g}% interval of a sampled Estrada index. Raise probes "
            'or rtol, or pass method="sum".'
        )
        tolerance = replace(tolerance, remedy=remedy)
    bounds = symmetric.issued(found, tolerance, confidence)
    return transformed(bounds, lambda x: graph.to_input_device(x)[0])
