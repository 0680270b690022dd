"""Sparse matrices as `scipy.sparse.save_npz` stores them. Nothing is unpickled."""

import io

from scipy import sparse

from gpunet.readers.listing import Matrix
from gpunet.readers.source import Source


def read(source: Source) -> Matrix:
    """The matrix, whose indices are checked before SciPy follows them."""
    try:
        matrix = sparse.load_npz(io.BytesIO(source.data))
        if matrix.format in ("csr", "csc", "bsr"):
            matrix.check_format(full_check=True)
    except Exception as error:  # NumPy, SciPy and zipfile each report damage in their own ways
        raise source.error(
            f"this is not a whole sparse matrix ({error}). Save it with scipy.sparse.save_npz."
        ) from error
    return Matrix(matrix)
