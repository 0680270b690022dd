"""The two sides of a bilinear form Uᵀf(A)V, and its entries, which may have either sign."""

import math
from typing import NamedTuple

import numpy as np

from gpunet._support.text import LARGEST_LOG
from gpunet.backends import Floats, Mask
from gpunet.linalg.rounding import LOG_ERROR, log_of


class Block(NamedTuple):
    """U or V."""

    given: Floats  # n × count
    unit_columns: Floats  # the same, each of length 1 or 0
    log_lengths: Floats  # on the host
    shape: tuple[int, ...]  # what it adds to the shape of the result

    @property
    def columns(self) -> int:
        """How many it has."""
        return len(self.log_lengths)


class Form(NamedTuple):
    """(value ± error)·exp(log_unit), entry by entry, on the host."""

    value: Floats
    error: Floats
    log_unit: Floats

    @staticmethod
    def between(left: Block, right: Block, value: Floats, error: Floats, log_unit: float) -> "Form":
        """From the form of the unit columns. The three logarithms that are added may cancel."""
        sizes = np.add.outer(np.abs(left.log_lengths), np.abs(right.log_lengths))
        error = error + LOG_ERROR * (1 + sizes) * (np.abs(value) + error)
        return Form(value, error, np.add.outer(left.log_lengths, right.log_lengths) + log_unit)

    def transposed(self) -> "Form":
        """The form with U and V exchanged."""
        return Form(self.value.T, self.error.T, self.log_unit.T)

    def symmetrised(self) -> "Form":
        """For U = V: each entry and its mirror image from whichever has the lesser error."""
        best = self.or_narrower(self.transposed())
        is_above = np.triu(np.ones(best.value.shape, dtype=bool))
        return Form(*(np.where(is_above, part, part.T) for part in best))

    def only(self, linked: Mask) -> "Form":
        """With an exact 0 in the other entries."""
        return Form(*(np.where(linked, part, 0.0) for part in self))

    def or_narrower(self, other: "Form") -> "Form":
        """Each entry from whichever of the two has the lesser error."""
        is_narrower = other._log_errors() < self._log_errors()
        return Form(*(np.where(is_narrower, *pair) for pair in zip(other, self, strict=True)))

    def width(self, least_size: float = 0.0) -> float:
        """The width of the widest interval, against the largest value or `least_size`."""
        if not self.error.any():
            return 0.0
        with np.errstate(invalid="ignore"):  # an exact 0 in an infinite unit
            widest = np.nanmax(self._log_errors()) + math.log(2)
            largest = np.nanmax(log_of(np, np.abs(self.value)) + self.log_unit, initial=-np.inf)
        log_size = max(float(largest), math.log(least_size) if least_size else -math.inf)
        return math.exp(min(float(widest) - log_size, LARGEST_LOG)) if widest < np.inf else math.inf

    def _log_errors(self) -> Floats:
        return log_of(np, self.error) + self.log_unit
