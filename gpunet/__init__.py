"""Generate and measure large networks, and find their top nodes with error bounds."""

from gpunet.backends.selection import asnumpy, get_backend, set_backend, use_backend
from gpunet.backends.threads import set_num_threads
from gpunet.bounds import Bounds
from gpunet.errors import (
    BackendError,
    ConvergenceWarning,
    GpunetError,
    GpunetWarning,
    InputError,
    TooLargeError,
)
from gpunet.generators.attachment import preferential_attachment
from gpunet.generators.classical import gnp
from gpunet.graph import Graph
from gpunet.io.reading import read
from gpunet.paths.components import connected_components, largest_component
from gpunet.progress import show_progress
from gpunet.ranking.result import Ranking, Step
from gpunet.ranking.top import top_nodes
from gpunet.walks.bilinear import bilinear_form
from gpunet.walks.column import communicability, starting_convenience
from gpunet.walks.estrada import estrada_index
from gpunet.walks.problem import spectral_radius
from gpunet.walks.subgraph import subgraph_centrality

__version__ = "0.1.0"

__all__ = [
    "BackendError",
    "Bounds",
    "ConvergenceWarning",
    "GpunetError",
    "GpunetWarning",
    "Graph",
    "InputError",
    "Ranking",
    "Step",
    "TooLargeError",
    "asnumpy",
    "bilinear_form",
    "communicability",
    "connected_components",
    "estrada_index",
    "get_backend",
    "gnp",
    "largest_component",
    "preferential_attachment",
    "read",
    "set_backend",
    "set_num_threads",
    "show_progress",
    "spectral_radius",
    "starting_convenience",
    "subgraph_centrality",
    "top_nodes",
    "use_backend",
]
