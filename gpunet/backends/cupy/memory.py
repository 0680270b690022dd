"""How much device memory a job can have, and the limit that keeps it to that."""

import weakref
from collections.abc import Iterator
from contextlib import contextmanager

import cupy
from cupy.cuda.memory import MemoryPointer, UnownedMemory

from gpunet.backends.budget import LimitExceeded

ALLOCATION_UNIT = 512  # bytes


def free_memory() -> int:
    """What the card has free, and what the allocator in use holds unused, within its limit."""
    free, total = cupy.cuda.runtime.memGetInfo()
    allocator = cupy.cuda.get_allocator()
    if isinstance(allocator, _LimitedAllocator):
        allocator = allocator.inner
    pool = getattr(allocator, "__self__", None)
    if allocator is cupy.cuda.memory._malloc:
        return free
    if not hasattr(pool, "free_bytes"):
        # What another library's allocator holds cannot be told from what is taken. If the memory is
        # not there after all, the job is tried again in smaller batches.
        return total
    assert pool is not None
    free += pool.free_bytes()
    if pool.get_limit():
        free = min(free, pool.get_limit() - pool.used_bytes())
    return int(free)


@contextmanager
def limited_to(limit: float) -> Iterator[None]:
    """Refuse this thread any allocation that would take what the block holds past the limit."""
    with cupy.cuda.using_allocator(_LimitedAllocator(limit)):
        yield


class _LimitedAllocator:
    """Counts what passes through to the allocator that was in use, whichever that is."""

    def __init__(self, limit: float) -> None:
        self.inner = cupy.cuda.get_allocator()
        self._limit = limit
        self._held = 0

    def __call__(self, size: int) -> MemoryPointer:
        taken = -(-size // ALLOCATION_UNIT) * ALLOCATION_UNIT
        if self._held + taken > self._limit:
            raise LimitExceeded(self._held + taken)
        pointer = self.inner(size)
        if size == 0:
            return pointer
        owner = _Owner(pointer)
        self._held += taken
        weakref.finalize(owner, self._release, taken).atexit = False
        return MemoryPointer(UnownedMemory(pointer.ptr, size, owner, pointer.device_id), 0)

    def _release(self, taken: int) -> None:
        self._held -= taken


class _Owner:
    """Lives as long as any array in this memory."""

    def __init__(self, pointer: MemoryPointer) -> None:
        self.pointer = pointer


def release_unused() -> None:
    cupy.get_default_memory_pool().free_all_blocks()


def card_count() -> int:
    return cupy.cuda.runtime.getDeviceCount()
