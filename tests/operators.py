"""Operators for tests: a sparse matrix, and one that offers nothing but its products."""

import math

import numpy as np
from scipy import sparse

from gpunet.backends import backend_for, entries
from gpunet.graph.assembly import from_matrix
from gpunet.linalg.ledger import Ledger
from gpunet.linalg.operator import Operator
from gpunet.linalg.operators.csr import CsrOperator


def new_ledger(max_matvecs=math.inf):
    return Ledger(backend_for(0), max_matvecs)


def operator_of(A, max_matvecs=math.inf, **options):
    """On the current backend."""
    ledger = new_ledger(max_matvecs)
    _, matrix, properties, _ = from_matrix(sparse.csr_array(A), copy=True)
    matrix = entries.to_backend(ledger.backend, matrix)
    return CsrOperator(ledger, matrix, is_symmetric=properties.symmetric_weights, **options)


class Products(Operator):
    """The product of some sparse matrices, which is never formed."""

    def __init__(self, *factors, is_symmetric=True, max_matvecs=math.inf):
        self.factors = [sparse.csr_array(factor) for factor in factors]
        size = sum(factor.nnz + 4 * factor.shape[0] for factor in self.factors)
        n = self.factors[0].shape[0]
        super().__init__(new_ledger(max_matvecs), n, size, is_symmetric=is_symmetric)

    def multiply(self, X):
        X = self.backend.to_host(X)
        for factor in reversed(self.factors):
            X = factor @ X
        return self.backend.asarray(X)

    @property
    def product_rounding(self):
        return sum(np.diff(factor.indptr).max() + 1 for factor in self.factors) * 2.0**-53
