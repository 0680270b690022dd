"""The tuned CPU backend: compiled by Numba, vectorised and threaded."""

import numba
import numpy as xp
from llvmlite.binding import get_host_cpu_name

from gpunet._support.memory import free_host_memory as free_memory
from gpunet.backends.fusion import fused
from gpunet.backends.numba.brandes import dependencies
from gpunet.backends.numba.components import components
from gpunet.backends.numba.cores import peel
from gpunet.backends.numba.csr import pattern_from_edges, sum_entries
from gpunet.backends.numba.diagonal import diagonal_minus
from gpunet.backends.numba.jit import compiled
from gpunet.backends.numba.lanczos import lanczos_steps
from gpunet.backends.numba.largest import kth_largest
from gpunet.backends.numba.lengths import distance_sums, distances
from gpunet.backends.numba.local import local_lanczos
from gpunet.backends.numba.merging import merge_nodes
from gpunet.backends.numba.moves import move_nodes
from gpunet.backends.numba.pairs import close_pairs
from gpunet.backends.numba.probe import run_test_kernel
from gpunet.backends.numba.product import product
from gpunet.backends.numba.properties import properties
from gpunet.backends.numba.random import random_bits, random_exponential
from gpunet.backends.numba.recurrences import exponential_series, pivots
from gpunet.backends.numba.renumbering import renumber_columns, take_rows
from gpunet.backends.numba.row_products import row_products
from gpunet.backends.numba.search import search
from gpunet.backends.numba.swaps import swap_edges
from gpunet.backends.numba.texts import number_texts
from gpunet.backends.numba.tight_arcs import tight_dependencies
from gpunet.backends.numba.triangles import masked_product, orient
from gpunet.backends.numba.vectors import combine, deflate, update
from gpunet.backends.numpy.arrays import Shared as share
from gpunet.backends.numpy.arrays import (
    asarray,
    bincount,
    block,
    current_card,
    fetch,
    longest_row,
    maximum_at,
    repeat,
    select,
    to_host,
    to_sparse,
)
from gpunet.backends.threads import num_threads

name = "numba"
on_device = False


def is_compiled(operation: str) -> bool:
    return True


def describe() -> str:
    return f"Numba {numba.__version__}, {get_host_cpu_name()}, {num_threads()} threads"
