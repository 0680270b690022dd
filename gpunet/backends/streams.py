"""Seeded streams of random numbers, the same on every backend and thread count."""

import hashlib
import secrets

import numpy as np

from gpunet._support import checks
from gpunet.backends.contract import Array, Backend


def resolve_seed(seed: int | None) -> int:
    return secrets.randbits(63) if seed is None else checks.integer("seed", seed)


class Stream:
    """Each draw takes the next positions of the stream that a seed and a purpose select."""

    def __init__(self, backend: Backend, seed: int | None, purpose: str) -> None:
        digest = hashlib.blake2b(
            f"{resolve_seed(seed)} {purpose}".encode(), digest_size=16
        ).digest()
        self.backend = backend
        self.key = int.from_bytes(digest[:8], "little"), int.from_bytes(digest[8:], "little")
        self.position = 0

    def bits(self, count: int) -> Array:
        self.position += count
        return self.backend.random_bits(self.key, self.position - count, count)

    def exponential(self, count: int) -> Array:
        self.position += count
        return self.backend.random_exponential(self.key, self.position - count, count)

    def uniform(self, count: int) -> Array:
        """Multiples of 2⁻⁵³ in [0, 1)."""
        words = self.bits(count)
        words >>= np.uint64(11)
        return words.view(np.int64) * 2.0**-53

    def below(self, bound: int | Array, count: int) -> Array:
        """int64 values from 0 to bound − 1, each with a bias of less than bound/2⁶⁴."""
        words = self.bits(count)
        words %= np.uint64(bound) if isinstance(bound, int) else bound.view(np.uint64)
        return words.view(np.int64)
