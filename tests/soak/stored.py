"""Seeded rankings of stored graphs, on the paths that only huge graphs take by themselves.

Products use the popular layout, the memory limit leaves Lanczos a part of its vectors, and the
iterations stop as soon as their top k is proved.
"""

import tempfile
import warnings
from unittest import mock

import numpy as np
from scipy import sparse

import gpunet as gn
from gpunet.backends import budget, popular
from tests.soak import cases, oracle, rankings

MEASURES = ["pagerank", "pagerank", "katz", "eigenvector", "subgraph"]
MOST_NODES = 120  # for the oracle's sake


def truth_of(A, ranking, measure, jumps):
    parameters = ranking.parameters
    if measure == "pagerank":
        return oracle.pagerank(A, parameters["damping"], jumps)
    if measure == "katz":
        return oracle.resolvent(A, parameters["alpha"]).katz()
    if measure == "subgraph":
        return oracle.exponential(A, parameters["beta"]).subgraph()
    return oracle.eigenvector(A)


def ranked(A, k, limit, **options):
    with (
        tempfile.TemporaryDirectory() as folder,
        mock.patch.multiple(popular, LEAST_NODES=1, MOST_LINES=np.inf),
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("ignore", gn.ConvergenceWarning)
        gn.write(sparse.csr_array(A), f"{folder}/case.gpunet")
        G = gn.read(f"{folder}/case.gpunet")
        with mock.patch.object(budget, "_limit", limit):
            return gn.top_nodes(G, k, **options)


def check(seed):
    """Raise unless every interval and certificate holds. Returns whether it was certified."""
    rng = np.random.default_rng([seed, 30])
    A = rankings.graph(rng)[:MOST_NODES, :MOST_NODES].astype(float)
    n = len(A)
    A[0, 1] = A[1, 0] = 1
    is_weighted = rng.random() < 0.5
    if not is_weighted:
        A = (A != 0) * (1 - np.eye(n))
    measure = rng.choice(MEASURES)
    options = {"weighted": is_weighted, "rtol": rng.choice([0.3, 1e-2, 1e-6, 1e-8])}
    jumps = np.ones(n)
    if measure in ("pagerank", "katz"):
        options["damping"] = rng.choice([0.1, 0.5, 0.85, 0.99])
    if measure == "pagerank" and rng.random() < 0.5:
        options["personalization"] = jumps = rng.random(n) ** 20
    k = rng.choice([1, 3, 10])
    limit = rng.choice([128, 200, 512, 10**6]) * float(n)
    ranking = ranked(A, k, limit, measure=measure, **options)
    if truth := truth_of(A, ranking, measure, jumps):
        cases.assert_ranks(ranking, truth)
    return ranking.certified
