"""The certified top 10, and subgraph centrality of all nodes."""

import statistics

import networkx as nx
import numpy as np
from scipy.sparse.linalg import eigsh

import gpunet as gn
from bench import gpu, harness, inputs
from bench.harness import compare, measure


def products(A, count):
    """A timing of so many SciPy products, scaled up from 20."""
    x = np.random.default_rng(0).random(A.shape[0])
    timing = measure(lambda: [(A @ x)[0] for _ in range(20)])
    timing.best *= count / 20
    if not harness.on_gpu():
        return {f"{count:,} products": timing}
    on_gpu = measure(gpu.products(A, 20))
    on_gpu.best *= count / 20
    return {f"{count:,} products": timing, f"{count:,} cupyx products": on_gpu}


def within_spectrum(ranking, pairs, _peer):
    """The 20 eigenpairs give each value a floor, and the smallest of them a ceiling."""
    values, vectors = map(gn.asnumpy, pairs)
    used, shares = ranking.parameters, vectors[gn.asnumpy(ranking.nodes)] ** 2
    f = np.exp(values) if used["function"] == "exp" else 1 / (1 - used["alpha"] * values)
    floor, found = shares @ f, gn.asnumpy(ranking.values)
    inside = (floor <= found * (1 + 1e-6)) & (found <= (floor + f.min()) * (1 + 1e-6))
    return ranking.certified and inside.all()


def real_networks():
    ratios = {"exp": [], "resolvent": []}
    for name in inputs.present(*inputs.LARGE):
        A = inputs.network(name)
        peers = {"SciPy eigsh(A, 20)": measure(lambda: eigsh(A, 20, which="LA"))}
        if harness.on_gpu():
            peers["cupyx eigsh(A, 20)"] = measure(gpu.eigsh(A, 20))
        for function, found in ratios.items():
            ours = lambda: gn.top_nodes(A, function=function)
            target = 2 if function == "exp" else None
            yield (
                row := compare(f"top 10, {function}", name, ours, peers, within_spectrum, target)
            )
            found.append(row.ratio)
    for function, found in ratios.items():
        if found:
            print(f"top 10, {function}: geometric mean {statistics.geometric_mean(found):.1f}")


def large_models():
    for name in inputs.MODELS:
        A = inputs.model(name)
        certified = lambda ranking, *_: ranking.certified
        yield compare(
            "top 10, exp", f"{name}, 10⁶", lambda: gn.top_nodes(A), products(A, 400), certified, 1
        )


def all_nodes():
    for name in inputs.present("power.graph"):
        A = inputs.network(name)
        G = nx.from_scipy_sparse_array(A)
        yield compare(
            "subgraph centrality", name, lambda: gn.subgraph_centrality(A),
            {"NetworkX": lambda: nx.subgraph_centrality(G)},
            lambda ours, theirs, _: np.allclose(ours, list(theirs.values()), rtol=1e-6, atol=0), 50,
        )  # fmt: skip


def rows():
    yield from real_networks()
    yield from large_models()
    yield from all_nodes()


if __name__ == "__main__":
    harness.main(rows, __doc__)
