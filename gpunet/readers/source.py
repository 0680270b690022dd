"""A file's bytes, out of whatever archive holds them, and errors that point into it."""

import bz2
import gzip
import io
import lzma
import os
import zipfile
import zlib
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path, PurePath
from typing import IO, Any

from gpunet._support import progress
from gpunet._support.memory import in_units
from gpunet.errors import InputError, MissingFileError
from gpunet.readers.decoding import decode

MAX_UNPACKED = 2**32
MAX_RATIO = 200  # real networks shrink 3 to 30 times, and archives built to exhaust memory 1000
MIN_UNPACKED = 2**26  # this much is unpacked whatever the ratio
MAX_LAYERS = 3

STREAMS: dict[str, tuple[bytes, Any]] = {
    ".gz": (b"\x1f\x8b", gzip.open),
    ".bz2": (b"BZh", bz2.open),
    ".xz": (b"\xfd7zXZ\x00", lzma.open),
}
ARCHIVE_ERRORS = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError)


class FileError(InputError):
    """An error whose message already names the file."""


@dataclass
class Source:
    name: str  # for messages
    data: bytes = field(repr=False)
    filename: str = ""  # inside any archives, in lower case
    encoding: str | None = None
    limit: int = MAX_UNPACKED
    notes: list[str] = field(default_factory=list)

    def error(self, message: str, line: int | None = None) -> FileError:
        return FileError(f"{self.name}{'' if line is None else f', line {line}'}: {message}")

    @cached_property
    def text(self) -> str:
        """Decoded, with every line ending in a line feed."""
        return decode(self.data, self.encoding, self.notes)

    @cached_property
    def lines(self) -> list[str]:
        return self.text.split("\n")[:-1]

    def head(self, size: int = 2**16) -> list[str]:
        """The first whole lines."""
        end = self.text.find("\n", size)
        return (self.text[:end] if end > 0 else self.text[:-1]).split("\n")

    def check_size(self, unpacked: int) -> None:
        if unpacked > self.limit:
            raise self.error(
                f"it unpacks to more than the limit of {in_units(self.limit)}. If you trust it, "
                "unpack it first, or raise max_bytes."
            )


def load(path: Any, encoding: str | None, max_bytes: int | None) -> Source:
    if hasattr(path, "read"):
        name = path.name if isinstance(getattr(path, "name", None), str) else "the open file"
        try:
            data = path.read()
        except UnicodeError as error:
            raise InputError(f'{name}: {error}. Open it in binary mode, "rb".') from error
        if isinstance(data, str):
            data, encoding = data.encode(errors="replace"), "utf-8"
    elif isinstance(path, str | os.PathLike):
        name = os.fspath(path)
        try:
            data = Path(name).expanduser().read_bytes()
        except FileNotFoundError:
            raise MissingFileError(f"{name}: there is no such file. Check the path.") from None
        except OSError as error:
            raise InputError(f"{name}: cannot be read: {error.strerror}.") from error
    else:
        raise InputError(f"read takes a path or an open file, not {type(path).__name__}.")
    limit = max_bytes or min(max(MAX_RATIO * len(data), MIN_UNPACKED), MAX_UNPACKED)
    source = Source(name, data, PurePath(name).name.lower(), encoding, limit)
    for _ in range(MAX_LAYERS + 1):
        try:
            if not _unpack(source):
                return source
        except (*ARCHIVE_ERRORS, ValueError) as error:
            if isinstance(error, InputError):
                raise
            message = f"the archive is truncated or damaged ({error}). Fetch it again."
            raise source.error(message) from error
    raise source.error(f"archives are nested more than {MAX_LAYERS} deep. Unpack it first.")


def _unpack(source: Source) -> bool:
    for suffix, (magic, opener) in STREAMS.items():
        if source.data.startswith(magic) and (suffix != ".bz2" or source.data[4:5] in b"1\x17"):
            with opener(io.BytesIO(source.data)) as stream:
                source.data = _drain(source, stream)
            source.filename = source.filename.removesuffix(suffix)
            return True
    if not source.data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return False
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        source.check_size(sum(entry.file_size for entry in archive.infolist()))
        names = archive.namelist()
        if "[Content_Types].xml" in names or any(name.endswith(".npy") for name in names):
            return False  # .xlsx and .npz are formats of their own
        members = [name for name in names if _may_be_network(name)]
        if len(members) != 1:
            listed = f" ({', '.join(members[:5])})" * bool(members)
            raise source.error(
                f"the archive holds {len(members)} files{listed}, not one network. "
                "Unpack it, and read the one you mean."
            )
        with archive.open(members[0]) as stream:
            source.data = _drain(source, stream)
    source.filename = PurePath(members[0]).name.lower()
    if len(names) > 1:
        source.notes.append(f"{members[0]} is the file read from the archive")
    return True


def _may_be_network(name: str) -> bool:
    aside = (".", "readme", "license", "licence", "meta.")
    hidden = name.endswith("/") or name.startswith("__MACOSX")
    return not hidden and not PurePath(name).name.lower().startswith(aside)


def _drain(source: Source, stream: IO[bytes]) -> bytes:
    pieces, size = [], 0
    while piece := stream.read(2**24):
        progress.report("Unpacking")
        size += len(piece)
        source.check_size(size)
        pieces.append(piece)
    return b"".join(pieces)
