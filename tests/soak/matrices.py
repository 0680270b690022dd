"""Seeded calls of `quadrature` and `trace`, on matrices of either sign with known eigenpairs.

Each matrix is exact in floats, and its eigenpairs are closed forms in extended precision. Most
cases are kept from the dense decomposition, so that Lanczos has to answer them.
"""

import warnings

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import aslinearoperator

import gpunet as gn
from gpunet.algorithms.tuning import tuned

WIDE = np.longdouble
ORACLE_ERROR = 64 * np.finfo(WIDE).eps  # against the sum of the sizes of its terms
PI = 4 * np.arctan(WIDE(1))
FUNCTIONS = {"exp": np.exp, "inverse": np.reciprocal, "log": np.log, "sqrt": np.sqrt}
LARGEST_WHOLE = 2**40


def chosen_spectrum(rng):
    """Hadamard's eigenvectors, with whole eigenvalues: spread, graded, clustered or repeated."""
    n = 2 ** int(rng.integers(8))
    top = int(2 ** rng.uniform(0, np.log2(LARGEST_WHOLE)))
    values = [
        lambda: rng.integers(0, top + 1, n),
        lambda: np.floor(float(top) ** rng.random(n)),
        lambda: rng.choice([0, top // 3, top], n) + rng.integers(0, 3, n),
        lambda: rng.choice(rng.integers(0, top + 1, 2), n),
    ][rng.integers(4)]()
    H = linalg.hadamard(n)
    return (H * values.astype(float)) @ H.T / n, values.astype(WIDE), H / np.sqrt(WIDE(n))


def path_laplacian(rng):
    """With free ends, so that it is singular."""
    n = int(rng.integers(2, 200))
    weight = int(2 ** rng.uniform(0, 20))
    L = 2 * np.eye(n) - np.eye(n, k=1) - np.eye(n, k=-1)
    L[0, 0] = L[-1, -1] = 1
    angles = PI * np.arange(n) / n
    vectors = np.cos(np.outer(np.arange(n) + WIDE(0.5), angles))
    vectors /= np.sqrt((vectors**2).sum(axis=0))
    return weight * L, weight * 4 * np.sin(angles / 2) ** 2, vectors


def star_laplacian(rng):
    """One long row, and one eigenvalue many times over."""
    n = int(rng.integers(3, 200))
    L = np.eye(n)
    L[0] = L[:, 0] = -1
    L[0, 0] = n - 1
    vectors = np.zeros((n, n), WIDE)
    vectors[:, 0] = 1
    vectors[:, -1] = L[0]
    for k in range(1, n - 1):  # Helmert's contrasts among the leaves
        vectors[1 : k + 1, k] = 1
        vectors[k + 1, k] = -k
    vectors /= np.sqrt((vectors**2).sum(axis=0))
    return L, np.array([0, *[1] * (n - 2), n], WIDE), vectors


def matrix(rng):
    """Semidefinite blocks, with their rows shuffled and some of their signs changed."""
    kinds = rng.choice([chosen_spectrum, path_laplacian, star_laplacian], rng.choice([1, 1, 2]))
    blocks, values, vectors = zip(*(kind(rng) for kind in kinds), strict=True)
    M = linalg.block_diag(*blocks)
    order = rng.permutation(len(M))
    signs = rng.choice([1, -1], (len(M), 1), p=rng.permutation([1, 0]) if rng.integers(2) else None)
    M = (signs * M * signs.T)[np.ix_(order, order)]
    return M, np.concatenate(values), (signs * linalg.block_diag(*vectors))[order]


def columns(rng, vectors):
    """Random ones, axes, or eigenvectors with a trace of the others, at any length."""
    n = len(vectors)
    shape = n, rng.choice([1, 1, 1, 2, 5])
    chosen = rng.integers(n, size=shape[1])
    U = [
        lambda: rng.standard_normal(shape),
        lambda: np.eye(n)[:, chosen],
        lambda: np.ones(shape),
        lambda: vectors[:, chosen] + 10 ** rng.uniform(-18, -2) * rng.standard_normal(shape),
    ][rng.integers(4)]().astype(float)
    return U * 10 ** rng.uniform(-100, 100, shape[1]) if rng.random() < 0.15 else U


def problem(rng):
    """The matrix, the options, the eigenvalues of scale·M, and the eigenvectors."""
    M, values, vectors = matrix(rng)
    function = str(rng.choice(list(FUNCTIONS)))
    top = float(values.max())
    shift = np.ceil(max(top, 1) * 10 ** rng.uniform(-9, 1))
    if function == "exp":
        shift = rng.choice([0, -np.floor(top * rng.random()), shift])
    elif function == "sqrt" and rng.random() < 0.4:
        shift = 0
    unit = rng.choice([1, -1]) * 2.0 ** rng.choice([0, rng.integers(-400, 400)])
    M = (M + shift * np.eye(len(M))) * unit
    values = (values + shift) * unit

    size = float(abs(values).max()) or 1.0
    scale = np.sign(unit) * 10 ** rng.uniform(-3, 3) / size
    if function == "exp":
        scale *= rng.choice([1, -1])
    options = {"function": function, "scale": scale}
    form = rng.choice([np.asarray, sparse.csr_array, aslinearoperator], p=[0.2, 0.5, 0.3])
    if form is aslinearoperator or rng.random() < 0.3:
        ends = np.array([values.min(), values.max()], float)
        options["spectrum"] = ends + np.array([-1, 1]) * abs(ends) * rng.choice([1e-16, 0.01, 0.9])
    return form(M), options, values * options["scale"], vectors


def call(rng, M, options, values, vectors):
    """One of the two functions, the true values, and how far those may err."""
    function = options["function"]
    f_values = FUNCTIONS[function](values)
    f_sizes = abs(f_values)  # and what the rounding of the eigenvalues adds
    f_sizes += {"exp": abs(values) * f_values, "log": 1}.get(function, 0)
    if rng.random() < 0.25:
        bounds = gn.trace(M, confidence=1 - 1e-9, probes=16, **options)
        return bounds, f_values.sum(), ORACLE_ERROR * f_sizes.sum()
    U = columns(rng, vectors)
    V = U if rng.random() < 0.6 else columns(rng, vectors)
    max_steps = int(rng.integers(1, 30)) if rng.random() < 0.15 else None
    bounds = gn.quadrature(M, U, None if V is U else V, max_steps=max_steps, **options)
    sizes = (abs(U.T) @ abs(vectors) * f_sizes) @ (abs(vectors.T) @ abs(V))
    return bounds, (U.T @ vectors * f_values) @ (vectors.T @ V), ORACLE_ERROR * sizes


def is_fair(refusal, function, values):
    """Only a matrix that is nearly singular may be refused."""
    has_cause = "singular" in str(refusal) or "found none" in str(refusal)
    return has_cause and function != "exp" and values.min() <= 1e-6 * values.max()


def check(seed):
    """Raise unless every interval holds. Returns whether they were as narrow as was asked."""
    rng = np.random.default_rng([seed, 28])
    M, options, values, vectors = problem(rng)
    options |= {"rtol": rng.choice([1e-2, 1e-6, 1e-6, 1e-13]), "seed": seed}
    by_lanczos = {"always_decomposed": 0, "decomposed_for_trace": 0, "most_decomposed": 0}
    tuning = rng.choice([{}, by_lanczos, by_lanczos, by_lanczos | {"trace_work": 0}])
    with warnings.catch_warnings(), tuned(**tuning):
        warnings.simplefilter("error")
        warnings.filterwarnings("ignore", "The bounds hold")
        try:
            bounds, truth, error = call(rng, M, options, values, vectors)
        except gn.InputError as refusal:
            if is_fair(refusal, options["function"], values):
                return False
            raise

    assert (bounds.lower <= truth + error).all(), "a lower bound is false"
    assert (bounds.upper >= truth - error).all(), "an upper bound is false"
    assert ((bounds.lower <= bounds.value) & (bounds.value <= bounds.upper)).all()
    return bounds.converged
