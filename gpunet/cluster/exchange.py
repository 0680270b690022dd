"""Memory that the caller shares with the workers on its own machine, for the blocks of a product.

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

ALIGNMENT = 64  # values


class Address(NamedTuple):
    """Where another process of the same user finds an exchange."""

    path: str
    name: str


class Shape(NamedTuple):
    """That of a product."""

    columns: int  # of the matrix, and so the rows of the source
    rows: int
    width: int

    @property
    def image_start(self) -> int:
        """The place of the image's first value, behind the source."""
        return (self.columns * self.width // ALIGNMENT + 1) * ALIGNMENT

    @property
    def size(self) -> int:
        """The values of both."""
        return self.image_start + self.rows * self.width


class Exchange:
    """Room for a source and its image.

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

    def blocks(self, shape: Shape) -> tuple[Floats, Floats]:
        """The source and the image."""
        source = self.values[: shape.columns * shape.width]
        image = self.values[shape.image_start : shape.size]
        return source.reshape(-1, shape.width), image.reshape(-1, shape.width)


def _mapped(file: int) -> Floats:
    return np.frombuffer(mmap.mmap(file, 0), np.float64)
