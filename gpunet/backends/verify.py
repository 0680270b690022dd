"""Runs every operation of a backend beside the reference, on the same input."""

import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpunet.backends import selection
from gpunet.backends.contract import Array, Backend
from gpunet.backends.exercises import Exercise, Sample, exercises_for

TOLERANCE = 1e-10  # of floating-point results, against their largest entry; others must be equal


class Agreement(NamedTuple):
    """How one operation compares with the reference."""

    operation: str
    difference: float
    seconds: float
    reference_seconds: float
    error: str | None = None  # what it raised, if it did

    @property
    def agrees(self) -> bool:
        """Whether the results differ by no more than rounding."""
        return self.difference <= TOLERANCE


def verify(backend: Backend, n: int, *, warm: bool = True) -> Iterator[Agreement]:
    """Compare each operation in turn, on a sample of n nodes. If `warm`, a second run is timed."""
    reference = selection.load("numpy")
    sample = Sample(backend, n)
    reference_sample = Sample(reference, n)
    for operation, exercise in exercises_for(backend).items():
        theirs, reference_seconds = _timed(exercise, reference, reference_sample)
        try:
            if warm:
                _timed(exercise, backend, sample)
            ours, seconds = _timed(exercise, backend, sample)
        except Exception as error:  # a report should show the other operations too
            yield Agreement(operation, np.inf, np.inf, reference_seconds, repr(error))
            continue
        difference = max(_difference(*pair) for pair in zip(ours, theirs, strict=True))
        yield Agreement(operation, difference, seconds, reference_seconds)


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
