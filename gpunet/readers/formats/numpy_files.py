"""Dense matrices in .npy, and sparse ones as `scipy.sparse.save_npz` stores them. No unpickling."""

import io
import math
import zipfile
from typing import IO

import numpy as np
from scipy import sparse

from gpunet.errors import GpunetError
from gpunet.readers.listing import Matrix
from gpunet.readers.source import Source


def read_npy(source: Source) -> Matrix:
    """A square array of numbers."""
    try:
        _check_header(io.BytesIO(source.data), len(source.data))
        array = np.load(io.BytesIO(source.data), allow_pickle=False)
    except Exception as error:  # NumPy reports damage by several exception types
        raise source.error(
            f"this is not a whole array of numbers ({error}). Save it with numpy.save."
        ) from error
    return Matrix(array)


def read_npz(source: Source) -> Matrix:
    """The matrix, whose indices are checked before SciPy follows them."""
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            for member in archive.infolist():
                with archive.open(member) as stream:
                    _check_header(stream, member.file_size)
        matrix = sparse.load_npz(io.BytesIO(source.data))
        if matrix.format in ("csr", "csc", "bsr"):
            matrix.check_format(full_check=True)
    except GpunetError:
        raise
    except Exception as error:  # NumPy, SciPy and zipfile each report damage in their own ways
        raise source.error(
            f"this is not a whole sparse matrix ({error}). Save it with scipy.sparse.save_npz."
        ) from error
    return Matrix(matrix)


def _check_header(stream: IO[bytes], size: int) -> None:
    """NumPy would allocate whatever the header asks for."""
    npy = np.lib.format
    is_first_version = npy.read_magic(stream) == (1, 0)
    read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    shape, _, kind = read_header(stream)
    if math.prod(shape) * kind.itemsize > size and not kind.hasobject:
        raise ValueError(f"it is too short for the shape {shape}")
