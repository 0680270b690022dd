"""From a graph and the options to f(A): where the public functions enter the engine."""

import math

from gpunet.algorithms.walks.columns import Column
from gpunet.algorithms.walks.directed.column import SeriesColumn
from gpunet.algorithms.walks.directed.function import DirectedFunction
from gpunet.algorithms.walks.operators import Origin, Role, WalkMatrix
from gpunet.algorithms.walks.options import Direction, WalkOptions, is_inward
from gpunet.algorithms.walks.symmetric.column import LanczosColumn
from gpunet.algorithms.walks.symmetric.function import SymmetricFunction
from gpunet.graph import DeviceGraph
from gpunet.graph.weighting import uses_weights

AnyFunction = SymmetricFunction | DirectedFunction


def function_of(
    graph: DeviceGraph,
    job: str,
    options: WalkOptions,
    role: Role | None = None,
    *,
    vectors: bool = False,
    max_matvecs: float = math.inf,
    is_lean: bool = False,
) -> AnyFunction:
    """Symmetric if the matrix is, as it always is with a role, and otherwise directed."""
    matrix = _matrix_of(graph, options, role)
    A = matrix.operator(graph, job, max_matvecs, is_lean=is_lean)
    origin = Origin(graph, matrix)
    if A.is_symmetric:
        return SymmetricFunction(A, options, origin, vectors=vectors)
    return DirectedFunction(A, options, origin)


def refuse_directions(graph: DeviceGraph, what: str, options: WalkOptions) -> None:
    """For what is defined only where the matrix is symmetric."""
    if not _matrix_of(graph, options).operator(graph, what).is_symmetric:
        graph.undirected(what, weighted=options.weighted)


def column_of(f_of_A: AnyFunction, source: int | None, mode: Direction) -> Column:
    """The Lanczos column for a symmetric matrix, and the series for a directed one."""
    inward = is_inward(mode)
    if isinstance(f_of_A, DirectedFunction):
        return SeriesColumn(f_of_A, source, inward=inward)
    return LanczosColumn(f_of_A, source)


def _matrix_of(graph: DeviceGraph, options: WalkOptions, role: Role | None = None) -> WalkMatrix:
    weighted = uses_weights(graph.original, options.weighted)
    return WalkMatrix(weighted, bool(options.normalized), role)
