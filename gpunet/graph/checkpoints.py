"""The state of a long job on disk: which nodes are done, and their results so far.

It is one NumPy archive, replaced atomically. It names nodes as the caller does, and knows nothing
of batches, so any machine, cluster or later release can go on from it. docs/architecture.md has
the format.
"""

import hashlib
import json
import os
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from gpunet._support.files import PathLike, replacing
from gpunet.backends import Array, Csr, Floats, Integers, Mask, asnumpy
from gpunet.errors import InputError, WriteError, warn
from gpunet.graph.device import DeviceGraph

FORMAT = 1
NAME = "checkpoint.npz"
WORK_PER_SAVE = 20  # work goes on for so many times as long as the last save took
DIGEST_PIECE = 2**22  # values

Folder = PathLike | None
Manifest = dict[str, object]

# In a manifest, it says that long sums were taken in pieces. Earlier releases did not write it.
SUMS_IN_PIECES = "sums_in_pieces"


class Upgrade(NamedTuple):
    """How a job takes over a checkpoint from before long sums were taken in pieces.

    Attributes:
        matrices: Gives the graph's matrix as it may have been computed then, if that differs.
        mend: Makes the stored result sound, in place.
    """

    matrices: Callable[[], Iterable[Csr]]
    mend: Callable[[Floats], None]


def checkpoint_in(
    folder: Folder, function: str, matrix: Csr | None = None, **parameters: object
) -> "Checkpoint | None":
    """The checkpoint of this call, if the caller gave a folder. `matrix` stands for the graph."""
    if folder is None:
        return None
    if not isinstance(folder, str | os.PathLike):
        raise InputError(f"checkpoint={folder!r} cannot be used: give the path of a folder.")
    return Checkpoint(Path(folder).expanduser(), {"function": function, **parameters}, matrix)


class _Stored(NamedTuple):
    is_done: Mask
    result: Floats
    is_earlier: bool  # from a release that did not take sums in pieces


class Checkpoint:
    """The file of one job.

    Attributes:
        upgrade: What the job must do with the file of an earlier release, if anything.
    """

    def __init__(self, folder: Path, job: Manifest, matrix: Csr | None) -> None:
        self.file = folder / NAME
        self.upgrade: Upgrade | None = None
        self._matrix = matrix
        self._job = job
        self._manifest = ""
        self._next_save = 0.0

    def resume(self, graph: DeviceGraph, nodes: Integers, is_done: Mask, result: Floats) -> None:
        """Fill the two arrays from the file, if there is one, and check that it is writable."""
        A = self._matrix or graph.matrix(weighted=bool(self._job.get("weighted")))
        manifest = {"format": FORMAT, "graph": _digest_of_matrix(A), **self._job}
        manifest |= {"nodes": _digest((nodes, "<i8")), SUMS_IN_PIECES: True}
        self._manifest = json.dumps(manifest, default=lambda number: number.item())

        if stored := self._load(result.shape):
            is_done[...] = graph.backend.asarray(stored.is_done)
            result[...] = graph.backend.asarray(stored.result)
            if stored.is_earlier and self.upgrade is not None:
                self.upgrade.mend(result)
        self.save(is_done, result)

    def is_due(self) -> bool:
        """Whether enough work has been done to be worth a save."""
        return time.monotonic() >= self._next_save

    def save(self, is_done: Mask, result: Floats) -> None:
        """Replace the file."""
        began = time.monotonic()
        with replacing(self.file) as stream:
            np.savez(stream, manifest=self._manifest, done=asnumpy(is_done), result=asnumpy(result))
        self._next_save = began + WORK_PER_SAVE * (time.monotonic() - began)

    def _open(self) -> IO[bytes] | None:
        folder = self.file.parent
        try:
            folder.mkdir(parents=True, exist_ok=True)
            for partial in folder.glob(f".{NAME}.*.partial"):  # left by a kill
                partial.unlink()
            return self.file.open("rb")
        except FileNotFoundError:
            return None
        except OSError as error:
            raise WriteError(f"{folder} cannot hold a checkpoint: {error.strerror}.") from error

    def _load(self, shape: tuple[int, ...]) -> _Stored | None:
        stream = self._open()
        if stream is None:
            return None
        try:
            with stream, np.load(stream) as archive:
                manifest = json.loads(archive["manifest"].item())
                is_earlier = not manifest.pop(SUMS_IN_PIECES, False)
                self._refuse_another_job(manifest, is_earlier=is_earlier)
                return _Stored(archive["done"], archive["result"].reshape(shape), is_earlier)
        except InputError:
            raise
        except Exception as error:  # the archive's checksums find any damage, under many names
            warn(f"{self.file} is damaged ({error}), so the job starts from the beginning.")
            return None

    def _refuse_another_job(self, stored: Manifest, *, is_earlier: bool) -> None:
        if stored["format"] != FORMAT:
            raise InputError(
                f"{self.file} has format {stored['format']}, from a later gpunet. Upgrade gpunet."
            )
        expected = json.loads(self._manifest)
        del expected[SUMS_IN_PIECES]
        may_have_changed = is_earlier and stored["graph"] != expected["graph"]
        former = self.upgrade.matrices() if may_have_changed and self.upgrade else ()
        if any(_digest_of_matrix(A) == stored["graph"] for A in former):
            expected["graph"] = stored["graph"]
        for name in ["function", "weighted", *expected, *stored]:  # weights change the digest too
            if stored.get(name) != expected.get(name):
                absent = False if name == "weighted" else None
                digests = {"graph": "another graph", "nodes": "other nodes"}
                owner = digests.get(name, f"a run with {name}={stored.get(name, absent)!r}")
                raise InputError(
                    f"{self.file} belongs to {owner}. "
                    "Give another folder, or delete it to start again."
                )


def _digest_of_matrix(A: Csr) -> str:
    values = [] if A.data is None else [(A.data, "<f8")]
    return _digest((A.indptr, "<i8"), (A.indices, "<i4"), *values)


def _digest(*arrays: tuple[Array, str]) -> str:
    """SHA-256 of the arrays' bytes, each in the type given beside it."""
    digest = hashlib.sha256()
    for values, stored_type in arrays:
        for start in range(0, len(values), DIGEST_PIECE):
            piece = asnumpy(values[start : start + DIGEST_PIECE])
            digest.update(piece.astype(stored_type).tobytes())
    return digest.hexdigest()
