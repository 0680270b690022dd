"""The peers that run on a GPU, for --backend cupy. Each gets its input uploaded beforehand.

The calls of cuGraph have never run, as it was not installed on any card that was measured.
"""

from functools import partial

from scipy.sparse import csr_array

from bench.harness import Call

# For each job: cuGraph's function, the column of its answer, and its options.
CUGRAPH_JOBS = {
    "pagerank": ("pagerank", "pagerank", {"tol": 1e-10, "max_iter": 1000}),
    "betweenness": ("betweenness_centrality", "betweenness_centrality", {"normalized": False}),
    "sampled betweenness": ("betweenness_centrality", "betweenness_centrality", {"k": 16}),
    "search": ("bfs", "distance", {"start": 0}),
    "components": ("weakly_connected_components", "labels", {}),
    "triangles": ("triangle_count", "counts", {}),
    "cores": ("core_number", "core_number", {}),
}


def eigsh(A: csr_array, k: int) -> Call:
    """The k leading eigenpairs, by cupyx. Its default tolerance may never be reached."""
    from cupyx.scipy import sparse
    from cupyx.scipy.sparse import linalg

    return partial(linalg.eigsh, sparse.csr_array(A), k, which="LA", tol=1e-8, maxiter=3000)


def products(A: csr_array, count: int) -> Call:
    """So many products with a vector, by cupyx."""
    import cupy
    from cupyx.scipy import sparse

    on_device = sparse.csr_array(A)
    x = cupy.ones(A.shape[0])
    return lambda: [(on_device @ x)[0] for _ in range(count)]


def cugraph(A: csr_array, job: str) -> dict[str, Call]:
    """As a dictionary of peers, which is empty without cuGraph."""
    try:
        import cudf
        import cugraph
    except ImportError:
        return {}
    edges = A.tocoo()
    table = cudf.DataFrame({"source": edges.row, "destination": edges.col})
    graph = cugraph.Graph()
    graph.from_cudf_edgelist(table, renumber=False, store_transposed=job == "pagerank")
    name, column, options = CUGRAPH_JOBS[job]
    function = getattr(cugraph, name)
    return {"cuGraph": lambda: function(graph, **options).sort_values("vertex")[column].to_numpy()}
