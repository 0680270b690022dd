"""Time and peak memory of each linear-time job on attachment graphs with 8 edges for each node."""

import ctypes
from collections.abc import Iterator
from functools import partial
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

import gpunet as gn
from bench import harness, inputs
from bench.harness import Timing, measure
from gpunet._support.memory import in_units

SIZES = {"10⁵ nodes": 10**5, "10⁶ nodes": 10**6, "10⁷ nodes": 10**7}

# With this option of glibc, a freed block goes back to the system, so each peak is the job's own.
M_MMAP_THRESHOLD = -3
LEAST_MAPPED_BYTES = 2**17


def certify_top_10(A: csr_array) -> None:
    """A ranking that is not certified would not count."""
    assert gn.top_nodes(A).certified


JOBS = {
    "top 10, certified": certify_top_10,
    "starting convenience": gn.starting_convenience,
    "PageRank": partial(gn.pagerank, tol=1e-6),
    "Laplacian": gn.laplacian,
    "components": gn.connected_components,
    "one search": lambda A: gn.path_lengths(A, 0),
    "closeness of 512 nodes": lambda A: gn.closeness(A, range(512)),
    "betweenness from 8 sources": partial(gn.betweenness, samples=8),
    "triangles": gn.triangles,
    "core numbers": gn.core_number,
}


def timings_at(n: int) -> dict[str, Timing]:
    """Of each job, without its result. The peak is beyond the input, and includes checking it."""
    generated = measure(partial(inputs.generate, "attachment", n), repeats=1)
    timings = {"generate": generated.without_result()}
    A = generated.result
    vector = np.ones(n)
    timings["SciPy's `A @ x`"] = measure(lambda: A @ vector, repeats=3, at_least=3).without_result()
    for name, job in JOBS.items():
        timings[name] = measure(partial(job, A), repeats=3).without_result()
    return timings


def table() -> Iterator[list[str]]:
    """A row for each job."""
    ctypes.CDLL(None).mallopt(M_MMAP_THRESHOLD, LEAST_MAPPED_BYTES)
    timings_at(min(SIZES.values()))  # compiles
    by_size = [timings_at(n) for n in SIZES.values()]
    yield ["Job", *SIZES, "Time, 10 times the size"]
    for name in by_size[0]:
        timings = [of_size[name] for of_size in by_size]
        cells = [f"{harness.in_seconds(x.best)}, {in_units(x.peak)}" for x in timings]
        growth = [f"×{larger.best / smaller.best:.0f}" for smaller, larger in pairwise(timings)]
        yield [name, *cells, " and ".join(growth)]


if __name__ == "__main__":
    harness.print_table(table, __doc__)
