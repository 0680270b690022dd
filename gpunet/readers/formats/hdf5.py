"""The variables of a MATLAB v7.3 file, which is HDF5. Nothing outside the file is followed."""

import io
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from gpunet._support.extras import require
from gpunet.errors import GpunetError
from gpunet.readers.source import Source


def variables(source: Source, depth: int) -> dict[str, Any]:
    h5py, unpacked = require("h5py", "Reading MATLAB v7.3"), 0

    def inside(group: Any, name: str) -> Any:
        return group[name] if isinstance(group.get(name, getlink=True), h5py.HardLink) else None

    def array(stored: Any) -> np.ndarray:
        nonlocal unpacked
        if stored.external or stored.is_virtual:
            raise ValueError("it points to other files")
        source.check_size(unpacked := unpacked + stored.nbytes)
        return np.asarray(stored[()])

    def value(stored: Any, cells: bool) -> np.ndarray:
        if stored.attrs.get("MATLAB_empty"):
            return np.array([])
        values = array(stored).T  # MATLAB stores by columns
        if stored.attrs.get("MATLAB_class") in (b"char", "char"):
            return np.array(
                [row.astype("<u2").tobytes().decode("utf-16-le") for row in np.atleast_2d(values)]
            )
        if h5py.check_ref_dtype(values.dtype) and cells:
            return np.fromiter((value(stored.file[at], False) for at in values.flat), object)
        return values

    def members(group: Any, prefix: str, depth: int) -> Iterator[tuple[str, Any]]:
        for name in group:
            if name.startswith("#") or (member := inside(group, name)) is None:
                continue
            if isinstance(member, h5py.Dataset):
                yield prefix + name, value(member, name in ("labels", "nodename"))
            elif "MATLAB_sparse" in member.attrs:
                data, rows, starts = (
                    array(inside(member, part)).ravel() if part in member else np.zeros(0, int)
                    for part in ("data", "ir", "jc")
                )
                shape = int(np.ravel(member.attrs["MATLAB_sparse"])[0]), len(starts) - 1
                yield (
                    prefix + name,
                    sparse.csc_array((data, rows.astype(np.int64), starts.astype(np.int64)), shape),
                )
            elif depth:
                yield from members(member, f"{prefix}{name}.", depth - 1)

    try:
        with h5py.File(io.BytesIO(source.data), "r") as file:
            return dict(members(file, "", depth))
    except GpunetError:
        raise
    except Exception as error:  # h5py reports damage by many exception types
        raise source.error(
            f"this MATLAB file is truncated or damaged ({error}). Fetch or save it again."
        ) from error
