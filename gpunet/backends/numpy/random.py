"""Counter-based random numbers: word i of a stream is a keyed hash of i.

The hash is two rounds of the SplitMix64 finaliser, with one half of the key added before each.
Published seeds depend on every operation here. The Numba backend compiles these same functions.
"""

import numpy as np

from gpunet.backends.contract import MANTISSA_BITS, WORD_BITS, Floats, Integers, Key, Words

GOLDEN_GAMMA = np.uint64(0x9E3779B97F4A7C15)
FIRST_MULTIPLIER = np.uint64(0xBF58476D1CE4E5B9)
SECOND_MULTIPLIER = np.uint64(0x94D049BB133111EB)

SPARE_BITS = np.uint64(WORD_BITS - MANTISSA_BITS)
ROOT_OF_HALF = 0.7071067811865476
LOG_2 = 0.6931471805599453


def word(position: Words, first_half: np.uint64, second_half: np.uint64) -> Words:
    z = position * GOLDEN_GAMMA
    for half in (first_half, second_half):
        z = z + half
        z = (z ^ (z >> np.uint64(30))) * FIRST_MULTIPLIER
        z = (z ^ (z >> np.uint64(27))) * SECOND_MULTIPLIER
        z = z ^ (z >> np.uint64(31))
    return z


def minus_log(mantissa: Floats, exponent: Integers) -> Floats:
    """−log(mantissa·2^exponent), for a mantissa in [1/2, 1).

    Libraries differ in the last bit of `log`. IEEE 754 fixes every bit of +, × and ÷.
    """
    # log(mantissa/√½) = 2·atanh(s) = 2s·(1 + s²/3 + s⁴/5 + ... + s²⁰/21)
    s = (mantissa - ROOT_OF_HALF) / (mantissa + ROOT_OF_HALF)
    square = s * s
    series = 1.0 / 19.0 + square * (1.0 / 21.0)
    for odd in range(17, 0, -2):
        series = 1.0 / odd + square * series
    return abs((0.5 - exponent) * LOG_2 - 2.0 * s * series)


def random_bits(key: Key, start: int, count: int) -> Words:
    positions = np.arange(start, start + count, dtype=np.uint64)
    return word(positions, np.uint64(key[0]), np.uint64(key[1]))


def random_exponential(key: Key, start: int, count: int) -> Floats:
    odd = (random_bits(key, start, count) >> SPARE_BITS) | np.uint64(1)  # and so never 0
    mantissa, exponent = np.frexp(odd * 2.0**-MANTISSA_BITS)
    return minus_log(mantissa, exponent)
