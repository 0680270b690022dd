"""What NetworkX reads of the gpunet backend on every import. So this imports nothing at all."""

FUNCTIONS = [
    "average_clustering",
    "average_shortest_path_length",
    "betweenness_centrality",
    "closeness_centrality",
    "clustering",
    "connected_components",
    "core_number",
    "diameter",
    "eccentricity",
    "eigenvector_centrality",
    "estrada_index",
    "harmonic_centrality",
    "is_connected",
    "katz_centrality",
    "katz_centrality_numpy",
    "number_connected_components",
    "number_strongly_connected_components",
    "pagerank",
    "subgraph_centrality",
    "transitivity",
    "triangles",
    "weakly_connected_components",
]


def get_info() -> dict[str, object]:
    """The backend's description, and the functions that it has."""
    return {
        "backend_name": "gpunet",
        "project": "gpunet",
        "package": "gpunet",
        "short_summary": "Measures of large networks on CUDA or tuned CPU kernels.",
        "functions": {name: {} for name in FUNCTIONS},
    }
