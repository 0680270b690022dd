"""Counter-based random numbers: word i of a stream is a keyed hash of i.

The hash is two rounds of the SplitMix64 finaliser, with one half of the key added before each.
Published seeds depend on every operation here. The Numba backend compiles these same functions.
"""

from typing import Any

import numpy as np

from gpunet.backends.contract import Key


def word(position: Any, first: Any, second: Any) -> Any:
    z = position * np.uint64(0x9E3779B97F4A7C15)
    for half in (first, second):
        z = z + half
        z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        z = z ^ (z >> np.uint64(31))
    return z


def minus_log(mantissa: Any, exponent: Any) -> Any:
    """−log(mantissa·2^exponent), for a mantissa in [1/2, 1), by the series of atanh.

    Libraries differ in the last bit of `log`. IEEE 754 fixes every bit of +, × and ÷.
    """
    s = (mantissa - 0.7071067811865476) / (mantissa + 0.7071067811865476)
    square = s * s
    series = 1.0 / 19.0 + square * (1.0 / 21.0)
    for odd in range(17, 0, -2):
        series = 1.0 / odd + square * series
    return abs((0.5 - exponent) * 0.6931471805599453 - 2.0 * s * series)


def random_bits(key: Key, start: int, count: int) -> np.ndarray:
    return word(np.arange(start, start + count, dtype=np.uint64), *map(np.uint64, key))


def random_exponential(key: Key, start: int, count: int) -> np.ndarray:
    odd = (random_bits(key, start, count) >> np.uint64(11)) | np.uint64(1)
    return minus_log(*np.frexp(odd * 2.0**-53))
