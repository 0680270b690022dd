"""Seeded graphs and options that are hard on floating point."""

import networkx as nx
import numpy as np
from scipy.linalg import block_diag


def graph(rng):
    """A dense symmetric matrix of at most some 60 nodes, in random order and at a random scale."""
    shapes = [far_tail, faint_bridges, near_copies, wide_weights, looped_tail, gaussian_kernel]
    A = shapes[rng.integers(len(shapes))](rng)
    if rng.random() < 0.15:
        A = block_diag(A, piece(rng, 6) * 10.0 ** rng.uniform(-200, 1), np.zeros((1, 1)))
    if rng.random() < 0.5:
        with np.errstate(under="ignore"):
            A = A / A.max() * 10.0 ** rng.uniform(-300, 300)
    order = rng.permutation(len(A))
    return A[order][:, order]


def walk_options(rng, radius):
    """beta·ρ from 10⁻³ to 10⁴, or damping up to 1 − 10⁻⁶."""
    if rng.random() < 0.65:
        options = {"beta": 10.0 ** rng.choice([rng.uniform(-3, 2), rng.uniform(1.5, 4)]) / radius}
    else:
        damping = rng.choice([rng.uniform(0.01, 0.99), 1 - 10.0 ** rng.uniform(-6, -1)])
        scale = {"alpha": damping / radius} if rng.random() < 0.5 else {"damping": damping}
        options = {"function": "resolvent", **scale}
    return options | {"weighted": True, "rtol": rng.choice([1e-2, 1e-6, 1e-6, 1e-9])}


def piece(rng, most):
    """A small connected pattern, half the time with mild weights."""
    n = int(rng.integers(2, most + 1))
    seed = int(rng.integers(2**31))
    G = [
        lambda: nx.complete_graph(n),
        lambda: nx.path_graph(n),
        lambda: nx.cycle_graph(n + 1),
        lambda: nx.star_graph(n),
        lambda: nx.complete_bipartite_graph(n // 2, n - n // 2),
        lambda: nx.compose(nx.path_graph(n), nx.gnp_random_graph(n, 0.3, seed)),
        lambda: nx.random_labeled_tree(n, seed=seed),
    ][rng.integers(7)]()
    A = nx.to_numpy_array(G)
    return A * symmetric(rng.uniform(0.2, 2, A.shape)) if rng.random() < 0.5 else A


def far_tail(rng):
    core = piece(rng, 16)
    length = rng.integers(2, 36)
    weights = 10.0 ** -rng.choice([0, 1, 8, 40]) * np.ones(length - 1)
    return bridged(core, chain(weights), weights[0])


def faint_bridges(rng):
    """Pieces of different strength, joined by weights near where squares and floats run out."""
    A = piece(rng, 8)
    for _ in range(rng.integers(1, 5)):
        exponent = rng.choice([rng.uniform(5, 20), rng.uniform(130, 170), rng.uniform(0, 320)])
        other = np.zeros((1, 1)) if rng.random() < 0.3 else piece(rng, 7)
        A = bridged(A, other * 10.0 ** rng.uniform(-4, 1), 10.0**-exponent)
    return A


def near_copies(rng):
    """Exact copies or near ties, apart or faintly joined."""
    A = copy = piece(rng, 12)
    for _ in range(rng.integers(1, 3)):
        factor = 1 + rng.choice([0, 10.0 ** rng.uniform(-16, -3)])
        A = bridged(A, copy * factor, rng.choice([0, 10.0 ** rng.uniform(-200, -1)]))
    return A


def wide_weights(rng):
    """Weights over as many as 600 decades, with some loops."""
    A = piece(rng, 24)
    A += np.diag(rng.random(len(A)) < 0.2)
    decades = rng.choice([3, 20, 150, 300])
    return A * symmetric(10.0 ** rng.uniform(-decades, decades, A.shape))


def looped_tail(rng):
    """A run that lingers near +ρ, while noise grows in a bipartite core that it barely touches."""
    core = nx.to_numpy_array(nx.complete_bipartite_graph(*rng.integers(1, 4, size=2)))
    core *= symmetric(rng.uniform(0.5, 1.5, core.shape))
    core /= np.linalg.eigvalsh(core)[-1]
    gap = 10.0 ** rng.uniform(-2, -0.5)
    tail = chain(gap / 4 * rng.uniform(0.5, 1, rng.integers(4, 24)))
    tail += np.eye(len(tail)) * (1 - gap)
    return bridged(core, tail, 10.0 ** -rng.uniform(3, 60))


def gaussian_kernel(rng):
    """exp(−distance²) between points in clusters."""
    centres = rng.uniform(0, rng.choice([3, 15, 30]), (rng.integers(2, 6), 2))
    points = centres[rng.integers(len(centres), size=24)] + rng.normal(size=(24, 2))
    with np.errstate(under="ignore"):
        A = np.exp(-((points[:, None] - points) ** 2).sum(axis=2))
    return A - np.eye(24) * rng.integers(2)


def chain(weights):
    return np.diag(weights, 1) + np.diag(weights, -1)


def symmetric(X):
    return np.triu(X) + np.triu(X, 1).T


def bridged(A, B, weight):
    whole = block_diag(A, B)
    whole[len(A) - 1, len(A)] = whole[len(A), len(A) - 1] = weight
    return whole
