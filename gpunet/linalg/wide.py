"""Non-negative numbers with their scales kept apart from their values, so that none underflows.

A `Wide` array is mantissa·2^exponent, entry by entry. A sum drops only terms below 2⁻¹⁰⁰⁰ of its
largest, so every operation errs by a few units of roundoff, relative to its own result.
"""

import math
from dataclasses import dataclass
from types import ModuleType
from typing import NamedTuple

import numpy as np

from gpunet.backends import Backend, Csr, Floats, Integers, Mask, entries, scratch, spans
from gpunet.linalg.rounding import log_of

ZERO_EXPONENT = -(2.0**80)  # far below any other, and finite, so that differences are defined
LARGEST_SHIFT = 1000
SAFE_SPREAD = 1000  # binary orders by which a product may lie below 1 and keep its digits
SMALL_PRODUCT = 2**15  # multiplications; up to here, scaling each term beats splitting further


@dataclass(frozen=True)
class Wide:
    """Mantissas are 0 or lie in [1/2, 1). Exponents are whole numbers, held as floats."""

    xp: ModuleType
    mantissa: Floats
    exponent: Floats

    @classmethod
    def of(cls, xp: ModuleType, values: Floats, exponent: Floats | float = 0.0) -> "Wide":
        """values·2^exponent."""
        mantissa, own_exponent = xp.frexp(values)
        return cls(xp, mantissa, xp.where(mantissa > 0, own_exponent + exponent, ZERO_EXPONENT))

    def __getitem__(self, index: Integers | Mask | tuple[slice | Integers, ...] | slice) -> "Wide":
        return Wide(self.xp, self.mantissa[index], self.exponent[index])

    def __add__(self, other: "Wide") -> "Wide":
        exponent = self.xp.maximum(self.exponent, other.exponent)
        return Wide.of(self.xp, self.in_units_of(exponent) + other.in_units_of(exponent), exponent)

    def __matmul__(self, other: "Wide") -> "Wide":
        """The product of two dense matrices on the host.

        Rows of the left and columns of the right are scaled to a largest entry near 1. If no term
        can then underflow, BLAS does the work. Otherwise the sum is split in two.
        """
        row_exponents = self.exponent.max(axis=1, keepdims=True)
        column_exponents = other.exponent.max(axis=0, keepdims=True)
        if self._spread(row_exponents) + other._spread(column_exponents) < SAFE_SPREAD:
            product = self.in_units_of(row_exponents) @ other.in_units_of(column_exponents)
            return Wide.of(np, product, row_exponents + column_exponents)

        if self.mantissa.size * other.mantissa.shape[1] <= SMALL_PRODUCT:
            mantissas = self.mantissa[:, :, None] * other.mantissa
            terms = Wide(np, mantissas, self.exponent[:, :, None] + other.exponent)
            largest = terms.exponent.max(axis=1, keepdims=True)
            return Wide.of(np, terms.in_units_of(largest).sum(axis=1), largest[:, 0])

        half = len(other.mantissa) // 2
        return self[:, :half] @ other[:half] + self[:, half:] @ other[half:]

    def scaled(self, factor: float, exponent: float = 0.0) -> "Wide":
        """The array times factor·2^exponent."""
        mantissa, own_exponent = math.frexp(factor)
        return Wide.of(self.xp, self.mantissa * mantissa, self.exponent + (own_exponent + exponent))

    def in_units_of(self, exponent: Floats) -> Floats:
        """The plain values over 2^exponent, which must be no less than any entry's own."""
        shifts = self.xp.maximum(self.exponent - exponent, -LARGEST_SHIFT)
        return self.xp.ldexp(self.mantissa, shifts.astype(np.int32))

    def log(self) -> Floats:
        """The logarithms, as plain floats."""
        return log_of(self.xp, self.mantissa) + self.exponent * math.log(2)

    def _spread(self, exponents: Floats) -> float:
        """The most binary orders by which an entry other than 0 lies below these exponents."""
        return float(np.max(exponents - self.exponent, where=self.mantissa > 0, initial=0))


class Scale(NamedTuple):
    """A positive number as a fraction, as it may not fit a float."""

    numerator: float
    denominator: float = 1.0

    def of(self, values: Wide) -> Wide:
        """The values times this number."""
        mantissa, exponent = math.frexp(self.denominator)
        return values.scaled(self.numerator).scaled(1 / mantissa, -exponent)

    def times(self, factor: float = 1.0) -> float:
        """This number times a factor, or inf if that overflows."""
        above, power_above = math.frexp(self.numerator)
        below, power_below = math.frexp(self.denominator)
        mantissa, power = math.frexp(factor)
        try:
            return math.ldexp(above * mantissa / below, power_above + power - power_below)
        except OverflowError:
            return math.inf


class WideMatrix:
    """A sparse matrix times a scale, with `Wide` entries."""

    def __init__(self, backend: Backend, A: Csr, scale: Scale) -> None:
        self.backend = backend
        self.n = A.n
        self.nnz = A.nnz
        self._rows = entries.rows_of(backend, A)
        self._columns = A.indices
        self._values = Wide(backend.xp, self._new_values(), self._new_values())
        for span in spans.spans_of(backend, A.nnz):
            *_, given = entries.listed_in(backend, A, span)
            values = scale.of(Wide.of(backend.xp, given))
            self._values.mantissa[span] = values.mantissa
            self._values.exponent[span] = values.exponent
        self._rescaled = Csr(A.indptr, A.indices, self._new_values())

    def __matmul__(self, x: Wide) -> Wide:
        """The product with a vector. Each row is scaled to its own largest term."""
        backend = self.backend
        xp = backend.xp
        exponents = self._rescaled.data
        assert exponents is not None
        largest = xp.full(self.n, ZERO_EXPONENT)
        for span in spans.spans_of(backend, self.nnz):
            exponents[span] = self._values.exponent[span] + x.exponent[self._columns[span]]
            backend.maximum_at(largest, self._rows[span], exponents[span])
        rescaled = exponents  # each takes the place of its own exponent
        for span in spans.spans_of(backend, self.nnz):
            terms = Wide(xp, self._values.mantissa[span], exponents[span])
            rescaled[span] = terms.in_units_of(largest[self._rows[span]])
        return Wide.of(xp, entries.times(backend, self._rescaled, x.mantissa), largest)

    def dense_on_host(self) -> Wide:
        """The whole matrix. The caller has made sure that it is small."""
        to_host = self.backend.to_host
        places = to_host(self._rows), to_host(self._columns)
        dense = Wide.of(np, np.zeros((self.n, self.n)))
        dense.mantissa[places] = to_host(self._values.mantissa)
        dense.exponent[places] = to_host(self._values.exponent)
        return dense

    def _new_values(self) -> Floats:
        return scratch.empty(self.backend, self.nnz, np.float64)
