"""`Step`: what a callback sees of a search."""

from dataclasses import dataclass

from gpunet.backends import Floats, Integers, Mask
from gpunet.graph.bounds import Bounds


@dataclass(frozen=True, eq=False)
class Step:
    """One round of `top_nodes`, as its `callback` sees it. The arrays are on the host.

    Attributes:
        eigenvalues: Those found so far, in falling order.
        cap: No other eigenvalue exceeds this.
        nodes: The candidates at the start of the round.
        bounds: Their intervals at its end.
        kept: Which of them remain candidates.
        steps: The Lanczos steps behind each.
        matvecs: The work so far.
    """

    eigenvalues: Floats
    cap: float
    nodes: Integers
    bounds: Bounds
    kept: Mask
    steps: Integers
    matvecs: int
