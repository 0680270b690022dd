"""Arrays that memory has no room for, in files that the system pages in as they are read.

A scratch file has no name, so it is gone with its process, however that ends.
"""

import mmap
import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from weakref import WeakSet

import numpy as np
from numpy.typing import DTypeLike

from gpunet.backends import budget
from gpunet.backends.contract import Array, Backend
from gpunet.errors import WriteError

ON_DISK = "/var/tmp"  # /tmp is often memory
ARRAY_SHARE = 1 / 32  # of a memory limit, for one array of entries. A job may hold several.
ZEROS_AT_ONCE = 2**16

_folder: ContextVar[Path | None] = ContextVar("gpunet_scratch", default=None)
_mappings: WeakSet[mmap.mmap] = WeakSet()


class Spool:
    """An array that grows at its end, in a file."""

    def __init__(self, dtype: DTypeLike) -> None:
        self.dtype = np.dtype(dtype)
        self._count = 0
        self._folder = _current_folder()
        with self._reporting_failure():
            self._file = tempfile.TemporaryFile(dir=self._folder, buffering=0)  # noqa: SIM115

    def __len__(self) -> int:
        return self._count

    def __del__(self) -> None:
        if hasattr(self, "_file"):
            self._file.close()

    def append(self, values: Array) -> None:
        """Add these at the end."""
        left = np.ascontiguousarray(values, self.dtype).view(np.uint8).data
        with self._reporting_failure():
            while left:
                left = left[self._file.write(left) :]
        self._count += len(values)

    def extend_by(self, count: int) -> None:
        """Add zeros. Their room on the disk is taken now, as a mapping cannot report a full one."""
        if count and hasattr(os, "posix_fallocate"):
            size = self.dtype.itemsize
            with self._reporting_failure():
                os.posix_fallocate(self._file.fileno(), self._count * size, count * size)
                self._file.seek(0, os.SEEK_END)
            self._count += count
            return
        for first in range(0, count, ZEROS_AT_ONCE):
            self.append(np.zeros(min(count - first, ZEROS_AT_ONCE), self.dtype))

    def mapped(self) -> Array:
        """What it holds. The array outlives the spool."""
        if self._count == 0:
            return np.empty(0, self.dtype)
        with self._reporting_failure():
            mapping = mmap.mmap(self._file.fileno(), 0, access=mmap.ACCESS_WRITE)
        _mappings.add(mapping)
        return np.frombuffer(mapping, self.dtype, self._count)

    @contextmanager
    def _reporting_failure(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise WriteError(
                f"What does not fit in memory cannot be kept in {self._folder}: "
                f"{error.strerror or error}. Free some space, or name a folder in GPUNET_SCRATCH."
            ) from error


def fits(backend: Backend, count: int, dtype: DTypeLike) -> bool:
    """Whether an array of entries or edges stays in memory."""
    return budget.has_room(backend, count * np.dtype(dtype).itemsize, ARRAY_SHARE)


def empty(backend: Backend, count: int, dtype: DTypeLike) -> Array:
    """An array to be filled, in memory if it fits."""
    if fits(backend, count, dtype):
        return backend.xp.empty(count, dtype)
    spool = Spool(dtype)
    spool.extend_by(count)
    return spool.mapped()


def joined(backend: Backend, parts: Iterable[Array], count: int, dtype: DTypeLike) -> Array:
    """Parts of so many elements in all as one array, in memory if it fits."""
    if not fits(backend, count, dtype):
        spool = Spool(dtype)
        for part in parts:
            spool.append(part)
        return spool.mapped()
    whole = backend.xp.empty(count, dtype)
    filled = 0
    for part in parts:
        whole[filled : filled + len(part)] = part
        filled += len(part)
    return whole


def holds(x: Array) -> bool:
    """Whether the array lies in a scratch file."""
    owner: object = x
    while isinstance(owner, np.ndarray):
        owner = owner.base
    return isinstance(owner, memoryview) and owner.obj in _mappings


def release() -> None:
    """Leave the pages of all scratch files to the system, so that the process stays small."""
    if _mappings and hasattr(mmap, "MADV_DONTNEED"):
        for mapping in list(_mappings):
            mapping.madvise(mmap.MADV_DONTNEED)


@contextmanager
def beside(path: Path) -> Iterator[None]:
    """Keep the block's scratch files on the disk that was chosen for its result."""
    token = _folder.set(path.parent)
    try:
        yield
    finally:
        _folder.reset(token)


def _current_folder() -> str | Path:
    if chosen := os.environ.get("GPUNET_SCRATCH") or _folder.get():
        return chosen
    if "TMPDIR" not in os.environ and os.access(ON_DISK, os.W_OK):
        return ON_DISK
    return tempfile.gettempdir()
