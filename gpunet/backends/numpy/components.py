"""Connected components, by SciPy."""

import numpy as np

from gpunet.backends.contract import Csr, Integers
from gpunet.backends.numpy.arrays import to_sparse


def components(A: Csr, *, strong: bool) -> Integers:
    from scipy.sparse.csgraph import connected_components

    count, ids = connected_components(to_sparse(A), connection="strong" if strong else "weak")
    least_node = np.full(count, A.n, dtype=np.int32)
    np.minimum.at(least_node, ids, np.arange(A.n, dtype=np.int32))
    return least_node[ids]
