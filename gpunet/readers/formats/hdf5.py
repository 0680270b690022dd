"""The variables of a MATLAB v7.3 file, which is HDF5. Nothing outside the file is followed."""

from __future__ import annotations

import io
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from gpunet._support.extras import require
from gpunet.backends import Array, SparseArray
from gpunet.readers.source import Source

if TYPE_CHECKING:
    from h5py import Dataset, Group

SIGNATURE = b"\x89HDF\r\n\x1a\n"
MATLAB_HEADER = 512  # bytes before the signature
CELLS_OF_NAMES = ("labels", "nodename")  # the only cell arrays that are opened


def resembles(data: bytes) -> bool:
    """Whether the bytes are HDF5, with or without MATLAB's header."""
    return data.startswith(SIGNATURE) or data.startswith(SIGNATURE, MATLAB_HEADER)


class VariableReader:
    """Reads arrays, and keeps their total size within the source's limit."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.h5py = require("h5py", "Reading MATLAB v7.3")
        self.unpacked = 0

    def read(self, depth: int) -> dict[str, Array | SparseArray]:
        """Each variable by its dotted name, in structs down to this depth."""
        with self.h5py.File(io.BytesIO(self.source.data), "r") as file:
            return dict(self._members(file, "", depth))

    def _members(
        self, group: Group, prefix: str, depth: int
    ) -> Iterator[tuple[str, Array | SparseArray]]:
        for name in group:
            member = None if name.startswith("#") else self._inside(group, name)
            if member is None:
                continue
            if isinstance(member, self.h5py.Dataset):
                yield prefix + name, self._dense(member, opens_cells=name in CELLS_OF_NAMES)
            elif "MATLAB_sparse" in member.attrs:
                yield prefix + name, self._sparse(member)
            elif depth > 0:
                yield from self._members(member, f"{prefix}{name}.", depth - 1)

    def _inside(self, group: Group, name: str) -> Dataset | Group | None:
        link = group.get(name, getlink=True)
        return group[name] if isinstance(link, self.h5py.HardLink) else None

    def _array(self, stored: Dataset) -> Array:
        if stored.external or stored.is_virtual:
            raise ValueError("it points to other files")
        self.unpacked += stored.nbytes
        self.source.check_size(self.unpacked)
        return np.asarray(stored[()])

    def _dense(self, stored: Dataset, *, opens_cells: bool) -> Array:
        if stored.attrs.get("MATLAB_empty"):
            return np.array([])
        values = self._array(stored).T  # MATLAB stores by columns
        if stored.attrs.get("MATLAB_class") in (b"char", "char"):
            rows = np.atleast_2d(values).astype("<u2")
            return np.array([row.tobytes().decode("utf-16-le") for row in rows])
        if opens_cells and self.h5py.check_ref_dtype(values.dtype):
            cells = (self._dense(stored.file[link], opens_cells=False) for link in values.flat)
            return np.fromiter(cells, object)
        return values

    def _sparse(self, stored: Group) -> SparseArray:
        def part(name: str) -> Array:
            if name not in stored:
                return np.zeros(0, int)
            return self._array(self._inside(stored, name)).ravel()

        data = part("data")
        rows = part("ir").astype(np.int64)
        starts = part("jc").astype(np.int64)
        height = int(np.ravel(stored.attrs["MATLAB_sparse"])[0])
        return sparse.csc_array((data, rows, starts), (height, len(starts) - 1))
