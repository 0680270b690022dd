"""The checkpoints of jobs on the diagonal of f(A), and how those of earlier releases are mended."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from gpunet.algorithms.walks.function import ScaledFunction
from gpunet.algorithms.walks.normalised import divided_by_degrees
from gpunet.algorithms.walks.operators import Origin
from gpunet.algorithms.walks.symmetric.function import SymmetricFunction
from gpunet.backends import Backend, Csr, Floats, entries, host_backend
from gpunet.backends.contract import TERMS_PER_PIECE
from gpunet.graph.checkpoints import Checkpoint, Folder, Upgrade, checkpoint_in
from gpunet.linalg import quadrature
from gpunet.linalg.abilities import WithEntries
from gpunet.linalg.operators.two_sided import two_sided
from gpunet.linalg.rounding import UNIT_ROUNDOFF


def checkpoint_of_nodes(folder: Folder, function: str, f_of_A: ScaledFunction) -> Checkpoint | None:
    """The checkpoint of a measure's own function, which takes every node to `rtol`."""
    if folder is None:
        return None
    A = f_of_A.A
    assert isinstance(A, WithEntries)
    matrix = A.entries if f_of_A.options.weighted else Csr(A.entries.indptr, A.entries.indices)
    parameters = _parameters(f_of_A) | {"rtol": f_of_A.options.rtol}
    checkpoint = checkpoint_in(folder, function, matrix, **parameters)
    assert checkpoint is not None
    assert f_of_A.origin is not None
    checkpoint.upgrade = Upgrade(
        partial(_as_normalised_then, f_of_A.origin), partial(_widen, f_of_A)
    )
    return checkpoint


def checkpoint_of_search(folder: Folder, measure: str, f_of_A: ScaledFunction) -> Checkpoint | None:
    """The checkpoint of `top_nodes`, which holds for any k and `rtol`."""
    if f_of_A.is_undefined:  # its bounds are for an alpha that this call has not reached
        return None
    return checkpoint_in(folder, f"top_nodes by {measure}", None, **_parameters(f_of_A))


def _parameters(f_of_A: ScaledFunction) -> dict[str, object]:
    options = f_of_A.options
    return {
        "f": options.function,
        "beta": options.beta,
        "alpha": options.alpha,
        "damping": options.damping,
        "weighted": bool(options.weighted),
        **({"normalized": True} if options.normalized else {}),
    }


def _widen(f_of_A: ScaledFunction, rows: Floats) -> None:
    """Earlier releases allowed √n units for a sum of n terms. Their directed sums were sound."""
    if isinstance(f_of_A, SymmetricFunction):
        worst_case = 3 * f_of_A.A.n * UNIT_ROUNDOFF  # along a row, and twice down a column
        margin = quadrature.allowance(f_of_A.f, f_of_A.spectrum.radius_bound, 0, worst_case)
        rows[0] = f_of_A.xp.maximum(rows[0] - margin, 0.0)
        rows[1] += margin


def _as_normalised_then(origin: Origin) -> Iterator[Csr]:
    """Weighted degrees were each added in one piece, in an order that went with the backend."""
    graph, (weighted, normalized, role) = origin
    for row_sums in (_one_by_one, _four_at_a_time) if weighted and normalized else ():
        A = divided_by_degrees(graph, weighted, row_sums)
        if role is not None:
            sides = A, entries.transpose(graph.backend, A)
            A = two_sided(graph.backend, *(sides if role == "hub" else sides[::-1]))
        yield A


def _one_by_one(backend: Backend, A: Csr) -> Floats:
    host = host_backend()
    return backend.asarray(host.to_sparse(entries.to_backend(host, A)) @ np.ones(A.n))


def _four_at_a_time(backend: Backend, A: Csr) -> Floats:
    """As the compiled product still adds all but its longest rows."""
    sums = backend.to_host(entries.row_sums(backend, A)).copy()
    indptr = backend.to_host(A.indptr)
    weights = backend.to_host(entries.values_of(backend, A))
    for row in np.flatnonzero(np.diff(indptr) > 4 * TERMS_PER_PIECE):
        values = weights[indptr[row] : indptr[row + 1]]
        whole = len(values) - len(values) % 4
        first, second, third, fourth = values[:whole].reshape(-1, 4).T
        even = np.append(first + second, values[whole:]).cumsum()[-1]
        sums[row] = even + (third + fourth).cumsum()[-1]
    return backend.asarray(sums)
