"""Rankings by clustering and by triangles, on the awkward graphs, with and without arcs."""

from scipy import sparse

import gpunet as gn
from tests.soak import cases, oracle


class Case(cases.Case):
    def __init__(self, seed):
        super().__init__(seed)
        if self.rng.random() < 0.4:
            self.dense = self.dense * (self.rng.random(self.dense.shape) < 0.8)
        self.job = top_by_triangles


def top_by_triangles(case):
    weighted = case.rng.random() < 0.7
    measure = "clustering" if weighted or case.rng.random() < 0.5 else "triangles"
    options = {"weighted": True} if weighted else {}
    ranking = gn.top_nodes(sparse.csr_array(case.dense), case.k, measure=measure, **options)
    A = case.dense if weighted else 1.0 * (case.dense > 0)
    truth = (
        oracle.clustering(A) if measure == "clustering" else oracle.triangles(A, ranking.directed)
    )
    cases.assert_ranks(ranking, truth)
    assert ranking.certified or weighted, "it gave up"
    return ranking.certified and ranking.bounds.converged
