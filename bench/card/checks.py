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
from gpunet.backends import Csr, contract, entries, exercises, selection, threads, verify
from gpunet.writers.results import Record

MAX_VERIFIED_NODES = 20_000  # the reference is slow
MAX_SANITIZED_NODES = 6700  # enough for a row that is cut into segments
REPEATS = 10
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
        if bits == 64:
            contract.NARROW_OFFSETS = 0
        for found in verify.verify(selection.gpu(), min(nodes, MAX_VERIFIED_NODES), warm=False):
            yield {"offsets": bits, "agrees": found.agrees, **found._asdict()}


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

    def is_steady(check: exercises.Exercise) -> bool:
        first = [cupy.array(x) for x in check(backend, sample)]
        runs = (check(backend, sample) for _ in range(1 if is_rehearsal() else REPEATS))
        return all(all(map(cupy.array_equal, first, map(cupy.asarray, run))) for run in runs)

    for name, check in exercises.EXERCISES.items():
        yield attempt(name, partial(is_steady, check))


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
