"""Runs every operation of a backend beside the reference, on the same input."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from gpunet.backends import contract, selection
from gpunet.backends.contract import Array, Backend
from gpunet.backends.exercises import Exercise, Sample, exercises_for

TOLERANCE = 1e-10  # of floating-point results, against their largest entry; others must be equal
NOTHING_MORE_RUNS = "That has left the GPU unusable to this process, so the rest were not tried."


class Agreement(NamedTuple):
    """How one operation compares with the reference."""

    operation: str
    difference: float
    seconds: float
    reference_seconds: float
    error: str | None = None  # what it raised, if it did
    offsets: int = 32  # bits

    @property
    def agrees(self) -> bool:
        """Whether the results differ by no more than rounding."""
        return self.difference <= TOLERANCE


def verify(
    backend: Backend, n: int, *, warm: bool = True, offsets: int = 32
) -> Iterator[Agreement]:
    """Compare each operation in turn, on a sample of n nodes. If `warm`, a second run is timed."""
    reference = selection.load("numpy")
    with _with_offsets_of(offsets):
        sample = Sample(backend, n)
        reference_sample = Sample(reference, n)
    for operation, exercise in exercises_for(backend).items():
        with _with_offsets_of(offsets):
            theirs, reference_seconds = _timed(exercise, reference, reference_sample)
            try:
                if warm:
                    _timed(exercise, backend, sample)
                ours, seconds = _timed(exercise, backend, sample)
                difference = max(_difference(*pair) for pair in zip(ours, theirs, strict=True))
                found = Agreement(operation, difference, seconds, reference_seconds)
            except Exception as error:  # a report should show the other operations too
                found = Agreement(operation, np.inf, np.inf, reference_seconds, repr(error))
        if found.error and not _is_alive(backend):
            yield found._replace(error=f"{found.error} {NOTHING_MORE_RUNS}", offsets=offsets)
            return
        yield found._replace(offsets=offsets)


def repeats(backend: Backend, exercise: Exercise, sample: Sample, times: int) -> bool:
    """Whether so many more runs give the same bits. On a full card, a race would change some."""

    def run() -> list[Array]:
        return [backend.xp.array(x) for x in exercise(backend, sample)]

    first = run()
    return all(all(map(backend.xp.array_equal, first, run())) for _ in range(times))


@contextmanager
def _with_offsets_of(bits: int) -> Iterator[None]:
    usual = contract.NARROW_OFFSETS
    contract.NARROW_OFFSETS = usual if bits == 32 else 0
    try:
        yield
    finally:
        contract.NARROW_OFFSETS = usual


def _is_alive(backend: Backend) -> bool:
    """After a bad address, CUDA fails every call until the process ends."""
    try:
        backend.to_host(backend.xp.ones(1))
    except Exception:
        return False
    return True


def _timed(exercise: Exercise, backend: Backend, sample: Sample) -> tuple[list[Array], float]:
    start = time.perf_counter()
    results = exercise(backend, sample)
    backend.to_host(sample.rows[:1])  # waits for the device
    seconds = time.perf_counter() - start
    return [selection.asnumpy(result) for result in results], seconds


def _difference(ours: Array, theirs: Array) -> float:
    if np.array_equal(ours, theirs):
        return 0.0
    if ours.shape != theirs.shape or theirs.dtype.kind != "f" or not np.isfinite(ours).all():
        return np.inf
    return float(np.abs(ours - theirs).max() / max(np.abs(theirs).max(), 1e-300))
