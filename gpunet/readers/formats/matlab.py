"""MATLAB files: a square matrix, by itself or inside a struct as SuiteSparse stores it."""

import io
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from gpunet.readers.detect import HDF5
from gpunet.readers.formats import hdf5
from gpunet.readers.listing import Matrix
from gpunet.readers.naming import typed
from gpunet.readers.source import Source

MAX_DEPTH = 3  # of structs


def read(source: Source, variable: str | None = None) -> Matrix:
    from scipy.io import loadmat

    if HDF5 in (source.data[:8], source.data[512:520]):
        return choose(source, hdf5.variables(source, MAX_DEPTH), variable)
    try:
        with warnings.catch_warnings(action="ignore"):
            loaded = loadmat(io.BytesIO(source.data))
    except Exception as error:  # SciPy reports damage by a dozen exception types
        message = f"this MATLAB file is truncated or damaged ({error}). Fetch or save it again."
        raise source.error(message) from error
    return choose(source, dict(_flattened(loaded, "", MAX_DEPTH)), variable)


def _flattened(variables: dict[str, Any], prefix: str, depth: int) -> Iterator[tuple[str, Any]]:
    for name, value in variables.items():
        if name.startswith("__"):
            continue
        if isinstance(value, np.ndarray) and value.dtype.names and value.size == 1 and depth:
            members = {member: value[member].flat[0] for member in value.dtype.names}
            yield from _flattened(members, f"{prefix}{name}.", depth - 1)
        else:
            yield prefix + name, value


def choose(source: Source, variables: dict[str, Any], variable: str | None) -> Matrix:
    """The network among a file's variables, with the labels stored beside it."""
    matrices = {
        name: value
        for name, value in variables.items()
        if len(getattr(value, "shape", ())) == 2 and value.dtype.kind in "biufc"
    }
    listed = ", ".join(f"{name} ({x.shape[0]} × {x.shape[1]})" for name, x in matrices.items())
    square = [name for name, value in matrices.items() if value.shape[0] == value.shape[1]]
    if variable is not None:
        names = [name for name in (variable, f"{variable}.A") if name in matrices]
        if not names:
            raise source.error(f"there is no matrix {variable!r}. It holds: {listed or 'none'}.")
    else:
        names = (
            [
                name
                for name in square
                if name.rpartition(".")[2] == "A" and matrices[name].shape[0] > 1
            ]
            or [name for name in square if sparse.issparse(matrices[name])]
            or [name for name in square if matrices[name].shape[0] > 1]
        )
        if not names:
            raise source.error(f"there is no square matrix in it. It holds: {listed or 'none'}.")
        if len(names) > 1:
            raise source.error(f"it holds several matrices: {listed}. Choose one with variable.")
        if sum(matrices[name].shape[0] > 1 for name in square) > 1:
            source.notes.append(f"{names[0]} is the matrix read, among {listed}")
    matrix = matrices[names[0]]
    beside = "".join(names[0].rpartition(".")[:2])
    stored = variables.get(f"{beside}labels", variables.get(f"{beside}aux.nodename"))
    return Matrix(matrix, _labels(source, stored, matrix.shape[0]))


def _labels(source: Source, stored: Any, n: int) -> list[Any] | None:
    if not isinstance(stored, np.ndarray):
        return None
    if stored.dtype.kind == "U":  # a character matrix is padded with spaces
        names = [name.rstrip(" ") for name in stored.ravel().tolist()]
    elif stored.dtype.kind == "O":
        names = ["".join(map(str, np.ravel(cell).tolist())) for cell in stored.ravel()]
    else:
        names = [str(number).removesuffix(".0") for number in stored.ravel().tolist()]
    if len(set(names)) == len(names) == n:
        return typed(names)
    source.notes.append("the stored labels are not one for each node, so rows are numbered from 1")
    return None
