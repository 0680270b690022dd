"""A first call with an empty cache, for each main family, and the time that compiling takes."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import sparse

import gpunet as gn
from bench import harness
from bench.harness import in_seconds

NODES = 100_000
ROUNDS = 3
MOST_SLOWING = 1.5

# Each is an expression of A, which is a matrix with weights, and of `file`, which has its edges.
JOBS = {
    "Certified top 10": "gn.top_nodes(A).values",
    "The same, weighted": "gn.top_nodes(A, weighted=True).values",
    "PageRank": "gn.pagerank(A)",
    "Katz": "gn.katz(A)",
    "One search": "gn.path_lengths(A, 0)",
    "Closeness of 200 nodes": "gn.closeness(A, range(200))",
    "Betweenness from 16 sources": "gn.betweenness(A, samples=16)",
    "Closeness of 16 nodes along lengths": "gn.closeness(A, range(16), weighted=True)",
    "Components": "gn.connected_components(A)",
    "Triangles": "gn.triangles(A)",
    "Core numbers": "gn.core_number(A)",
    "Communities": "gn.communities(A).membership",
    "One resistance": "gn.resistance(A, 0, 1).value",
    "Generating": "gn.preferential_attachment(4 * A.shape[0], 4, seed=1).indices",
    "Reading": "gn.read(file).n_edges",
}
SCRIPT = """
import json, sys, time, numpy as np, gpunet as gn
from scipy import sparse
A, file = sparse.load_npz(sys.argv[1]), sys.argv[2]
start = time.perf_counter()
result = {}
print(json.dumps([time.perf_counter() - start, float(np.sum(result)), time.time()]))
"""


def run(job: str, files: list[Path], backend: str, cache: str | None = None) -> tuple[float, float]:
    """The seconds of the call and of the exit together, in a new process, and its answer's sum."""
    with tempfile.TemporaryDirectory() as empty:
        settings = {"GPUNET_BACKEND": backend, "NUMBA_CACHE_DIR": cache or empty}
        command = [sys.executable, "-c", SCRIPT.format(job), *files]
        printed = subprocess.check_output(command, env=environment(settings))
        ended = time.time()
    seconds, answer, printed_at = json.loads(printed)
    return seconds + ended - printed_at, answer


def environment(settings: dict[str, str]) -> dict[str, str]:
    """An installed package has its bytecode."""
    return os.environ | settings | {"PYTHONDONTWRITEBYTECODE": ""}


def compile_into(cache: str, threads: int) -> float:
    """The seconds of `gpunet compile`."""
    settings = {"NUMBA_CACHE_DIR": cache, "GPUNET_NUM_THREADS": str(threads)}
    start = time.perf_counter()
    command = [sys.executable, "-m", "gpunet", "compile"]
    subprocess.run(command, env=environment(settings), check=True, capture_output=True)
    return time.perf_counter() - start


def write_input(folder: str) -> list[Path]:
    """The matrix, and its edges as text."""
    A = gn.preferential_attachment(NODES, 4, seed=1)
    A.data = 1.0 + (np.repeat(np.arange(NODES), np.diff(A.indptr)) + A.indices) % 3
    files = [Path(folder, "matrix.npz"), Path(folder, "edges.txt")]
    sparse.save_npz(files[0], A, compressed=False)
    np.savetxt(files[1], np.column_stack(sparse.triu(A).nonzero()), fmt="%d")
    return files


def table() -> Iterator[list[str]]:
    """The best of some rounds, in which the three settings take turns."""
    yield ["First call", "`numpy`", "Empty cache", "Times as long", "After `gpunet compile`"]
    with tempfile.TemporaryDirectory() as folder:
        files = write_input(folder)
        full, other = f"{folder}/full", f"{folder}/other"
        alone = compile_into(full, threads=1)
        together = compile_into(other, threads=2)
        for name, job in JOBS.items():
            settings = ("numpy", None), ("auto", None), ("auto", full)
            rounds = np.array([[run(job, files, *x) for x in settings] for _ in range(ROUNDS)])
            if not np.allclose(rounds[:, :, 1], rounds[0, 0, 1], rtol=1e-5):
                raise SystemExit(f"{name}: the answers differ.")
            plain, cold, warm = rounds[:, :, 0].min(axis=0)
            ratio = f"{cold / plain:.2f}" + " (missed)" * bool(cold > MOST_SLOWING * plain)
            yield [name, in_seconds(plain), in_seconds(cold), ratio, in_seconds(warm)]
    yield ["`gpunet compile` on one thread", "", in_seconds(alone), "", ""]
    yield ["The same on two", "", in_seconds(together), "", ""]


if __name__ == "__main__":
    harness.print_table(table, __doc__)
