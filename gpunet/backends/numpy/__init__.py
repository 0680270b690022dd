"""The reference backend, on NumPy and SciPy alone. It is kept obvious: it verifies the others."""

import numpy as xp
import scipy

from gpunet._support.memory import free_host_memory as free_memory
from gpunet.backends.numpy.arrays import Shared as share
from gpunet.backends.numpy.arrays import (
    asarray,
    bincount,
    block,
    compiled,
    current_card,
    fetch,
    fused,
    kth_largest,
    longest_row,
    maximum_at,
    repeat,
    select,
    to_host,
    to_sparse,
)
from gpunet.backends.numpy.brandes import dependencies
from gpunet.backends.numpy.components import components
from gpunet.backends.numpy.cores import peel
from gpunet.backends.numpy.csr import diagonal_minus, pattern_from_edges, properties, sum_entries
from gpunet.backends.numpy.lanczos import combine, lanczos_steps
from gpunet.backends.numpy.lengths import distance_sums, distances
from gpunet.backends.numpy.local import local_lanczos
from gpunet.backends.numpy.moves import merge_nodes, move_nodes
from gpunet.backends.numpy.pairs import close_pairs
from gpunet.backends.numpy.product import deflate, product, renumber_columns, take_rows, update
from gpunet.backends.numpy.random import random_bits, random_exponential
from gpunet.backends.numpy.recurrences import exponential_series, pivots
from gpunet.backends.numpy.search import search
from gpunet.backends.numpy.swaps import swap_edges
from gpunet.backends.numpy.texts import number_texts
from gpunet.backends.numpy.tight_arcs import tight_dependencies
from gpunet.backends.numpy.triangles import masked_product, orient, row_products

name = "numpy"
on_device = False


def is_compiled(operation: str) -> bool:
    return False


def describe() -> str:
    return f"NumPy {xp.__version__}, SciPy {scipy.__version__}"
