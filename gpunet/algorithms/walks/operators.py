"""From a graph to the operator whose walks are counted."""

from gpunet.errors import ConvergenceWarning, warn
from gpunet.graph import DeviceGraph
from gpunet.linalg.operator import Operator

PASSES = 200  # about what one Krylov method costs, in products
BYTES_PER_NODE = 512


def symmetric_operator(graph: DeviceGraph, job: str, *, weighted: bool) -> tuple[Operator, float]:
    """An undirected graph's matrix over its largest entry, and that entry."""
    graph.require_memory(job, per_node=BYTES_PER_NODE)
    graph.undirected(job, weighted=weighted)
    matrix, unit = graph.normalised(weighted=weighted)
    A = Operator(graph.backend, matrix)
    A.is_two_sided = graph.is_two_sided
    return A, unit


def warn_of_radius(lower: float, upper: float, used: float) -> None:
    """Give the interval that is known for a radius that has not converged."""
    warn(
        f"The spectral radius has not converged. It lies between {lower!r} and {upper!r}, and "
        f"{used!r} is used.",
        ConvergenceWarning,
    )
