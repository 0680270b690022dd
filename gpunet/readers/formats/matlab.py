"""MATLAB files: a square matrix, by itself or inside a struct as SuiteSparse stores it."""

import io
import math
import struct
import warnings
import zlib
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from gpunet._support.messages import option
from gpunet.backends import Array, SparseArray
from gpunet.errors import GpunetError
from gpunet.readers.cells import as_labels
from gpunet.readers.formats import hdf5
from gpunet.readers.listing import Labels, Matrix
from gpunet.readers.options import ReadOptions
from gpunet.readers.source import Source

MAX_DEPTH = 3  # of structs

# A file of version 5 is a header, and then variables, each after its type and size.
HEADER_SIZE = 128
BYTE_ORDERS = {b"IM": "<", b"MI": ">"}
TAG_SIZE = 8
COMPRESSED = 15
PIECE = 2**14  # bytes, which unpack to at most a thousand times as many
MAX_KEPT_BYTES = 2**27  # a larger file is unpacked twice, rather than held twice
POINTER = 8

Variables = dict[str, Array | SparseArray]  # by dotted name


def read(source: Source, options: ReadOptions) -> Matrix:
    """The variable that is named, or else the likeliest, with the labels stored beside it."""
    variables = _read_variables(source)
    matrices = {name: value for name, value in variables.items() if _is_matrix(value)}
    if options.variable is None:
        name = _likeliest(source, matrices, bool(options.two_mode))
    else:
        name = _named(source, matrices, options.variable)
    matrix = matrices[name]
    parent, dot, _ = name.rpartition(".")
    of_labels = f"{parent}{dot}labels", f"{parent}{dot}aux.nodename"
    stored = variables.get(of_labels[0], variables.get(of_labels[1]))
    source.note_skipped("other variables", (x for x in variables if x not in (name, *of_labels)))
    return Matrix(matrix, _labels(source, stored, matrix.shape[0]))


def _read_variables(source: Source) -> Variables:
    from scipy.io import loadmat, whosmat

    try:
        if hdf5.resembles(source.data):
            return hdf5.VariableReader(source).read(MAX_DEPTH)
        with warnings.catch_warnings(action="ignore"):
            data = _unpacked(source)
            for _, shape, kind in whosmat(io.BytesIO(data)):
                source.check_size(POINTER * math.prod(shape) if kind in ("cell", "struct") else 0)
            loaded = loadmat(io.BytesIO(data))
    except GpunetError:
        raise
    except Exception as error:  # SciPy and h5py report damage by a dozen exception types
        raise source.error(
            f"this MATLAB file is truncated or damaged ({error}). Fetch or save it again."
        ) from error
    return dict(_flattened(loaded, "", MAX_DEPTH))


def _unpacked(source: Source) -> bytes:
    """The file for SciPy, once its size has been checked, as SciPy would keep all that it unpacks.

    What has been unpacked for that is handed on, unless it is large, or for SciPy to judge.
    """
    data = memoryview(source.data)
    order = BYTE_ORDERS.get(source.data[HEADER_SIZE - 2 : HEADER_SIZE])
    kept = [source.data[:HEADER_SIZE]]
    is_sound = order is not None
    total = 0
    start = HEADER_SIZE + TAG_SIZE
    while order and start <= len(data):
        kind, size = struct.unpack(order + "II", data[start - TAG_SIZE : start])
        variable = data[start : start + size] if kind == COMPRESSED else data[:0]
        inflater = zlib.decompressobj()
        before = total
        pieces = []
        for first in range(0, len(variable), PIECE):
            piece = inflater.decompress(variable[first : first + PIECE])
            total += len(piece)
            source.check_size(total)
            if total <= MAX_KEPT_BYTES:
                pieces.append(piece)
        stated_size = struct.pack(order + "I", min(max(total - before - TAG_SIZE, 0), 2**32 - 1))
        is_sound &= inflater.eof and b"".join(pieces[:1])[4:TAG_SIZE] == stated_size
        kept += pieces
        start += size + TAG_SIZE
    is_whole = start == len(data) + TAG_SIZE and total <= MAX_KEPT_BYTES
    return b"".join(kept) if is_sound and is_whole else source.data


def _flattened(variables: Variables, prefix: str, depth: int) -> Iterator[tuple[str, Array]]:
    for name, value in variables.items():
        if name.startswith("__"):
            continue
        if isinstance(value, np.ndarray) and value.dtype.names and value.size == 1 and depth > 0:
            members = {member: value[member].flat[0] for member in value.dtype.names}
            yield from _flattened(members, f"{prefix}{name}.", depth - 1)
        else:
            yield prefix + name, value


def _is_matrix(value: Array | SparseArray) -> bool:
    return len(getattr(value, "shape", ())) == 2 and value.dtype.kind in "biufc"


def _listed(matrices: Variables) -> str:
    shapes = [f"{name} ({A.shape[0]} × {A.shape[1]})" for name, A in matrices.items()]
    return ", ".join(shapes) or "none"


def _named(source: Source, matrices: Variables, variable: str) -> str:
    for name in (variable, f"{variable}.A"):
        if name in matrices:
            return name
    raise source.error(f"there is no matrix {variable!r}. It holds: {_listed(matrices)}.")


def _likeliest(source: Source, matrices: Variables, is_two_mode: bool) -> str:
    """The square matrix that is called A, or else the sparse one, or else the only one."""
    square = [name for name, A in matrices.items() if is_two_mode or A.shape[0] == A.shape[1]]
    not_scalar = [name for name in square if min(matrices[name].shape) > 1]
    called_a = [name for name in not_scalar if name.rpartition(".")[2] == "A"]
    stored_sparse = [name for name in square if sparse.issparse(matrices[name])]
    names = called_a or stored_sparse or not_scalar
    listed = _listed(matrices)
    if not names:
        raise source.error(f"there is no square matrix in it. It holds: {listed}.")
    if len(names) > 1:
        raise source.error(
            f"it holds several matrices: {listed}. Choose one with " + option("variable") + "."
        )
    if len(not_scalar) > 1:
        source.notes.append(f"{names[0]} is the matrix read, among {listed}")
    return names[0]


def _labels(source: Source, stored: object, n: int) -> Labels | None:
    if not isinstance(stored, np.ndarray):
        return None
    if stored.dtype.kind == "U":  # a character matrix is padded with spaces
        names = [name.rstrip(" ") for name in stored.ravel().tolist()]
    elif stored.dtype.kind == "O":
        names = ["".join(map(str, np.ravel(cell).tolist())) for cell in stored.ravel()]
    else:
        names = [str(number).removesuffix(".0") for number in stored.ravel().tolist()]
    if len(set(names)) == len(names) == n:
        return as_labels(names)
    source.notes.append("the stored labels are not one for each node, so rows are numbered from 1")
    return None
