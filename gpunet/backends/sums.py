"""Long sums on any backend's arrays, in which no term is rounded over `MAX_ROUNDINGS` times.

A library may add n terms one after another, and n equal terms then err by n units of roundoff. So
each piece is added by itself, in whatever order the library likes, and then the pieces in groups.
"""

from collections.abc import Callable
from types import ModuleType

from gpunet.backends.contract import MAX_ROUNDINGS, TERMS_PER_PIECE, Floats

PIECES_PER_GROUP = 16  # 2⁴⁰ terms then pass through 8 groups, and 127 + 8·15 roundings


def long_sum(xp: ModuleType, terms: Floats) -> Floats:
    """The sum along the first axis."""
    return _in_pieces(xp, lambda pieces: pieces.sum(axis=1), terms)


def column_dots(xp: ModuleType, X: Floats, Y: Floats) -> Floats:
    """The column sums of X∘Y."""
    return _in_pieces(xp, lambda x, y: xp.einsum("kij,kij->kj", x, y), X, Y)


def inner_products(xp: ModuleType, X: Floats, Y: Floats) -> Floats:
    """XᵀY, for tall matrices."""
    return _in_pieces(xp, lambda x, y: x.transpose(0, 2, 1) @ y, X, Y)


def _in_pieces(xp: ModuleType, add: Callable[..., Floats], *arrays: Floats) -> Floats:
    """`add` gets each array as a stack of pieces, and gives the sum over each piece."""
    if len(arrays[0]) < MAX_ROUNDINGS:
        return add(*(x[None] for x in arrays))[0]
    sums = _by_piece(xp, add, TERMS_PER_PIECE, arrays)
    while len(sums) > PIECES_PER_GROUP:
        sums = _by_piece(xp, lambda groups: groups.sum(axis=1), PIECES_PER_GROUP, (sums,))
    return sums.sum(axis=0)


def _by_piece(
    xp: ModuleType, add: Callable[..., Floats], size: int, arrays: tuple[Floats, ...]
) -> Floats:
    count, left_over = divmod(len(arrays[0]), size)
    whole = count * size
    sums = add(*(x[:whole].reshape(count, size, *x.shape[1:]) for x in arrays))
    if left_over:
        return xp.concatenate([sums, add(*(x[None, whole:] for x in arrays))])
    return sums
