"""The files that hold one network, and their bytes as a stream that can be read again."""

import io
import os
import re
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePath
from typing import IO, Any, NamedTuple

import numpy as np

from gpunet._support import progress
from gpunet._support.files import COMPRESSIONS, PathLike
from gpunet.backends import Array, scratch
from gpunet.errors import InputError
from gpunet.readers import loading
from gpunet.readers.loading import File
from gpunet.readers.source import Source

Files = File | Sequence[PathLike]

SIGNATURE_BYTES = 16
COPIED_BYTES = 2**16  # at a time
NAMES_SHOWN = 3
LETTERED = re.compile(r"[a-z]{1,2}(?=\.|$)")  # as by the command split: xaa, xab


class Input(NamedTuple):
    """One file.

    Attributes:
        name: For messages.
        partition: Its path within a folder of parts, whose folders may name columns.
        copy: Of what can be read only once, such as a pipe.
    """

    name: str
    partition: str = ""
    copy: Array | None = None

    @contextmanager
    def raw(self) -> Iterator[IO[bytes]]:
        """Its bytes from the start."""
        if self.copy is None:
            with loading.opened(self.name) as stream:
                yield stream
            return
        yield io.BufferedReader(_Reader(self.copy), COPIED_BYTES)

    def first_bytes(self) -> bytes:
        """Enough for any signature."""
        with self.raw() as stream:
            return stream.read(SIGNATURE_BYTES)

    def size(self) -> int:
        """In bytes, as it is packed."""
        with self.raw() as stream:
            return stream.seek(0, os.SEEK_END)

    def pieces(self, size: int, limit: int | None) -> Iterator[bytes]:
        """Its bytes, so many at a time, out of any compression or a zip file of one member."""
        packed = self.size()
        source = Source(self.name, b"", limit=limit or loading.limit_in_parts(packed))
        total = 0
        with self.raw() as raw, ExitStack() as stack:
            with loading.reporting_damage(source):
                stream = _unpacked(raw, self.first_bytes(), stack)
            while True:
                progress.report(f"Reading {PurePath(self.name).name}", raw.tell(), packed)
                with loading.reporting_damage(source):
                    piece = stream.read(size)
                if not piece:
                    return
                total += len(piece)
                if stream is not raw:
                    source.check_size(total)
                yield piece

    @property
    def filename(self) -> str:
        """As `Source` has it."""
        path = PurePath(self.name.lower())
        return path.stem if path.suffix in (*COMPRESSIONS, ".zip") else path.name


class Inputs(NamedTuple):
    """All the files, what to call them, and those in their folder that are left out."""

    name: str
    files: list[Input]
    skipped: list[str]


def inputs_of(given: Files) -> Inputs:
    """A file, an open file, a folder of parts, or a list of files and folders."""
    if hasattr(given, "read"):
        name = getattr(given, "name", None)
        name = name if isinstance(name, str) else "the open file"
        return Inputs(name, [Input(name, copy=_copy_of(given))], [])  # type: ignore[arg-type]
    if isinstance(given, str | os.PathLike):
        return _of_path(given)
    paths = list(given) if isinstance(given, Sequence) else [given]
    if not paths or not all(isinstance(path, str | os.PathLike) for path in paths):
        raise InputError("convert takes a path, an open file, or a list of at least one path.")
    found = [_of_path(path) for path in paths]  # type: ignore[arg-type]
    name = found[0].name + (f" and {len(found) - 1:,} more" if len(found) > 1 else "")
    return Inputs(
        name, [x for each in found for x in each.files], [x for each in found for x in each.skipped]
    )


def _of_path(given: PathLike) -> Inputs:
    name = os.fspath(given)
    path = Path(name).expanduser()
    if os.path.isdir(path):
        return _of_folder(path)
    with loading.opened(name) as stream:
        return Inputs(name, [Input(name, copy=None if path.is_file() else _copy_of(stream))], [])


def _of_folder(folder: Path) -> Inputs:
    files = loading.files_in(folder)
    parts = list(filter(loading.is_parquet_part, files))
    if not parts:
        parts = [x for x in files if not x.name.lower().startswith(loading.NOT_NETWORKS)]
        _require_one_series(folder, [part.name for part in parts])
    within = {file: str(file.relative_to(folder)) for file in files}
    skipped = [within[file] for file in sorted(set(files) - set(parts))]
    return Inputs(str(folder), [Input(str(part), within[part]) for part in parts], skipped)


def _require_one_series(folder: Path, names: list[str]) -> None:
    """A table of nodes beside the edges must not pass for more of them."""
    if not names:
        raise InputError(f"{folder}: this folder has no parts. Check the path.")
    plain = [re.sub(r"\.(gz|bz2|xz)$", "", name.lower()) for name in names]
    numbered = {re.sub("[0-9]+", "", name) for name in plain}
    if len(numbered) > 1 and len({LETTERED.sub("", name, count=1) for name in plain}) > 1:
        raise InputError(
            f"{folder}: its files ({', '.join(names[:NAMES_SHOWN])}) are not named as the parts of "
            "one table are. List those that hold the edges."
        )


class _Reader(io.RawIOBase):
    """Bytes in a scratch file, from a position of its own."""

    def __init__(self, data: Array) -> None:
        self._data = data
        self._position = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = max((0, self._position, len(self._data))[whence] + offset, 0)
        return self._position

    def readinto(self, buffer: Any) -> int:
        piece = self._data[self._position : self._position + len(buffer)]
        buffer[: len(piece)] = piece.data
        self._position += len(piece)
        scratch.release()
        return len(piece)


def _copy_of(stream: IO[bytes] | IO[str]) -> Array:
    copy = scratch.Spool(np.uint8)
    while piece := stream.read(COPIED_BYTES):
        progress.report("Reading")
        data = piece.encode(errors="replace") if isinstance(piece, str) else piece
        copy.append(np.frombuffer(data, np.uint8))
    return copy.mapped()


def _unpacked(raw: IO[bytes], first_bytes: bytes, stack: ExitStack) -> IO[bytes]:
    for compression in COMPRESSIONS.values():
        if compression.signature.match(first_bytes):
            return stack.enter_context(compression.open(raw))
    if first_bytes.startswith(loading.ZIP):
        archive = stack.enter_context(zipfile.ZipFile(raw))
        members = [name for name in archive.namelist() if loading.may_be_network(name)]
        if len(members) == 1:
            return stack.enter_context(archive.open(members[0]))
        raw.seek(0)
    return raw
