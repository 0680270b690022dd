"""The state of a long job on disk: which nodes are done, and their results so far.

It is one NumPy archive, replaced atomically. It names nodes as the caller does, and knows nothing
of batches, so any machine, cluster or later release can go on from it.
"""

import hashlib
import json
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from gpunet._support.files import replacing
from gpunet.backends import Array, asnumpy
from gpunet.errors import InputError, WriteError, warn
from gpunet.graph.device import DeviceGraph

FORMAT = 1
NAME = "checkpoint.npz"
OVERHEAD = 20  # work goes on for so many times as long as the last save took

Folder = str | os.PathLike[str] | None


def checkpoint_in(folder: Folder, function: str, **parameters: Any) -> "Checkpoint | None":
    if folder is not None and not isinstance(folder, str | os.PathLike):
        raise InputError(f"checkpoint={folder!r} cannot be used: give the path of a folder.")
    return None if folder is None else Checkpoint(Path(folder).expanduser(), function, parameters)


class Checkpoint:
    def __init__(self, folder: Path, function: str, parameters: dict[str, Any]) -> None:
        self.file, self._job = folder / NAME, {"function": function, **parameters}

    @contextmanager
    def keeping(
        self, placed: DeviceGraph, nodes: Array, done: Array, result: Array
    ) -> Iterator[Callable[[], None]]:
        """Fill `done` and `result` from the file. The function given saves them, when that is due."""
        A = placed.matrix(weighted=bool(self._job.get("weighted")))
        weights = [] if A.data is None else [(A.data, "<f8")]
        graph = _digest((A.indptr, "<i8"), (A.indices, "<i4"), *weights)
        identity = {"format": FORMAT, "graph": graph, **self._job, "nodes": _digest((nodes, "<i8"))}
        manifest, due = json.dumps(identity, default=lambda number: number.item()), 0.0
        if stored := self._load(json.loads(manifest), result.shape):
            done[...], result[...] = map(placed.backend.asarray, stored)

        def save() -> None:
            nonlocal due
            if (began := time.monotonic()) >= due:
                with replacing(self.file) as stream:
                    np.savez(stream, manifest=manifest, done=asnumpy(done), result=asnumpy(result))
                due = began + OVERHEAD * (time.monotonic() - began)

        save()
        # Nothing is saved on an interrupt, which could fall between a result and its mark.
        yield save
        due = 0.0
        save()

    def _load(
        self, identity: dict[str, Any], shape: tuple[int, ...]
    ) -> tuple[np.ndarray, np.ndarray] | None:
        try:
            self.file.parent.mkdir(parents=True, exist_ok=True)
            for partial in self.file.parent.glob(f".{NAME}.*.partial"):  # left by a kill
                partial.unlink()
            stream = self.file.open("rb")
        except FileNotFoundError:
            return None
        except OSError as error:
            raise WriteError(
                f"{self.file.parent} cannot hold a checkpoint: {error.strerror}."
            ) from error
        try:
            with stream, np.load(stream) as archive:
                self._compare(json.loads(archive["manifest"].item()), identity)
                return archive["done"], archive["result"].reshape(shape)
        except InputError:
            raise
        except Exception as error:  # the archive's checksums find any damage, under many names
            warn(f"{self.file} is damaged ({error}), so the job starts from the beginning.")
            return None

    def _compare(self, stored: dict[str, Any], identity: dict[str, Any]) -> None:
        if stored["format"] != FORMAT:
            raise InputError(
                f"{self.file} has format {stored['format']}, from a later gpunet. Upgrade gpunet."
            )
        for name in [*identity, *stored]:
            if stored.get(name) != identity.get(name):
                other = {"graph": "another graph", "nodes": "other nodes"}.get(name)
                raise InputError(
                    f"{self.file} belongs to {other or f'a run with {name}={stored.get(name)!r}'}. "
                    "Give another folder, or delete it to start again."
                )


def _digest(*parts: tuple[Array, str]) -> str:
    digest = hashlib.sha256()
    for values, kind in parts:
        for start in range(0, len(values), 2**22):
            digest.update(asnumpy(values[start : start + 2**22]).astype(kind).tobytes())
    return digest.hexdigest()
