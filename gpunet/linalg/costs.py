"""What work costs, for the methods that are chosen by price. No bound rests on these numbers.

Work is counted in entries visited by a product with one vector: about a nanosecond each. The costs
were measured on the numba backend.
"""

from gpunet.backends import Csr

ROW_COST = 4
CALL_COST = 20_000  # the Python around one product
BLOCK_COST = {1: 1, 4: 2, 16: 5}  # a block product against a single one, by width
LOCAL_COST = 8  # an entry visited by a local Lanczos step
RULES_COST = 1e6  # the Python around the quadrature rules of one block


def work_of(A: Csr) -> int:
    """The work in one product with a vector, without its call."""
    return A.nnz + ROW_COST * A.n
