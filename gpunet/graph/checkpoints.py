"""The state of a long job on disk: which nodes are done, and their results so far.

It is one NumPy archive, replaced atomically. It names nodes as the caller does, and knows nothing
of batches, so any machine, cluster or later release can go on from it. docs/architecture.md has
the format.
"""

import hashlib
import json
import os
import time
from pathlib import Path
from typing import IO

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


def checkpoint_in(
    folder: Folder, function: str, lengths: Csr | None = None, **parameters: object
) -> "Checkpoint | None":
    """The checkpoint of this call, if the caller gave a folder. `lengths` stand for the graph."""
    if folder is None:
        return None
    if not isinstance(folder, str | os.PathLike):
        raise InputError(f"checkpoint={folder!r} cannot be used: give the path of a folder.")
    return Checkpoint(Path(folder).expanduser(), {"function": function, **parameters}, lengths)


class Checkpoint:
    """The file of one job."""

    def __init__(self, folder: Path, job: Manifest, lengths: Csr | None) -> None:
        self.file = folder / NAME
        self._lengths = lengths
        self._job = job
        self._manifest = ""
        self._next_save = 0.0

    def resume(self, graph: DeviceGraph, nodes: Integers, is_done: Mask, result: Floats) -> None:
        """Fill the two arrays from the file, if there is one, and check that it is writable."""
        A = self._lengths or graph.matrix(weighted=bool(self._job.get("weighted")))
        arrays = [(A.indptr, "<i8"), (A.indices, "<i4")]
        if A.data is not None:
            arrays.append((A.data, "<f8"))  # type: ignore[arg-type]
        manifest = {"format": FORMAT, "graph": _digest(*arrays), **self._job}
        manifest["nodes"] = _digest((nodes, "<i8"))
        self._manifest = json.dumps(manifest, default=lambda number: number.item())

        if stored := self._load(result.shape):
            is_done[...], result[...] = map(graph.backend.asarray, stored)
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

    def _load(self, shape: tuple[int, ...]) -> tuple[Mask, Floats] | None:
        stream = self._open()
        if stream is None:
            return None
        try:
            with stream, np.load(stream) as archive:
                self._refuse_another_job(json.loads(archive["manifest"].item()))
                return archive["done"], archive["result"].reshape(shape)
        except InputError:
            raise
        except Exception as error:  # the archive's checksums find any damage, under many names
            warn(f"{self.file} is damaged ({error}), so the job starts from the beginning.")
            return None

    def _refuse_another_job(self, stored: Manifest) -> None:
        if stored["format"] != FORMAT:
            raise InputError(
                f"{self.file} has format {stored['format']}, from a later gpunet. Upgrade gpunet."
            )
        expected = json.loads(self._manifest)
        for name in ["function", "weighted", *expected, *stored]:  # weights change the digest too
            if stored.get(name) != expected.get(name):
                absent = False if name == "weighted" else None
                digests = {"graph": "another graph", "nodes": "other nodes"}
                owner = digests.get(name, f"a run with {name}={stored.get(name, absent)!r}")
                raise InputError(
                    f"{self.file} belongs to {owner}. "
                    "Give another folder, or delete it to start again."
                )


def _digest(*arrays: tuple[Array, str]) -> str:
    """SHA-256 of the arrays' bytes, each in the type given beside it."""
    digest = hashlib.sha256()
    for values, stored_type in arrays:
        for start in range(0, len(values), DIGEST_PIECE):
            piece = asnumpy(values[start : start + DIGEST_PIECE])
            digest.update(piece.astype(stored_type).tobytes())
    return digest.hexdigest()
