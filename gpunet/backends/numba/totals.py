"""The sum of the pieces of a long sum, by Kahan's compensation (Higham, 2002, section 4.3).

However many pieces there are, it adds two roundings to those within a piece.
"""

import numpy as np

from gpunet.backends.contract import TERMS_PER_PIECE
from gpunet.backends.numba.jit import inline
from gpunet.backends.numba.simd import Lanes, Vector, splat, where_less

PIECE = np.uint64(TERMS_PER_PIECE)

Total = tuple[Vector, Vector]  # the sum so far, and by how much rounding has left it too large


@inline
def no_pieces(lanes: Lanes) -> Total:
    return splat(0.0, lanes), splat(0.0, lanes)


@inline
def with_piece(total: Total, piece: Vector, lanes: Lanes) -> Total:
    before, excess = total
    term = piece - excess
    after = before + term
    excess = (after - before) - term
    # After an overflow the sum stays inf, where the excess would turn it into NaN.
    return after, where_less(excess, splat(np.inf, lanes), excess, splat(0.0, lanes))
