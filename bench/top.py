"""The certified top 10, and subgraph centrality of all nodes."""

from collections.abc import Iterator
from functools import partial

import networkx as nx
import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import eigsh

import gpunet as gn
from bench import gpu, harness, inputs
from bench.harness import Row, Timing, compare, in_turns, measure, measure_with_best_blas

TIMED_PRODUCTS = 20
RTOL = 1e-6
LARGE_TARGETS = {"exp": 8, "resolvent": None}  # on each network; the means have their own
PRODUCTS_ALLOWED = {"attachment": 80, "G(n,p)": 150, "geometric": 80}


def products(A: csr_array, count: int) -> dict[str, Timing]:
    """So many of SciPy's products as a peer, scaled up from a few."""
    x = np.random.default_rng(0).random(A.shape[0])
    factor = count / TIMED_PRODUCTS
    by_scipy = measure(lambda: [(A @ x)[0] for _ in range(TIMED_PRODUCTS)], at_least=3)
    theirs = {f"{count:,} products": by_scipy.times(factor)}
    if harness.on_gpu():
        by_cupyx = measure(gpu.products(A, TIMED_PRODUCTS))
        theirs[f"{count:,} cupyx products"] = by_cupyx.times(factor)
    return theirs


def fits_eigenpairs(ranking: gn.Ranking, pairs: tuple[np.ndarray, np.ndarray]) -> bool:
    """The leading eigenpairs give each value a floor, and the smallest of them a ceiling."""
    eigenvalues, eigenvectors = map(gn.asnumpy, pairs)
    if ranking.parameters["function"] == "exp":
        f = np.exp(eigenvalues)
    else:
        f = 1 / (1 - ranking.parameters["alpha"] * eigenvalues)
    floor = eigenvectors[gn.asnumpy(ranking.nodes)] ** 2 @ f
    ceiling = floor + f.min()
    values = gn.asnumpy(ranking.values)
    is_inside = (floor <= values * (1 + RTOL)) & (values <= ceiling * (1 + RTOL))
    return ranking.certified and is_inside.all()


def against_eigsh(name: str, targets: dict[str, float | None], kind: str = "") -> Iterator[Row]:
    """The top 10 of a real network, by each function."""
    A = inputs.undirected(name)
    calls = [partial(gn.top_nodes, A, function=function) for function in targets]
    by_scipy, *ours = in_turns(
        partial(measure_with_best_blas, partial(eigsh, A, 20, which="LA")),
        *(partial(measure, call, at_least=2) for call in calls),
    )
    theirs = {"SciPy eigsh(A, 20)": by_scipy}
    if harness.on_gpu():
        theirs["cupyx eigsh(A, 20)"] = measure(gpu.eigsh(A, 20))
    for (function, target), timing in zip(targets.items(), ours, strict=True):
        yield compare(f"top 10, {function}{kind}", name, timing, theirs, fits_eigenpairs, target)


def against_products(name: str) -> Row:
    """The top 10 of a large model."""

    def is_certified(ranking: gn.Ranking, _: object) -> bool:
        return ranking.certified

    A = inputs.model(name)
    ours = measure(partial(gn.top_nodes, A), at_least=3)
    theirs = products(A, PRODUCTS_ALLOWED[name])
    return compare("top 10, exp", f"{name}, 10⁶", ours, theirs, is_certified, target=1)


def all_nodes(name: str) -> Row:
    """NetworkX takes all eigenpairs of a dense matrix."""

    def agree(ours: gn.Bounds, theirs: dict[int, float]) -> bool:
        return np.allclose(ours, list(theirs.values()), rtol=RTOL, atol=0)

    A = inputs.network(name)
    ours = partial(gn.subgraph_centrality, A)
    theirs = {"NetworkX": partial(nx.subgraph_centrality, nx.from_scipy_sparse_array(A))}
    return compare("subgraph centrality", name, ours, theirs, agree, target=50)


def rows() -> Iterator[Row]:
    """All four kinds."""
    for name in inputs.present(*inputs.LARGE):
        yield from against_eigsh(name, LARGE_TARGETS)
    for name in inputs.present(*inputs.MIDDLE):
        yield from against_eigsh(name, {"exp": None}, kind=", mid-sized")
    yield from map(against_products, inputs.MODELS)
    yield from map(all_nodes, inputs.present("power.graph"))


if __name__ == "__main__":
    harness.print_rows(rows, __doc__)
