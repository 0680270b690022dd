"""A matrix cut into runs of rows, which workers share out.

The cuts depend on the matrix alone, and a part is multiplied in the same way wherever it lies. So
no result depends on how many workers there are.
"""

import secrets
from dataclasses import dataclass

import numpy as np

from gpunet.backends import entries, popular
from gpunet.backends.contract import Backend, Csr, Integers, offset_type
from gpunet.backends.selection import asnumpy

LEAST_PARTS = 24  # which 2, 3, 4, 6, 8 and 12 workers share evenly
LARGEST_PART = 2**22  # entries and rows, unless one row has more. A part travels in one message.


@dataclass(frozen=True, eq=False)
class Parts:
    """Those of `matrix` over `unit`.

    Attributes:
        name: What the workers call it.
        cuts: The first row of each part, and then n.
        sizes: The entries and rows of each.
        order: The rows of a block that a product takes, if the popular columns are to come first.
        is_renumbered: Whether `matrix` has its columns in that order already.
    """

    name: str
    matrix: Csr
    unit: float
    cuts: list[int]
    sizes: list[int]
    order: Integers | None
    is_renumbered: bool

    def rows_of(self, part: int) -> slice:
        """Its rows in the matrix."""
        return slice(self.cuts[part], self.cuts[part + 1])

    def offsets_of(self, part: int) -> tuple[Integers, slice]:
        """Its own `indptr`, and its span of the matrix's entries."""
        indptr = asnumpy(self.matrix.indptr[self.cuts[part] : self.cuts[part + 1] + 1])
        first = int(indptr[0])
        last = int(indptr[-1])
        return (indptr - first).astype(offset_type(last - first)), slice(first, last)


def parts_of(backend: Backend, A: Csr, unit: float, *, is_symmetric: bool) -> Parts:
    """They are kept with the matrix, and the workers keep them for no longer than that."""
    return entries.kept(backend, A, ("parts", unit), lambda: _cut(backend, A, unit, is_symmetric))


def _cut(backend: Backend, A: Csr, unit: float, is_symmetric: bool) -> Parts:
    before = asnumpy(A.indptr) + np.arange(A.n + 1)
    total = int(before[-1])
    count = LEAST_PARTS
    while total > count * LARGEST_PART:
        count *= 2
    cuts = np.unique(before.searchsorted(np.arange(count + 1) * total // count))
    sizes = np.diff(before[cuts])
    del before

    if popular.KEY in A.cache:
        matrix, order = A.cache[popular.KEY].get() or (A, None)
    else:
        matrix, order = A, popular.gainful_order(backend, A, is_symmetric=is_symmetric)
    return Parts(
        name=secrets.token_hex(8),
        matrix=Csr(matrix.indptr, matrix.indices, matrix.data),  # without the cache that holds this
        unit=unit,
        cuts=cuts.tolist(),
        sizes=sizes.tolist(),
        order=None if order is None else asnumpy(order),
        is_renumbered=matrix is not A,
    )
