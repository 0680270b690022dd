"""From the caller's matrix, in any of its forms, to an operator and bounds on its spectrum."""

import math
from collections.abc import Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from gpunet._support import checks
from gpunet.algorithms.walks.operators import BYTES_PER_NODE
from gpunet.backends import (
    Backend,
    Csr,
    Floats,
    backend_for,
    backend_holding,
    budget,
    entries,
    host_backend,
    spans,
    splitting,
)
from gpunet.backends.placement import HostInput
from gpunet.backends.selection import gpu, is_of_cupy
from gpunet.backends.streams import Stream
from gpunet.backends.sums import inner_products
from gpunet.errors import InputError
from gpunet.graph import Graph, assembly
from gpunet.graph.graph import validated_of
from gpunet.linalg.interval import Interval
from gpunet.linalg.ledger import Ledger
from gpunet.linalg.operator import Operator
from gpunet.linalg.operators.csr import CsrOperator
from gpunet.linalg.operators.own import OwnOperator
from gpunet.linalg.operators.split import split_or
from gpunet.linalg.rounding import TERM_ARITHMETIC, UNIT_ROUNDOFF, sum_rounding
from gpunet.linalg.spectrum import RANDOM_STARTS, random_block

BYTES_PER_ENTRY = 12
PASSES = 200  # about what a job costs, in products
ASYMMETRY = 128 * UNIT_ROUNDOFF  # of the largest entry, which rounding may have caused
LEAST_DENSE = 250_000  # entries, from which a matrix that is a quarter full stays dense
DENSE_ENTRY_COST = 0.3  # in the unit of `costs.py`
ASSUMED_ROW_COST = 50  # of a `LinearOperator`
LEAST_ASSUMED_TERMS = 64  # in each sum of a `LinearOperator`'s product
DEVIATIONS = 8  # so that, by Hoeffding's inequality, no symmetric one is taken for another

NOT_SYMMETRIC = "M is not symmetric: {}. If its symmetric part is meant, pass (M + M.T) / 2."


class Given(NamedTuple):
    """The caller's matrix M.

    Attributes:
        A: M over `unit`.
        unit: A power of 2, or minus one.
        discs: Holds the eigenvalues of A, up to the rounding of one product.
        home: A backend of the memory that M lives in.
        for_walks: M as the methods for walks take it, if they can.
    """

    A: Operator
    unit: float
    discs: Interval[float]
    home: Backend
    for_walks: CsrOperator | None = None


def promise_of(spectrum: Sequence[float] | None) -> Interval[float]:
    """The caller's promise, checked. Without one it is the whole line."""
    if spectrum is None:
        return Interval(-math.inf, math.inf)
    ends: Any = spectrum.tolist() if hasattr(spectrum, "tolist") else spectrum
    if isinstance(ends, Sequence) and len(ends) == 2:
        lower, upper = (end.item() if getattr(end, "ndim", 1) == 0 else end for end in ends)
        are_numbers = isinstance(lower, Real) and isinstance(upper, Real)
        if are_numbers and lower <= upper and lower < math.inf and upper > -math.inf:
            return Interval(float(lower), float(upper))
    raise InputError(f"spectrum={spectrum!r} cannot be used: give two numbers (a, b) with a ≤ b.")


def given_matrix(
    M: Any, sign: float, promise: Interval[float], product_error: float | None, seed: int | None
) -> Given:
    """The unit gets this sign, so that the scale of f is positive."""
    if hasattr(M, "matvec"):
        splitting.say_if_not_split()
        return _from_products(M, sign, promise, product_error, seed)
    if product_error is not None:
        raise InputError("product_error belongs to a LinearOperator. A matrix's own is known.")
    if isinstance(M, Graph):
        return _from_sparse(validated_of(M), sign)
    shape = getattr(M, "shape", None)
    if shape is not None:
        _require_square(shape)
    if _stays_dense(M):
        splitting.say_if_not_split()
        return _from_dense(M, sign)
    return _from_sparse(assembly.from_matrix(M, copy=False), sign)


def _require_square(shape: tuple[int, ...]) -> None:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise InputError(f"M must be a square matrix, but has shape {tuple(shape)}.")


def _stays_dense(M: Any) -> bool:
    is_array = hasattr(M, "strides") and M.dtype.kind in "biuf"
    return is_array and int(np.count_nonzero(M)) > max(LEAST_DENSE, M.size / 4)


def _ledger(home: Backend, size: float) -> Ledger:
    if home.on_device:
        return Ledger(backend_for(math.inf))
    return Ledger(backend_for(PASSES * size, HostInput(size, BYTES_PER_ENTRY * size)))


def _unit_for(largest: float, sign: float) -> float:
    """So that dividing by it rounds nothing, and brings the largest to between 1 and 2."""
    return sign * (2.0 ** (math.frexp(largest)[1] - 1) if largest else 1.0)


def _discs(diagonal: Floats, absolute_sums: Floats) -> Interval[float]:
    """Gershgorin's: around each diagonal entry, as far as the rest of its row adds up to."""
    if not len(diagonal):
        return Interval(0.0, 0.0)
    radii = absolute_sums - abs(diagonal)
    return Interval(float((diagonal - radii).min()), float((diagonal + radii).max()))


def _from_sparse(validated: assembly.Validated, sign: float) -> Given:
    home, M, properties, _ = validated
    if splitting.workers() is None or home.on_device:
        ledger = _ledger(home, M.nnz + M.n)
    else:
        ledger = Ledger(splitting.callers_backend(PASSES * (M.nnz + M.n)))
        splitting.keep_caller_to(BYTES_PER_NODE * M.n)
    backend = ledger.backend
    M = entries.to_backend(backend, M)
    values = entries.values_of(backend, M)
    least, greatest = (float(values.min()), float(values.max())) if M.nnz else (0.0, 0.0)
    largest = max(-least, greatest)
    unit = _unit_for(largest, sign)

    for_walks = None
    if properties.symmetric_weights and sign > 0 and least >= 0:
        has_loops = bool(properties.loops)
        for_walks = split_or(CsrOperator)(
            ledger, M, is_symmetric=True, is_scaled=True, has_loops=has_loops
        )
    scaled = (
        M
        if unit == 1
        else Csr(M.indptr, M.indices, spans.elementwise(backend, lambda x: x / unit, values))
    )
    if not properties.symmetric_weights:
        scaled = _symmetric_part(backend, scaled, unit)

    sizes = entries.changed(backend, scaled, backend.xp.abs)
    absolute_sums = entries.row_sums(backend, sizes)
    A = split_or(CsrOperator)(ledger, scaled, is_symmetric=True)
    A.norm = float(absolute_sums.max()) if M.n else 0.0  # so that it need not add them again
    return Given(A, unit, _discs(entries.diagonal(backend, scaled), absolute_sums), home, for_walks)


def _symmetric_part(backend: Backend, A: Csr, unit: float) -> Csr:
    """(A + Aᵀ)/2, if only rounding sets A apart from that."""
    xp = backend.xp
    rows = entries.rows_of(backend, A)
    halves = entries.values_of(backend, A) / 2
    both_rows = xp.concatenate([rows, A.indices])
    both_columns = xp.concatenate([A.indices, rows])

    def with_transpose(sign: int) -> Csr:
        values = xp.concatenate([halves, sign * halves])
        return backend.sum_entries(A.n, both_rows, both_columns, values)

    skew = with_transpose(-1)
    differences = 2 * abs(entries.values_of(backend, skew))
    worst = int(differences.argmax())
    if (difference := float(differences[worst])) > ASYMMETRY:
        raise _not_symmetric(difference, assembly.describe_entry(backend, skew, worst), unit)
    return with_transpose(1)


def _not_symmetric(difference: float, place: str, unit: float) -> InputError:
    cause = f"entry {place} differs from its mirror image by {difference * abs(unit):.3g}"
    return InputError(NOT_SYMMETRIC.format(cause))


def _from_dense(M: Any, sign: float) -> Given:
    n = len(M)
    home = backend_holding(M)
    size = DENSE_ENTRY_COST * n * n
    ledger = _ledger(home, size)
    backend = ledger.backend
    budget.require(backend, 24 * n * n, f"A dense matrix of {n:,} rows", "Pass a LinearOperator.")
    A = backend.asarray(M).astype(np.float64)
    largest = float(abs(A).max())
    if not math.isfinite(largest):
        raise InputError("M holds NaN or infinity. Give finite numbers.")
    unit = _unit_for(largest, sign)
    A /= unit

    differences = A - A.T  # so each size is there with both signs
    row, column = divmod(int(differences.argmax()), n)
    if (difference := float(differences[row, column])) > ASYMMETRY:
        raise _not_symmetric(difference, f"({row}, {column})", unit)
    differences /= 2
    A -= differences

    absolute_sums = abs(A).sum(axis=1)
    operator = OwnOperator(
        ledger,
        n,
        size,
        A.__matmul__,
        norm=float(absolute_sums.max()),
        product_rounding=n * UNIT_ROUNDOFF + TERM_ARITHMETIC,
    )
    return Given(operator, unit, _discs(A.diagonal(), absolute_sums), home)


def _from_products(
    M: Any, sign: float, promise: Interval[float], product_error: float | None, seed: int | None
) -> Given:
    _require_square(M.shape)
    n = int(M.shape[0])
    norm = max(-promise.lower, promise.upper)
    if norm == math.inf:
        raise InputError(
            "A LinearOperator shows no entries, so it needs spectrum=(a, b): two finite numbers "
            "between which all its eigenvalues lie."
        )
    unit = _unit_for(norm, sign)
    size = ASSUMED_ROW_COST * n
    # Its vectors stay on its own side, unless the caller has named a backend.
    home = gpu() if is_of_cupy(M) else host_backend()
    ledger = _ledger(home, size) if home.on_device else Ledger(backend_for(0))

    def product_of(x: Floats) -> Any:
        """Of one vector, as many a `matvec` is written for no other shape."""
        product = home.asarray(M.matvec(home.asarray(x).copy()))
        if product.shape != x.shape or product.dtype.kind != "f" or not np.isfinite(product).all():
            raise InputError(
                "M must give finite real products of the shape of its vectors, but gave "
                f"{product.dtype} of shape {product.shape}, or NaN or infinity, for {x.shape}."
            )
        return product

    def multiply(X: Floats) -> Floats:
        image = ledger.backend.block(*X.shape)
        for column, x in enumerate(X.T):
            image[:, column] = ledger.backend.asarray(product_of(x))
        image /= unit
        return image

    if product_error is None:
        epsilon = float(np.finfo(product_of(home.xp.ones(n)).dtype).eps) if n else 0.0
        product_error = max(n, LEAST_ASSUMED_TERMS) * epsilon / 2
    else:
        product_error = checks.number("product_error", product_error, 0, 1, ends="[)")
    norm /= abs(unit)
    A = OwnOperator(ledger, n, size, multiply, norm=norm, product_rounding=product_error)
    if n:
        _probe_symmetry(A, seed)
    return Given(A, unit, Interval(-math.inf, math.inf), home)


def _probe_symmetry(A: Operator, seed: int | None) -> None:
    X = random_block(A, Stream(A.backend, seed, "symmetry"), RANDOM_STARTS)
    image = A.multiply(X)
    forms = A.backend.to_host(inner_products(A.xp, X, image))
    norm = max(A.norm, float(abs(image).max()))  # the promise may be false, which is another error
    # A product errs by at most rounding·norm·√n in length, and the other vector is independent.
    from_products = DEVIATIONS * A.rounding * math.sqrt(A.n)
    if np.abs(forms - forms.T).max() > 2 * norm * (from_products + sum_rounding(A.n) * A.n):
        raise InputError(NOT_SYMMETRIC.format("xᵀMy and yᵀMx differ for random x and y"))
