"""Seeded streams of random numbers, the same on every backend and thread count."""

import hashlib
import secrets

import numpy as np

from gpunet._support import checks
from gpunet.backends.contract import MANTISSA_BITS, WORD_BITS, Backend, Floats, Integers, Key, Words


def resolve_seed(seed: int | None) -> int:
    """The caller's seed, checked, or a fresh one."""
    return secrets.randbits(63) if seed is None else checks.integer("seed", seed)


class Stream:
    """Each draw takes the next positions of the stream that a seed and a purpose select."""

    def __init__(self, backend: Backend, seed: int | None, purpose: str) -> None:
        self.backend = backend
        self.key = _key_of(f"{resolve_seed(seed)} {purpose}")
        self.position = 0

    def bits(self, count: int) -> Words:
        """Random 64-bit words."""
        return self.backend.random_bits(self.key, self._advance(count), count)

    def exponential(self, count: int) -> Floats:
        """Exponential variates of mean 1."""
        return self.backend.random_exponential(self.key, self._advance(count), count)

    def uniform(self, count: int) -> Floats:
        """Multiples of 2⁻⁵³ in [0, 1)."""
        words = self.bits(count)
        words >>= np.uint64(WORD_BITS - MANTISSA_BITS)
        return words.view(np.int64) * 2.0**-MANTISSA_BITS

    def below(self, bound: int | Integers, count: int) -> Integers:
        """int64 values from 0 to bound − 1, each with a bias of less than bound/2⁶⁴."""
        words = self.bits(count)
        words %= np.uint64(bound) if isinstance(bound, int) else bound.view(np.uint64)
        return words.view(np.int64)

    def permutation(self, count: int) -> Integers:
        """0, ..., count − 1 in a random order."""
        return self.backend.xp.argsort(self.bits(count), kind="stable")

    def _advance(self, count: int) -> int:
        start = self.position
        self.position += count
        return start


def _key_of(name: str) -> Key:
    digest = hashlib.blake2b(name.encode(), digest_size=16).digest()
    return int.from_bytes(digest[:8], "little"), int.from_bytes(digest[8:], "little")
