"""Verifies the kernels on a GPU, times the main jobs beside their peers, and writes one file.

It needs only gpunet and CuPy. This file has run on the mock runtime, and not on a GPU.
"""

import argparse
import sys
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

import gpunet as gn
from bench import gpu, harness, inputs
from bench.harness import Call, measure
from gpunet._support.files import replacing
from gpunet.apps.cli import doctor
from gpunet.writers.results import Record, as_json

MODELS = ("attachment", "geometric")
MAX_VERIFIED_NODES = 20_000
TIMED_PRODUCTS = 20
RTOL = 1e-5


class Job(NamedTuple):
    """A call on a matrix, and how to make its peers on the GPU from the matrix on the host."""

    call: Callable[[csr_array], Any]
    peers: Callable[[csr_array], dict[str, Call]] = lambda _: {}


def cupyx_eigsh(A: csr_array) -> dict[str, Call]:
    """The first stage of SoftNet's method."""
    return {"cupyx eigsh(A, 20)": gpu.eigsh(A, 20)}


def cupyx_products(A: csr_array) -> dict[str, Call]:
    """A yardstick for any iteration."""
    return {f"{TIMED_PRODUCTS} cupyx products": gpu.products(A, TIMED_PRODUCTS)}


JOBS = {
    "top 10": Job(lambda A: gn.top_nodes(A).values, cupyx_eigsh),
    "spectral radius": Job(gn.spectral_radius, cupyx_products),
    "PageRank": Job(gn.pagerank, partial(gpu.cugraph, job="pagerank")),
    "one search": Job(lambda A: gn.path_lengths(A, 0), partial(gpu.cugraph, job="search")),
    "closeness of 1 node in 500": Job(lambda A: gn.closeness(A, range(0, A.shape[0], 500))),
    "betweenness from 16 sources": Job(
        partial(gn.betweenness, samples=16), partial(gpu.cugraph, job="sampled betweenness")
    ),
    "components": Job(gn.connected_components, partial(gpu.cugraph, job="components")),
    "triangles": Job(gn.triangles, partial(gpu.cugraph, job="triangles")),
    "core numbers": Job(gn.core_number, partial(gpu.cugraph, job="cores")),
}


def timings_of(job: Job, A: csr_array) -> Iterator[Record]:
    """One record for each way to do it. The first is the CPU's, whose answer ours must match."""
    from cupyx.scipy import sparse

    with gn.use_backend("numba"):
        on_cpu = measure(partial(job.call, A), at_least=2)
    yield {"by": "numba", "first": on_cpu.first, "seconds": on_cpu.best}

    by = "cupy"
    try:
        ours = measure(partial(job.call, sparse.csr_array(A)), at_least=2)
        agrees = bool(np.allclose(gn.asnumpy(ours.result), on_cpu.result, rtol=RTOL, atol=1e-9))
        yield {"by": by, "first": ours.first, "seconds": ours.best, "agrees": agrees}
        by = "a peer"
        for by, call in job.peers(A).items():
            theirs = measure(call, at_least=2)
            yield {"by": by, "first": theirs.first, "seconds": theirs.best}
    except Exception as error:  # the report should show it, and go on
        yield {"by": by, "error": repr(error)}


def described(record: Record) -> str:
    """One record, for the screen."""
    if "error" in record:
        return f"{record['by']} failed: {record['error']}"
    answer = "" if record.get("agrees", True) else " (WRONG)"
    return f"{record['by']} {harness.in_seconds(record['seconds'])}{answer}"


def main() -> None:
    """The file is written after each job, so that a crash leaves what came before it."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nodes", type=int, default=10**6)
    parser.add_argument("-o", "--output", default="gpu-report.json")
    options = parser.parse_args()

    report = doctor.findings(min(options.nodes, MAX_VERIFIED_NODES))
    report |= {"nodes": options.nodes, "timings": []}
    doctor.print_findings(report)

    def save() -> None:
        with replacing(options.output) as stream:
            stream.write(as_json(report).encode())

    save()
    if not report["backends"]["cupy"]["works"]:
        sys.exit(f"Wrote {options.output}, without timings: the cupy backend cannot run.")
    gn.set_backend("cupy")
    for model in MODELS:
        with gn.use_backend("numba"):
            A = inputs.generate(model, options.nodes)
        for name, job in JOBS.items():
            records = list(timings_of(job, A))
            print(f"{name}, {model}: {'; '.join(map(described, records))}", flush=True)
            report["timings"] += [{"job": name, "input": model, **record} for record in records]
            save()
    print(f"Wrote {options.output}. Please attach it to your report.")


if __name__ == "__main__":
    main()
