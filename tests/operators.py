"""Operators for tests: a sparse matrix, one with only products, and one with a chosen spectrum."""

import math

import numpy as np
from scipy import sparse

import gpunet as gn
from gpunet.backends import backend_for, entries
from gpunet.graph.assembly import from_matrix
from gpunet.linalg.ledger import Ledger
from gpunet.linalg.operator import Operator, padded_width
from gpunet.linalg.operators.csr import CsrOperator
from gpunet.linalg.operators.own import OwnOperator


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


def with_spectrum(eigenvalues, seed=0):
    """A dense symmetric operator with these eigenvalues, and its eigenvectors as columns."""
    n = len(eigenvalues)
    Q, _ = np.linalg.qr(np.random.default_rng(seed).normal(size=(n, n)))
    M = (Q * eigenvalues) @ Q.T
    M = (M + M.T) / 2
    ledger = new_ledger()
    on_backend = ledger.backend.asarray(M)
    norm = float(np.abs(eigenvalues).max()) * (1 + 1e-13)
    A = OwnOperator(ledger, n, n * n, on_backend.dot, norm=norm, product_rounding=n * 2.0**-53)
    return A, Q


def block_of(A, columns):
    """These vectors, as a block on the operator's backend."""
    columns = np.reshape(columns, (A.n, -1))
    block = A.backend.block(A.n, padded_width(columns.shape[1]))
    block[:, : columns.shape[1]] = A.backend.asarray(columns)
    return block


def unit_vectors(n, count=1, seed=0):
    """Random ones, as columns."""
    V = np.random.default_rng(seed).normal(size=(n, count))
    return V / np.linalg.norm(V, axis=0)


def assert_between(bounds, truth, slack=0.0):
    lower, upper = map(gn.asnumpy, bounds)
    assert np.all(lower <= truth + slack)
    assert np.all(truth - slack <= upper)
