"""The reference backend's random numbers, compiled: one pass, no temporaries, the same bits."""

from typing import Any

import numpy as np

from gpunet.backends.contract import Array, Key
from gpunet.backends.numba.jit import even_cuts, inline, kernel
from gpunet.backends.numpy import random as reference
from gpunet.backends.threads import run_pieces

_word, _minus_log = inline(reference.word), inline(reference.minus_log)


def random_bits(key: Key, start: int, count: int) -> Array:
    return _fill(_bits, np.empty(count, np.uint64), key, start)


def random_exponential(key: Key, start: int, count: int) -> Array:
    return _fill(_exponentials, np.empty(count), key, start)


def _fill(draw: Any, out: Array, key: Key, start: int) -> Array:
    cuts, halves = even_cuts(len(out), len(out)), [np.uint64(half) for half in key]
    run_pieces(lambda p: draw(out[cuts[p] : cuts[p + 1]], start + cuts[p], *halves), len(cuts) - 1)
    return out


@kernel
def _bits(out: Array, start: int, first: Any, second: Any) -> None:
    for i in range(len(out)):
        out[i] = _word(np.uint64(start + i), first, second)


@kernel
def _exponentials(out: Array, start: int, first: Any, second: Any) -> None:
    for i in range(len(out)):
        out[i] = np.int64(_word(np.uint64(start + i), first, second) >> np.uint64(11)) | 1
    for i in range(len(out)):
        bits = np.float64(out[i]).view(np.int64)  # frexp, in a form that vectorises
        mantissa = np.int64((bits & (2**52 - 1)) | (1022 << 52)).view(np.float64)
        out[i] = _minus_log(mantissa, np.int32(bits >> 52) - (1022 + 53))
