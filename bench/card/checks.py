"""The steps that look for wrong answers. A record fails its step unless it `agrees`."""

import os
import subprocess
import sys
import traceback
from collections.abc import Callable, Iterator
from functools import partial
from importlib.metadata import version

import cupy
import numpy as np

import gpunet as gn
from gpunet.apps.cli import doctor
from gpunet.backends import Csr, entries, exercises, selection, threads, verify
from gpunet.writers.results import Record

MAX_VERIFIED_NODES = 20_000  # the reference is slow
MAX_SANITIZED_NODES = 6700  # enough for a row that is cut into segments
REPEATS = 10
MOST_BYTES_PER_ITEM = 64  # that a sort may take, with its result
SMALL_BUFFERS = 2**22
CLIQUE = 67  # nodes. 2¹⁹ such cliques have more than 2³¹ entries.

# These need only pytest, pytest-xdist, Hypothesis and the interop and files extras.
TESTS = (
    "cuda",
    "backends",
    "algorithms",
    "generators",
    "graph",
    "linalg",
    "soak",
    "test_limits.py",
)
LEFT_OUT = ("cuda/test_compile.py", "cuda/test_report.py", "graph/test_node_data.py")
MAX_TEST_WORKERS = 12


def is_rehearsal() -> bool:
    """Whether this runs on the mock runtime."""
    return bool(os.environ.get("GPUNET_EMULATE"))


def attempt(name: str, holds: Callable[[], bool]) -> Record:
    """Whether it holds. An error is recorded, so that the other checks go on."""
    try:
        return {"check": name, "agrees": bool(holds())}
    except Exception as error:
        traceback.print_exc()
        return {"check": name, "agrees": False, "error": repr(error)}


def probe(_nodes: int) -> Iterator[Record]:
    """The machine and its libraries."""
    found = doctor.findings(None)
    versions = {name: version(name) for name in ("numpy", "scipy")}
    yield found | versions | {"agrees": found["backends"]["cupy"]["works"]}


def tests(_nodes: int) -> Iterator[Record]:
    """The tests that use the cupy backend. A rehearsal only collects them."""
    workers = min(threads.num_threads(), MAX_TEST_WORKERS)
    how = ["--collect-only"] if is_rehearsal() else ["-v", "-n", str(workers), "--durations=15"]
    command = [sys.executable, "-m", "pytest", "-m", "cuda", "--tb=short", *how]
    environment = os.environ | {"GPUNET_BACKEND": "", "OPENBLAS_NUM_THREADS": "1"}
    command += [f"tests/{name}" for name in TESTS]
    command += [f"--ignore=tests/{name}" for name in LEFT_OUT]
    lines = []
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as child:
        for line in child.stdout:
            print(line, end="", flush=True)
            lines.append(line.strip("= \n"))
    failed = [line for line in lines if line.startswith(("FAILED", "ERROR"))]
    yield {"check": "tests", "agrees": child.returncode == 0, "failed": failed, "all": lines[-1]}


def against_numpy(nodes: int, shard: int, shards: int) -> Iterator[Record]:
    """Each operation beside the reference, with 32-bit offsets and with 64-bit ones."""
    _keep_checks(shard, shards)
    for bits in (32, 64):
        size = min(nodes, MAX_VERIFIED_NODES)
        for found in verify.verify(selection.gpu(), size, warm=False, offsets=bits):
            yield {"agrees": found.agrees, **found._asdict()}


def without_a_pool(nodes: int) -> Iterator[Record]:
    """Each operation with an allocation for each array, whose ends a sanitizer then sees."""
    cupy.cuda.set_allocator(None)
    for found in verify.verify(selection.gpu(), min(nodes, MAX_SANITIZED_NODES), warm=False):
        yield {"operation": found.operation, "agrees": found.agrees}


def repeats(nodes: int, shard: int, shards: int) -> Iterator[Record]:
    """A race shows as a bit that changes between runs, on a sample that fills the card."""
    _keep_checks(shard, shards)
    backend = selection.gpu()
    sample = exercises.Sample(backend, max(nodes // 2, exercises.LEAST_NODES))
    times = 1 if is_rehearsal() else REPEATS
    for name, exercise in exercises.EXERCISES.items():
        yield attempt(name, partial(verify.repeats, backend, exercise, sample, times))


def libraries(nodes: int) -> Iterator[Record]:
    """The work buffers of Thrust and CUB, for which the mock has NumPy."""
    backend = selection.gpu()
    values = backend.random_bits((0, 0), 0, nodes)
    labels = (values % nodes).astype(np.int32)
    calls = {
        "sort": partial(cupy.sort, values),
        "argsort": partial(cupy.argsort, values),
        "cumsum": partial(cupy.cumsum, labels),
        "bincount": partial(backend.bincount, labels),
    }
    for name, call in calls.items():
        pool = cupy.cuda.MemoryPool()
        with cupy.cuda.using_allocator(pool.malloc):
            call()
        is_lean = pool.total_bytes() <= MOST_BYTES_PER_ITEM * nodes + SMALL_BUFFERS
        yield {"check": name, "bytes per item": pool.total_bytes() / nodes, "agrees": is_lean}


def hot_kernels(nodes: int) -> Iterator[Record]:
    """A launch of each, for the profiler, whose report goes to the log."""
    A = gn.preferential_attachment(nodes, 8, seed=1, device=True)
    gn.connected_components(A)
    gn.path_lengths(A, 0)
    gn.core_number(A)
    yield {"check": "top 10", "agrees": gn.top_nodes(A).certified}


def cliques(nodes: int) -> Iterator[Record]:
    """More entries than 32 bits can count, in disjoint cliques, whose answers are known."""
    backend = selection.gpu()
    degree = CLIQUE - 1
    firsts = CLIQUE * cupy.arange(2 if is_rehearsal() else nodes // 2, dtype=np.int32)
    n = CLIQUE * len(firsts)
    columns = cupy.asarray(np.nonzero(1 - np.eye(CLIQUE))[1].astype(np.int32))
    A = Csr(degree * cupy.arange(n + 1), (firsts[:, None] + columns).reshape(-1))

    def rebuilt() -> Csr:
        return backend.pattern_from_edges(n, entries.rows_of(backend, A), A.indices, mirror=False)

    last = cupy.full(1, n - 1)
    checks = {
        "properties": lambda: tuple(backend.properties(A)) == (True, 0, True, True),
        "product": lambda: (entries.times(backend, A, cupy.ones(n)) == degree).all(),
        "components": lambda: (backend.components(A, strong=False) == firsts.repeat(CLIQUE)).all(),
        "search": lambda: backend.search(A, A, last, cupy.zeros(0), None)[0] == degree,
        "peel": lambda: (backend.peel(A)[0] == degree).all(),
        "triangles": lambda: (
            backend.masked_product(backend.orient(A)) == degree * (degree - 1) // 2
        ).all(),
        "sorting": lambda: (rebuilt().indices == A.indices).all(),
        "Graph": lambda: gn.Graph(backend.to_sparse(A)).n_edges == degree * n // 2,
    }
    for name, holds in checks.items():
        yield attempt(name, holds) | {"entries": A.nnz}
        cupy.get_default_memory_pool().free_all_blocks()


def _keep_checks(shard: int, shards: int) -> None:
    for place, name in enumerate(list(exercises.EXERCISES)):
        if place % shards != shard:
            del exercises.EXERCISES[name]
