"""The GPU backend: CuPy's arrays, and the CUDA kernels in kernels/."""

import cupy as xp

from gpunet.backends import diagnosis
from gpunet.backends.cupy.arrays import (
    asarray,
    block,
    current_card,
    fetch,
    on_card,
    to_host,
    to_sparse,
)
from gpunet.backends.cupy.components import components
from gpunet.backends.cupy.cores import peel
from gpunet.backends.cupy.counting import bincount
from gpunet.backends.cupy.csr import diagonal_minus, pattern_from_edges, properties, sum_entries
from gpunet.backends.cupy.fusion import fused
from gpunet.backends.cupy.lengths import distance_sums, distances, tight_dependencies
from gpunet.backends.cupy.local import local_lanczos
from gpunet.backends.cupy.long_rows import longest_row
from gpunet.backends.cupy.memory import card_count, free_memory, limited_to, release_unused
from gpunet.backends.cupy.moves import merge_nodes, move_nodes
from gpunet.backends.cupy.pairs import close_pairs
from gpunet.backends.cupy.product import (
    combine,
    deflate,
    lanczos_steps,
    product,
    renumber_columns,
    take_rows,
    update,
)
from gpunet.backends.cupy.random import random_bits, random_exponential
from gpunet.backends.cupy.recurrences import exponential_series, pivots
from gpunet.backends.cupy.search import dependencies, search
from gpunet.backends.cupy.select import kth_largest, maximum_at, repeat, select
from gpunet.backends.cupy.sharing import Shared as share
from gpunet.backends.cupy.triangles import masked_product, orient, row_products
from gpunet.backends.numpy.arrays import compiled

name = "cupy"
on_device = True


def is_compiled(operation: str) -> bool:
    return operation != "compiled"


def describe() -> str:
    runtime = xp.cuda.runtime
    card = runtime.getDeviceProperties(runtime.getDevice())
    cuda = diagnosis.cuda_release(runtime.runtimeGetVersion())
    return (
        f"CuPy {xp.__version__}, CUDA {cuda}, {card['name'].decode()} "
        f"(sm_{card['major']}{card['minor']}, {card['totalGlobalMem'] / 1e9:.0f} GB)"
    )
