"""The caller's buffer for the blocks of a product, which workers on its own machine can map.

It is a file without a name, which only Linux has. So it is gone with its last user.
"""

import mmap
import os
import secrets
import weakref
from typing import NamedTuple

import numpy as np

from gpunet.backends import Floats
from gpunet.linalg.operator import FLOAT_BYTES


class Address(NamedTuple):
    """Where another process of the same user finds an exchange."""

    path: str
    name: str


class Place(NamedTuple):
    """Where a block lies in an exchange."""

    start: int
    rows: int
    width: int


class Exchange:
    """Room for some rows of a block at a time.

    Attributes:
        address: `None` if it cannot be shared.
    """

    def __init__(self, values: Floats, address: Address | None = None) -> None:
        self.values = values
        self.address = address

    @classmethod
    def create(cls, size: int) -> "Exchange":
        """For so many values."""
        name = f"gpunet-{secrets.token_hex(16)}"
        try:
            file = os.memfd_create(name)
        except (AttributeError, OSError):
            return cls(np.empty(size))
        try:
            os.ftruncate(file, FLOAT_BYTES * size)
            exchange = cls(_mapped(file), Address(f"/proc/{os.getpid()}/fd/{file}", name))
        except OSError:
            os.close(file)
            return cls(np.empty(size))
        weakref.finalize(exchange, os.close, file)
        return exchange

    @classmethod
    def at(cls, address: Address) -> "Exchange | None":
        """`None` on another machine, where the path means some other file or none."""
        try:
            if address.name not in os.readlink(address.path):
                return None
            with open(address.path, "r+b") as file:
                return cls(_mapped(file.fileno()))
        except OSError:
            return None

    def block_at(self, place: Place) -> Floats:
        """A view."""
        start, rows, width = place
        return self.values[start : start + rows * width].reshape(rows, width)


def _mapped(file: int) -> Floats:
    return np.frombuffer(mmap.mmap(file, 0), np.float64)
