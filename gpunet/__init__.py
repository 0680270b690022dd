"""Generate and measure large networks, and find their top nodes with error bounds."""

import importlib

from gpunet._support import old_names
from gpunet._support.progress import show_progress
from gpunet.algorithms.communities.layout import layout
from gpunet.algorithms.communities.leiden import Communities, communities
from gpunet.algorithms.communities.mixing import assortativity, modularity
from gpunet.algorithms.electrical.centrality import electrical_centrality, information_centrality
from gpunet.algorithms.electrical.diffusion import diffuse
from gpunet.algorithms.electrical.resistance import resistance
from gpunet.algorithms.electrical.traces import kemeny_constant, kirchhoff_index
from gpunet.algorithms.matrix_functions.quadrature import quadrature
from gpunet.algorithms.matrix_functions.trace import trace
from gpunet.algorithms.paths.betweenness import betweenness, edge_betweenness
from gpunet.algorithms.paths.chains import (
    Chain,
    chain,
    longest_branches,
    longest_chain,
)
from gpunet.algorithms.paths.components import connected_components, largest_component
from gpunet.algorithms.paths.diameter import diameter
from gpunet.algorithms.paths.distances import (
    closeness,
    eccentricity,
    harmonic,
    mean_path_length,
    path_lengths,
)
from gpunet.algorithms.paths.partitions import PartitionCheck, check_partition
from gpunet.algorithms.paths.position import centers, position_centrality
from gpunet.algorithms.paths.route import Route, shortest_path
from gpunet.algorithms.ranking.result import Ranking
from gpunet.algorithms.ranking.top import top_nodes
from gpunet.algorithms.spectral.eigenvector import eigenvector_centrality
from gpunet.algorithms.spectral.fiedler import fiedler_vector
from gpunet.algorithms.spectral.hits import hits
from gpunet.algorithms.spectral.hitting import hitting_times
from gpunet.algorithms.spectral.katz import katz
from gpunet.algorithms.spectral.matrices import hitting_time_matrix, laplacian, pagerank_matrix
from gpunet.algorithms.spectral.pagerank import pagerank
from gpunet.algorithms.spectral.radius import spectral_radius
from gpunet.algorithms.structure.cores import core_number, degeneracy_order
from gpunet.algorithms.structure.degrees import DegreeDistribution, degree, degree_distribution
from gpunet.algorithms.structure.power_law import PowerLaw, fit_power_law
from gpunet.algorithms.structure.triangles import (
    clustering,
    reciprocity,
    transitivity,
    triangle_count,
    triangles,
)
from gpunet.algorithms.table import centrality_table
from gpunet.algorithms.walks.bilinear import bilinear_form
from gpunet.algorithms.walks.communicability import communicability, starting_convenience
from gpunet.algorithms.walks.estrada import estrada_index
from gpunet.algorithms.walks.hubs import authority_centrality, hub_centrality
from gpunet.algorithms.walks.subgraph import subgraph_centrality
from gpunet.algorithms.walks.top.step import Step
from gpunet.backends.budget import set_memory_limit
from gpunet.backends.selection import asnumpy, get_backend, set_backend, use_backend
from gpunet.backends.threads import set_num_threads
from gpunet.errors import (
    BackendError,
    ConvergenceWarning,
    GpunetError,
    GpunetWarning,
    InputError,
    TooLargeError,
)
from gpunet.generators.attachment import preferential_attachment
from gpunet.generators.blocks import stochastic_block
from gpunet.generators.changes import add_shortcuts, directed_from, rewire
from gpunet.generators.classical import gnm, gnp
from gpunet.generators.geometric import geometric
from gpunet.generators.lattices import kleinberg, small_world
from gpunet.generators.lock_and_key import lock_and_key
from gpunet.generators.range_dependent import range_dependent
from gpunet.generators.rmat import rmat
from gpunet.generators.shuffling import shuffle_edges
from gpunet.generators.stickiness import stickiness
from gpunet.generators.subgraphs import sample_bait_prey, sample_nodes
from gpunet.graph.bounds import Bounds
from gpunet.graph.graph import Graph
from gpunet.graph.reading import read
from gpunet.writers.converting import convert
from gpunet.writers.writing import write

__version__ = "0.1.0"

__all__ = [
    "BackendError",
    "Bounds",
    "Chain",
    "Communities",
    "ConvergenceWarning",
    "DegreeDistribution",
    "GpunetError",
    "GpunetWarning",
    "Graph",
    "InputError",
    "PartitionCheck",
    "PowerLaw",
    "Ranking",
    "Route",
    "Step",
    "TooLargeError",
    "add_shortcuts",
    "asnumpy",
    "assortativity",
    "authority_centrality",
    "betweenness",
    "bilinear_form",
    "centers",
    "centrality_table",
    "chain",
    "check_partition",
    "closeness",
    "clustering",
    "communicability",
    "communities",
    "connected_components",
    "convert",
    "core_number",
    "degeneracy_order",
    "degree",
    "degree_distribution",
    "diameter",
    "diffuse",
    "directed_from",
    "eccentricity",
    "edge_betweenness",
    "eigenvector_centrality",
    "electrical_centrality",
    "estrada_index",
    "fiedler_vector",
    "fit_power_law",
    "geometric",
    "get_backend",
    "gnm",
    "gnp",
    "harmonic",
    "hits",
    "hitting_time_matrix",
    "hitting_times",
    "hub_centrality",
    "information_centrality",
    "katz",
    "kemeny_constant",
    "kirchhoff_index",
    "kleinberg",
    "laplacian",
    "largest_component",
    "layout",
    "lock_and_key",
    "longest_branches",
    "longest_chain",
    "mean_path_length",
    "modularity",
    "pagerank",
    "pagerank_matrix",
    "path_lengths",
    "position_centrality",
    "preferential_attachment",
    "quadrature",
    "range_dependent",
    "read",
    "reciprocity",
    "resistance",
    "rewire",
    "rmat",
    "sample_bait_prey",
    "sample_nodes",
    "set_backend",
    "set_memory_limit",
    "set_num_threads",
    "shortest_path",
    "show_progress",
    "shuffle_edges",
    "small_world",
    "spectral_radius",
    "starting_convenience",
    "stickiness",
    "stochastic_block",
    "subgraph_centrality",
    "top_nodes",
    "trace",
    "transitivity",
    "triangle_count",
    "triangles",
    "use_backend",
    "write",
]

# Pickles and tracebacks name a class by its module, and this one will never move.
for _name in __all__:
    if isinstance(globals()[_name], type):
        globals()[_name].__module__ = __name__
old_names.install()


def __getattr__(name: str) -> object:
    """These modules load on first use, so that `import gpunet` needs no extra."""
    if name in ("cluster", "contest", "plot", "softnet"):
        return importlib.import_module(f"gpunet.{name}")
    raise AttributeError(f"module 'gpunet' has no attribute {name!r}")
