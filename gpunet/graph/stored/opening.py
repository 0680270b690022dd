"""From a folder to a `Graph` whose arrays are mapped."""

import os
from multiprocessing.reduction import ForkingPickler
from pathlib import Path
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from gpunet._support.files import PathLike
from gpunet._support.messages import Message
from gpunet.backends import Array, Backend, Csr, host_backend, popular
from gpunet.backends.contract import MAX_NODES, offset_type
from gpunet.errors import InputError
from gpunet.graph.assembly import Validated
from gpunet.graph.graph import Graph, assemble
from gpunet.graph.listed import Facts
from gpunet.graph.stored import checking, columns
from gpunet.graph.stored.arrays import Damaged, MappedArray, damaged
from gpunet.graph.stored.checking import Files
from gpunet.graph.stored.manifest import ARRAY_FILE, Manifest, load_manifest
from gpunet.readers.listing import Origin

TRIES = 3  # while a writer replaces the folder
OF_MATRICES = ("indptr", "indices", "order", "weights", "lengths")


class Folder(NamedTuple):
    """Where another process finds a stored graph, and how it knows that to be the same."""

    path: str
    checksum: int


class ArrayFile(NamedTuple):
    """One array of a stored graph."""

    folder: Folder
    name: str


_opened: WeakKeyDictionary[Graph, Folder] = WeakKeyDictionary()
_arrays: WeakKeyDictionary[Graph, dict[str, Array]] = WeakKeyDictionary()


def open_stored(path: PathLike) -> Graph:
    """The graph in a folder."""
    folder = Path(path).expanduser()
    for _ in range(TRIES - 1):
        before = _identity(folder)
        try:
            return _open(folder)
        except Damaged:
            if _identity(folder) == before:
                raise
    return _open(folder)


def _identity(folder: Path) -> tuple[int, int] | None:
    try:
        status = folder.stat()
    except OSError:
        return None
    return status.st_ino, status.st_ctime_ns


def _open(folder: Path) -> Graph:
    try:
        manifest = load_manifest(folder)
        files = {name: _mapped(folder, name, entry) for name, entry in manifest["arrays"].items()}
        arrays = {
            name: file.for_kernels() if name.endswith(OF_MATRICES) else file.values
            for name, file in files.items()
        }
        graph = _assembled(manifest, arrays, files)
        _check(folder, manifest, files, arrays)
    except InputError:
        raise
    except FileNotFoundError as error:
        raise damaged(folder, f"{Path(error.filename).name} is missing") from error
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror}.") from error
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise damaged(folder, f"its manifest does not fit its arrays ({error})") from error
    _opened[graph] = Folder(os.path.abspath(folder), manifest["crc32"])
    _arrays[graph] = arrays
    return graph


def _mapped(folder: Path, name: str, entry: dict[str, Any]) -> MappedArray:
    if not ARRAY_FILE.fullmatch(f"{name}.npy"):
        raise ValueError(f"{name!r} is no array of a graph")
    return MappedArray(folder / f"{name}.npy", entry)


def _check(folder: Path, manifest: Manifest, files: Files, arrays: dict[str, Array]) -> None:
    is_small = checking.is_small(files)
    is_ours = checking.has_own_stamps(manifest, files)
    if not is_small and (is_ours or checking.was_noted(manifest, files)):
        return
    are_settled = not any(file.stamp.seconds_until_settled for file in files.values())
    for file in files.values():
        file.verify()
    if not is_ours and (fault := checking.fault_in(manifest, arrays)):
        raise damaged(folder, fault)
    if are_settled and not is_small:
        checking.note(manifest, files)


class _Arrays:
    """Gives each only if it has the type and the length that its use needs."""

    def __init__(self, arrays: dict[str, Array], n: int) -> None:
        self._arrays = arrays
        self._n = n

    def get(self, name: str, dtype: type | None, length: int | None) -> Array:
        array = self._arrays[name]
        if dtype not in (None, array.dtype.type) or length not in (None, len(array)):
            raise ValueError(f"{name}.npy has the wrong type or length")
        if not array.dtype.isnative:
            raise ValueError(f"{name}.npy has another byte order than this machine")
        return array

    def optional(self, name: str, dtype: type, length: int) -> Array | None:
        return self.get(name, dtype, length) if name in self._arrays else None

    def pattern(self, prefix: str, nnz: int) -> Csr:
        indptr = self.get(f"{prefix}indptr", None, self._n + 1)
        if indptr.dtype not in (np.int64, offset_type(nnz)):
            raise ValueError(f"{prefix}indptr.npy has the wrong type")
        return Csr(indptr, self.get(f"{prefix}indices", np.int32, nnz))

    def of_column(self, name: str) -> Array:
        if name.endswith(".utf8"):
            return self.get(name, np.uint8, None)
        if name.endswith(".offsets"):
            return self.get(name, np.int64, self._n + 1)
        return self.get(name, np.int64 if name == "labels" else None, self._n)

    def __contains__(self, name: str) -> bool:
        return name in self._arrays


def _assembled(manifest: Manifest, by_name: dict[str, Array], files: Files) -> Graph:
    host = host_backend()
    n = manifest["nodes"]
    nnz = manifest["entries"]
    if not 0 <= n <= MAX_NODES:
        raise ValueError(f"it has {n} nodes")
    arrays = _Arrays(by_name, n)
    given = arrays.pattern("", nnz)
    A = Csr(given.indptr, given.indices, arrays.optional("weights", np.float64, nnz))
    validated = Validated(host, A, checking.properties_in(manifest))
    validated = validated.with_lengths(arrays.optional("lengths", np.float64, nnz))
    graph = assemble(
        validated, _facts(manifest, arrays, files), directed=manifest["directed"] or None
    )

    arcs = nnz - graph.n_loops
    if not graph.n_loops:
        _take_over(graph, host, "pattern", A if A.data is None else given, arrays)
    elif "pattern.indptr" in arrays:
        _take_over(graph, host, "pattern", arrays.pattern("pattern.", arcs), arrays)
    if "transposed.indptr" in arrays:
        _take_over(graph, host, "transposed", arrays.pattern("transposed.", arcs), arrays)
    return graph


def _facts(manifest: Manifest, arrays: _Arrays, files: Files) -> Facts:
    kind = manifest["labels"]
    node_data = {
        column["name"]: columns.from_arrays(column["kind"], f"node_data.{place}", arrays.of_column)
        for place, column in enumerate(manifest["node_data"])
    }
    origin = {
        name: tuple(x) if isinstance(x, list) else x for name, x in manifest["origin"].items()
    }
    return Facts(
        labels=None if kind is None else columns.from_arrays(kind, "labels", arrays.of_column),
        notes=[Message(*spellings) for spellings in manifest["notes"]],
        origin=Origin(**origin),  # type: ignore[arg-type]
        node_data=columns.StoredNodeData(node_data),
        sides=arrays.optional("sides", np.bool_, manifest["nodes"]),
        file_checks=tuple(file.require_unchanged for file in files.values()),
    )


def _take_over(graph: Graph, host: Backend, stem: str, A: Csr, arrays: _Arrays) -> None:
    """Put a derived matrix and its layout where `DeviceGraph` and the operators look for them."""
    layout = None
    if f"{stem}.popular.order" in arrays:
        renumbered = Csr(A.indptr, arrays.get(f"{stem}.popular.indices", np.int32, A.nnz))
        layout = popular.PopularFirst(
            renumbered, arrays.get(f"{stem}.popular.order", np.int32, None)
        )
    A.cache[popular.KEY] = host.share(layout)
    graph._cached(host, "pattern" if stem == "pattern" else ("transposed", False), lambda: A)


def file_of(array: Array | None) -> ArrayFile | None:
    """The file that this very array maps, if it belongs to an open graph."""
    for graph, arrays in list(_arrays.items()):
        for name, mapped in arrays.items():
            if mapped is array:
                return ArrayFile(_opened[graph], name)
    return None


def array_of(graph: Graph, name: str) -> Array:
    """That of an open graph's file."""
    return _arrays[graph][name]


def _for_another_process(graph: Graph) -> Any:
    """Under `multiprocessing` it travels as its path, so that all processes share its pages."""
    return (opened_again, tuple(_opened[graph])) if graph in _opened else graph.__reduce__()


def opened_again(path: str, checksum: int) -> Graph:
    """The graph of a `Folder`."""
    graph = open_stored(path)
    if _opened[graph].checksum != checksum:
        raise InputError(f"{path} has been replaced by another graph. Read it again.")
    return graph


ForkingPickler.register(Graph, _for_another_process)
