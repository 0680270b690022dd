"""The peers that run on a GPU, for --backend cupy. Each gets its input uploaded beforehand.

This file has not run on a GPU.
"""


def eigsh(A, k):
    from cupyx.scipy import sparse
    from cupyx.scipy.sparse import linalg

    A = sparse.csr_array(A)
    return lambda: linalg.eigsh(A, k, which="LA")


def products(A, count):
    import cupy
    from cupyx.scipy import sparse

    A, x = sparse.csr_array(A), cupy.ones(A.shape[0])
    return lambda: [(A @ x)[0] for _ in range(count)]


def cugraph(A, job):
    """As a dictionary of peers, which is empty without cuGraph."""
    try:
        import cudf
        import cugraph
    except ImportError:
        return {}
    listed, graph = A.tocoo(), cugraph.Graph()
    table = cudf.DataFrame({"source": listed.row, "destination": listed.col})
    graph.from_cudf_edgelist(table, renumber=False, store_transposed=job == "pagerank")
    call, column, options = {
        "pagerank": (cugraph.pagerank, "pagerank", {"tol": 1e-10, "max_iter": 1000}),
        "betweenness": (
            cugraph.betweenness_centrality,
            "betweenness_centrality",
            {"normalized": False},
        ),
        "triangles": (cugraph.triangle_count, "counts", {}),
        "cores": (cugraph.core_number, "core_number", {}),
    }[job]
    return {"cuGraph": lambda: call(graph, **options).sort_values("vertex")[column].to_numpy()}
