"""The models in which all pairs are alike."""

from typing import Any

from gpunet import checks
from gpunet.generators.drawing import Drawing, log_n_over_n, node_count


def gnp(
    n: int,
    p: float | None = None,
    *,
    directed: bool = False,
    seed: int | None = None,
    device: bool = False,
) -> Any:
    """Gilbert's G(n, p): each pair is joined independently with probability p.

    Like every generator, it returns a float64 `csr_array` of zeros and ones with an empty diagonal,
    in time that follows n + m. See Batagelj and Brandes (2005).

    Args:
        n: The number of nodes.
        p: The default is log(n)/n.
        directed: Draw each ordered pair by itself.
        seed: One seed gives one graph, on every backend and thread count.
        device: Leave the matrix on the GPU.

    >>> import gpunet as gn
    >>> gn.gnp(4, 1.0).nnz
    12
    """
    n = node_count(n)
    p = log_n_over_n(n) if p is None else checks.probability("p", p)
    pairs = n * (n - 1) // (1 if directed else 2)
    draw = Drawing("gnp", n, p * pairs, seed, device)
    return draw.finish(*draw.pairs(draw.successes(pairs, p), directed=directed), directed=directed)
