"""The reference backend's random numbers, compiled: one pass, no temporaries, the same bits."""

import numpy as np

from gpunet.backends.contract import MANTISSA_BITS, Array, Floats, Key, Words
from gpunet.backends.numba.jit import Compiled, even_cuts, inline, unrolled_kernel
from gpunet.backends.numpy import random as reference
from gpunet.backends.numpy.random import SPARE_BITS
from gpunet.backends.threads import run_pieces

# A float64 stores 52 bits of fraction, under an exponent that is 1022 for a value in [1/2, 1).
FRACTION_BITS = 52
FRACTION_MASK = 2**FRACTION_BITS - 1
EXPONENT_OF_HALF = 1022

_word = inline(reference.word)
_minus_log = inline(reference.minus_log)


def random_bits(key: Key, start: int, count: int) -> Words:
    return _filled(_fill_with_bits, np.empty(count, np.uint64), key, start)


def random_exponential(key: Key, start: int, count: int) -> Floats:
    return _filled(_fill_with_exponentials, np.empty(count), key, start)


def _filled(fill: Compiled, out: Array, key: Key, start: int) -> Array:
    first_half, second_half = map(np.uint64, key)
    cuts = even_cuts(len(out), len(out))

    def piece(p: int) -> None:
        fill(out[cuts[p] : cuts[p + 1]], start + cuts[p], first_half, second_half)

    run_pieces(piece, len(cuts) - 1)
    return out


@unrolled_kernel
def _fill_with_bits(out: Words, start: int, first_half: np.uint64, second_half: np.uint64) -> None:
    for i in range(len(out)):
        out[i] = _word(np.uint64(start + i), first_half, second_half)


@unrolled_kernel
def _fill_with_exponentials(
    out: Floats, start: int, first_half: np.uint64, second_half: np.uint64
) -> None:
    for i in range(len(out)):
        word = _word(np.uint64(start + i), first_half, second_half)
        out[i] = np.int64(word >> SPARE_BITS) | 1
    for i in range(len(out)):
        # frexp, in a form that vectorises
        bits = np.float64(out[i]).view(np.int64)
        mantissa_bits = (bits & FRACTION_MASK) | (EXPONENT_OF_HALF << FRACTION_BITS)
        exponent = np.int32(bits >> FRACTION_BITS) - (EXPONENT_OF_HALF + MANTISSA_BITS)
        out[i] = _minus_log(np.int64(mantissa_bits).view(np.float64), exponent)
