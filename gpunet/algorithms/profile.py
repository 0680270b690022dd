"""The figures that describe a network at a glance, for the command and the report."""

from dataclasses import dataclass, field

import numpy as np

from gpunet.algorithms.paths.components import connected_components
from gpunet.algorithms.paths.diameter import diameter_by_sweeps, exact_diameter
from gpunet.algorithms.paths.searching import PASSES
from gpunet.algorithms.spectral.radius import bounded_radius
from gpunet.algorithms.structure.cores import core_number
from gpunet.algorithms.structure.degrees import degrees_of
from gpunet.algorithms.structure.triangles import (
    clustering,
    reciprocity,
    transitivity,
    triangle_count,
)
from gpunet.backends import as_job, asnumpy
from gpunet.graph import DeviceGraph, Graph, on_backend
from gpunet.linalg.costs import work_of

EFFORT = 2e9  # entries visited for the diameter, and again for the spectral radius: some seconds
LEAST_PASSES = 8
LEAST_STEPS = 300  # of Lanczos
MOST_STEPS = 5000


@dataclass
class Profile:
    """A figure is `None` where it is not defined.

    Attributes:
        lower_bounds: The names of the figures that would take too long to prove.
    """

    nodes: int
    edges: int
    directed: bool
    loops: int
    components: int
    largest_component: int
    isolated: int
    least_degree: int
    mean_degree: float
    greatest_degree: int
    triangles: int | None = None
    transitivity: float | None = None
    clustering: float | None = None
    degeneracy: int | None = None
    spectral_radius: float | None = None
    diameter: int = 0
    lower_bounds: list[str] = field(default_factory=list)
    strong_components: int | None = None
    reciprocity: float | None = None


@as_job
def profile(G: Graph) -> Profile:
    """Measure the graph, in some seconds at most beyond the linear-time jobs."""
    graph = on_backend(G, PASSES)
    has_nodes = graph.n > 0
    sizes = np.bincount(asnumpy(connected_components(G)))
    degrees = asnumpy(degrees_of(graph))
    found = Profile(
        nodes=graph.n,
        edges=G.n_edges,
        directed=G.directed,
        loops=G.n_loops,
        components=len(sizes),
        largest_component=int(sizes.max(initial=0)),
        isolated=int((degrees == 0).sum()),
        least_degree=int(degrees.min()) if has_nodes else 0,
        mean_degree=float(degrees.mean()) if has_nodes else 0.0,
        greatest_degree=int(degrees.max(initial=0)),
    )

    passes = max(EFFORT / (work_of(graph.matrix()) + 1), LEAST_PASSES)
    if has_nodes:
        _add_diameter(found, graph, max_searches=passes / 2)
    if not graph.symmetric:
        found.strong_components = int(connected_components(G, strong=True).max()) + 1
        found.reciprocity = reciprocity(G)

    _add_spectral_radius(found, graph, max_steps=min(max(passes, LEAST_STEPS), MOST_STEPS))
    found.triangles = triangle_count(G)
    found.transitivity = transitivity(G)
    found.clustering = float(clustering(G).mean()) if has_nodes else 0.0
    found.degeneracy = int(core_number(G).max()) if has_nodes else 0
    return found


def _add_diameter(found: Profile, graph: DeviceGraph, max_searches: float) -> None:
    diameter = exact_diameter(graph, max_searches)
    found.diameter = int(diameter.length)
    if not diameter.is_proved:
        found.diameter = int(max(diameter.length, diameter_by_sweeps(graph).length))
        found.lower_bounds.append("diameter")


def _add_spectral_radius(found: Profile, graph: DeviceGraph, max_steps: float) -> None:
    known, value, has_converged = bounded_radius(graph, weighted=False, max_steps=max_steps)
    if not has_converged:
        found.lower_bounds.append("spectral_radius")
    found.spectral_radius = value if has_converged else known.lower
