"""Time and peak memory of each linear-time job on attachment graphs with 8 edges for each node."""

import ctypes

import gpunet as gn
from bench import harness
from bench.harness import measure
from gpunet._support.memory import in_units

SIZES = (10**5, 10**6, 10**7)
M_MMAP_THRESHOLD = -3


def certified(G):
    assert gn.top_nodes(G).certified


JOBS = {
    "top 10, certified": certified,
    "starting convenience": gn.starting_convenience,
    "PageRank": lambda G: gn.pagerank(G, tol=1e-6),
    "Laplacian": gn.laplacian,
    "components": gn.connected_components,
    "one search": lambda G: gn.path_lengths(G, 0),
    "closeness of 512 nodes": lambda G: gn.closeness(G, range(512)),
    "betweenness from 8 sources": lambda G: gn.betweenness(G, samples=8),
    "triangles": gn.triangles,
    "core numbers": gn.core_number,
}


def table():
    """Peak memory is beyond the input, and includes validating it."""
    # Freed blocks go back to the system at once, so that each peak is the job's own.
    ctypes.CDLL(None).mallopt(M_MMAP_THRESHOLD, 2**17)
    found = {name: [] for name in ("generate", *JOBS)}
    for n in (SIZES[0], *SIZES):  # the first round compiles
        made = measure(lambda: gn.preferential_attachment(n, 8, seed=1), repeats=1)
        A = made.result
        for name in found:
            timing = made if name == "generate" else measure(lambda: JOBS[name](A), repeats=1)
            found[name].append((timing.best, timing.peak))
    yield [
        "Job",
        "10⁵ nodes",
        "10⁶ nodes",
        "10⁷ nodes",
        "Bytes per node",
        "Memory, 10 times the size",
    ]
    for name, (_, *sizes) in found.items():
        growth = " and ".join(f"×{sizes[i + 1][1] / sizes[i][1]:.1f}" for i in range(2))
        cells = [f"{harness.in_seconds(seconds)}, {in_units(peak)}" for seconds, peak in sizes]
        yield [name, *cells, f"{sizes[-1][1] / SIZES[-1]:.0f}", growth]


if __name__ == "__main__":
    harness.parse(__doc__)
    print(harness.markdown(table()))
