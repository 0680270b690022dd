"""One `.npy` file of a stored graph: how it is written, mapped, and known to be unchanged.

Reading a file to test its checksum takes as long as a job. So a file that has passed gets a
*stamp*: its inode, size and two times of change. The system renews the second time at every write,
and no program can set it. While the stamp holds, the file is not read again.
"""

import mmap
import os
import time
import zlib
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.lib import format as npy

from gpunet._support import progress
from gpunet._support.files import synced
from gpunet.backends import Array, scratch
from gpunet.errors import InputError

PIECE_BYTES = 2**24
NANOSECONDS = 10**9

# A write within one tick of the file system's clock may leave a stamp as it was.
TICK_SECONDS = 0.02
COARSE_TICK_SECONDS = 2.0

Entry = dict[str, Any]  # of the manifest: an array's dtype, length, crc32 and stamp


class Damaged(InputError):
    """A stored graph is not as it was written."""


class Stamp(NamedTuple):
    """What the system knows of a file."""

    inode: int
    size: int
    modified: int  # in nanoseconds, as the next is
    changed: int

    @classmethod
    def of(cls, status: os.stat_result) -> "Stamp":
        """From the result of `stat`."""
        return cls(status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)

    @property
    def seconds_until_settled(self) -> float:
        """After so long, any further write shows."""
        tick = TICK_SECONDS if self.changed % NANOSECONDS else COARSE_TICK_SECONDS
        return max(self.changed / NANOSECONDS + tick - time.time(), 0.0)


def damaged(folder: Path, problem: str) -> Damaged:
    """The error, with its remedy."""
    return Damaged(
        f"{folder}: this stored graph is damaged: {problem}. Copy it again, or build it anew."
    )


def save_array(path: Path, array: Array) -> Entry:
    """Write a vector, and give its entry."""
    dtype = array.dtype.newbyteorder("<")
    header = {"descr": npy.dtype_to_descr(dtype), "fortran_order": False, "shape": array.shape}
    length = PIECE_BYTES // max(dtype.itemsize, 1)
    checksum = 0
    with synced(path) as stream:
        npy.write_array_header_1_0(stream, header)
        for start in range(0, len(array), length):
            progress.report(f"Writing {path.name}", start, len(array))
            piece = np.ascontiguousarray(array[start : start + length], dtype).view(np.uint8).data
            checksum = zlib.crc32(piece, checksum)
            stream.write(piece)
            scratch.release()
    stamp = Stamp.of(path.stat())
    return {"dtype": dtype.str, "length": len(array), "crc32": checksum, "stamp": list(stamp)}


class MappedArray:
    """A file whose header and size are as its entry says. Its content is not yet checked.

    Attributes:
        values: A read-only view of the file.
        stamp: That of the file, when it was opened or last checked.
    """

    def __init__(self, path: Path, entry: Entry) -> None:
        self.path = path
        self._checksum = entry["crc32"]
        self._file = path.open("rb", buffering=0)  # a buffer has 128 kB from Python 3.14 on
        self.stamp = self._current_stamp()
        dtype = np.dtype(entry["dtype"])
        try:
            is_first_version = npy.read_magic(self._file) == (1, 0)
            header = npy.read_array_header_1_0(self._file) if is_first_version else None
        except Exception:  # NumPy parses the header as Python, and passes on any error
            header = None
        if dtype.hasobject or header != ((entry["length"],), False, dtype):
            raise self.error("has another header than the manifest says")
        self._offset = self._file.tell()
        self._size = self._offset + entry["length"] * dtype.itemsize
        if self.stamp.size != self._size:
            raise self.error(f"has {self.stamp.size:,} bytes, and should have {self._size:,}")
        mapping = mmap.mmap(self._file.fileno(), 0, access=mmap.ACCESS_READ)
        self.values: Array = np.frombuffer(mapping, dtype, entry["length"], self._offset)

    def __del__(self) -> None:
        if hasattr(self, "_file"):
            self._file.close()

    def error(self, problem: str) -> Damaged:
        """One that names this file."""
        return damaged(self.path.parent, f"{self.path.name} {problem}")

    def for_kernels(self) -> Array:
        """The values without NumPy's flag, for which Numba would compile each kernel again.

        The pages stay read-only, and no kernel writes to a graph.
        """
        return np.asarray(_WithoutFlag(self.values))

    def verify(self) -> None:
        """Read it all, and test its checksum."""
        stamp = self._current_stamp()
        if stamp.size != self._size:
            raise self.error("has changed its size")
        data = self.values.view(np.uint8)
        checksum = 0
        for start in range(0, len(data), PIECE_BYTES):
            progress.report(f"Checking {self.path.name}", start, len(data))
            checksum = zlib.crc32(data[start : start + PIECE_BYTES].data, checksum)
        if checksum != self._checksum:
            raise self.error("has changed since it was written")
        self.stamp = stamp

    def require_unchanged(self) -> None:
        """Since it was opened. A file that a newer graph has replaced stays whole while mapped."""
        status = os.fstat(self._file.fileno())
        now = Stamp.of(status)
        is_only_removed = status.st_nlink == 0 and now._replace(changed=0) == self.stamp._replace(
            changed=0
        )
        if now != self.stamp and not is_only_removed:
            self.verify()

    def _current_stamp(self) -> Stamp:
        return Stamp.of(os.fstat(self._file.fileno()))


class _WithoutFlag:
    def __init__(self, array: Array) -> None:
        self._array = array
        address, _ = array.__array_interface__["data"]
        self.__array_interface__ = array.__array_interface__ | {"data": (address, False)}
