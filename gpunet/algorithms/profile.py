"""The figures that describe a network at a glance, for the command, the report and the page."""

from typing import Any

import numpy as np

from gpunet.algorithms.matrices.spectral import symmetric_operator
from gpunet.algorithms.paths import searching
from gpunet.algorithms.paths.components import connected_components
from gpunet.algorithms.paths.diameter import widest_by_sweeps, widest_exactly
from gpunet.algorithms.structure.cores import core_number
from gpunet.algorithms.structure.degrees import degrees_of
from gpunet.algorithms.structure.triangles import clustering, transitivity, triangle_count
from gpunet.backends import asnumpy
from gpunet.backends.budget import retry_if_out_of_memory
from gpunet.graph.device import on_backend
from gpunet.graph.graph import Graph
from gpunet.linalg.spectrum import Spectrum

EFFORT = 2e9  # entries visited for the diameter, and again for the spectral radius: some seconds
UNDIRECTED_ONLY = ("triangles", "transitivity", "clustering", "degeneracy", "spectral_radius")


@retry_if_out_of_memory
def profile(graph: Graph) -> dict[str, Any]:
    """`lower_bounds` names the figures that would take too long to prove; `None` is undefined."""
    placed, n = on_backend(graph, searching.PASSES), graph.n_nodes
    sizes, degrees = np.bincount(asnumpy(connected_components(graph))), asnumpy(degrees_of(placed))
    facts: dict[str, Any] = {
        "nodes": n,
        "edges": graph.n_edges,
        "directed": graph.directed,
        "loops": graph.n_loops,
        "components": len(sizes),
        "largest_component": int(sizes.max(initial=0)),
        "isolated": int((degrees == 0).sum()),
        "least_degree": int(degrees.min()) if n else 0,
        "mean_degree": float(degrees.mean()) if n else 0.0,
        "greatest_degree": int(degrees.max(initial=0)),
        **dict.fromkeys(UNDIRECTED_ONLY),
        "diameter": 0,
        "lower_bounds": [],
    }
    passes = max(EFFORT / (placed.matrix().nnz + 4 * n + 1), 8)
    if n:
        facts["diameter"], _, proved = widest_exactly(placed, passes / 2)
        if not proved:
            facts["diameter"] = max(facts["diameter"], widest_by_sweeps(placed)[0])
            facts["lower_bounds"].append("diameter")
    if not placed.symmetric:
        facts["strong_components"] = int(connected_components(graph, strong=True).max()) + 1
        return facts
    A, _ = symmetric_operator(placed, "The spectral radius", weighted=False)
    spectrum = Spectrum(A, vectors=False)
    if not spectrum.find_radius(max_steps=min(max(passes, 300), 5000)):
        facts["lower_bounds"].append("spectral_radius")
    return facts | {
        "triangles": triangle_count(graph),
        "transitivity": transitivity(graph),
        "clustering": float(clustering(graph).mean()) if n else 0.0,
        "degeneracy": int(core_number(graph).max()) if n else 0,
        "spectral_radius": spectrum.radius,
    }


def table(facts: dict[str, Any]) -> list[list[str]]:
    """Rows of a name and its text."""

    def shown(name: str) -> str:
        if facts[name] is None:
            return "needs an undirected graph"
        text = f"{facts[name]:,}" if isinstance(facts[name], int) else f"{facts[name]:.6g}"
        return f"at least {text} (a lower bound)" if name in facts["lower_bounds"] else text

    parts = (
        "{components:,}; the largest has {largest_component:,} nodes"
        if facts["components"] > 1
        else "{components}"
    )
    parts += ", and {isolated:,} are single nodes" * (facts["isolated"] > 1)
    strong = (
        [["strong components", shown("strong_components")]] if "strong_components" in facts else []
    )
    return [
        ["nodes", shown("nodes")],
        ["arcs" if facts["directed"] else "edges", shown("edges")],
        ["components", parts.format(**facts)],
        *strong,
        [
            "degree",
            "{least_degree:,} to {greatest_degree:,}, with mean {mean_degree:.4g}".format(**facts),
        ],
        ["triangles", shown("triangles")],
        ["transitivity", shown("transitivity")],
        ["mean clustering", shown("clustering")],
        ["degeneracy", shown("degeneracy")],
        ["diameter", shown("diameter")],
        ["spectral radius", shown("spectral_radius")],
    ]
