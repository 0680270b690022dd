"""From a graph to its folder, which appears whole or not at all."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gpunet._support.files import PathLike, replacing_folder, reporting_failure
from gpunet._support.messages import for_command
from gpunet.backends import Array, Backend, Csr, host_backend, popular, scratch
from gpunet.graph.device import DeviceGraph
from gpunet.graph.graph import Graph, moved_to, validated_of
from gpunet.graph.stored import columns
from gpunet.graph.stored.arrays import COARSE_TICK_SECONDS, Entry, Stamp, save_array
from gpunet.graph.stored.manifest import Manifest, require_replaceable, save_manifest

WORK_PER_ENTRY = 40  # against an entry of a product

Arrays = Iterator[tuple[str, Array]]


@contextmanager
def building(path: PathLike) -> Iterator[Path]:
    """A block that makes a graph, and saves it in this folder with `save_in`.

    What is wrong with the path shows before the work. Scratch files go to its disk.
    """
    target = Path(path).expanduser()
    with reporting_failure(path):
        require_replaceable(target)
    with replacing_folder(path) as folder, scratch.beside(folder):
        yield folder
        require_replaceable(target)


def save(graph: Graph, path: PathLike) -> None:
    """With all that it knows."""
    with building(path) as folder:
        save_in(folder, graph)


def save_in(folder: Path, graph: Graph) -> None:
    """Fill an empty folder."""
    has_layouts = graph.n_nodes >= popular.LEAST_NODES  # which the compiled kernels sort best
    host = host_backend(math.inf if has_layouts else WORK_PER_ENTRY * graph._nnz)
    graph = moved_to(graph, host)
    entries: dict[str, Entry] = {}

    def save_all(arrays: Arrays) -> None:
        for name, array in arrays:
            entries[name] = save_array(folder / f"{name}.npy", array)

    described, node_arrays = _of_nodes(graph)  # first, as a value may be refused
    save_all(iter(node_arrays.items()))
    save_all(_of_matrix(graph))
    save_all(_derived(graph, host))
    _let_stamps_settle(entries)
    save_manifest(folder, _of_whole(graph) | described | {"arrays": entries})


def _of_whole(graph: Graph) -> Manifest:
    properties = graph._properties
    return {
        "nodes": graph.n_nodes,
        "entries": graph._nnz,
        "directed": graph.directed,
        "loops": int(properties.loops),
        "symmetric_pattern": bool(properties.symmetric_pattern),
        "symmetric_weights": bool(properties.symmetric_weights),
        "origin": graph._origin._asdict(),
        "notes": [[str(note), for_command(note)] for note in graph._facts.notes],
    }


def _of_nodes(graph: Graph) -> tuple[Manifest, dict[str, Array]]:
    facts = graph._facts
    arrays = {} if facts.sides is None else {"sides": facts.sides}
    kind_of_labels = None
    if facts.labels is not None:
        kind_of_labels, own = columns.as_arrays(facts.labels, "labels", "the labels")
        arrays |= own
    given = facts.node_data
    node_data = given.columns if isinstance(given, columns.StoredNodeData) else given
    described = []
    for place, (name, column) in enumerate(node_data.items()):
        kind, own = columns.as_arrays(column, f"node_data.{place}", f"the node data {name!r}")
        described.append({"name": name, "kind": kind})
        arrays |= own
    return {"labels": kind_of_labels, "node_data": described}, arrays


def _of_matrix(graph: Graph) -> Arrays:
    _, A, _, lengths = validated_of(graph)
    yield "indptr", A.indptr
    yield "indices", A.indices
    if A.data is not None:
        yield "weights", A.data
    if lengths is not None:
        yield "lengths", lengths.get()


def _derived(graph: Graph, host: Backend) -> Arrays:
    """What a job without weights would otherwise make anew at every run."""
    on_host = DeviceGraph(graph, host)
    pattern = on_host.matrix()
    if graph.n_loops:
        yield "pattern.indptr", pattern.indptr
        yield "pattern.indices", pattern.indices
    yield from _layout("pattern", host, pattern, on_host.symmetric)
    if not on_host.symmetric:
        transposed = on_host.transposed()
        yield "transposed.indptr", transposed.indptr
        yield "transposed.indices", transposed.indices
        yield from _layout("transposed", host, transposed, is_symmetric=False)


def _layout(stem: str, host: Backend, A: Csr, is_symmetric: bool) -> Arrays:
    unshared = Csr(A.indptr, A.indices)  # so that the caller's graph does not keep the layout
    if layout := popular.layout_of(host, unshared, is_symmetric=is_symmetric):
        yield f"{stem}.popular.indices", layout.matrix.indices
        yield f"{stem}.popular.order", layout.order


def _let_stamps_settle(entries: dict[str, Entry]) -> None:
    """Where that would take long, they are left out, and the first opening checks the files."""
    wait = max(Stamp(*entry["stamp"]).seconds_until_settled for entry in entries.values())
    if wait < COARSE_TICK_SECONDS / 10:
        time.sleep(wait)
        return
    for entry in entries.values():
        entry["stamp"] = None
