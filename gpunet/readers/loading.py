"""A file's bytes, out of whatever archive holds them."""

import io
import lzma
import os
import zipfile
import zlib
from pathlib import Path, PurePath
from typing import IO

from gpunet._support import progress
from gpunet._support.files import COMPRESSIONS, PathLike
from gpunet.errors import InputError, MissingFileError
from gpunet.readers.source import MAX_UNPACKED, Source

MAX_RATIO = 200  # real networks shrink 3 to 30 times, and archives built to exhaust memory 1000
MIN_UNPACKED = 2**26  # this much is unpacked whatever the ratio
MAX_LAYERS = 3
PIECE = 2**24  # bytes

ZIP = b"PK\x03\x04"
EMPTY_ZIP = b"PK\x05\x06"
WORKBOOK_MEMBER = "[Content_Types].xml"
NOT_NETWORKS = (".", "readme", "license", "licence", "meta.")  # how the names of members start

ARCHIVE_ERRORS = (
    OSError,
    EOFError,
    RuntimeError,
    ValueError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
)


def load(file: PathLike | IO[bytes] | IO[str], encoding: str | None, limit: int | None) -> Source:
    """Read a path or an open file, and unpack it to at most `limit` bytes."""
    name, data = _name_and_content(file)
    if isinstance(data, str):
        data = data.encode(errors="replace")
        encoding = "utf-8"
    if not limit:
        limit = min(max(MAX_RATIO * len(data), MIN_UNPACKED), MAX_UNPACKED)
    source = Source(name, data, PurePath(name).name.lower(), encoding, limit)

    for _ in range(MAX_LAYERS + 1):
        try:
            if not (_decompress(source) or _take_from_zip(source)):
                return source
        except InputError:
            raise
        except ARCHIVE_ERRORS as error:
            raise source.error(
                f"the archive is truncated or damaged ({error}). Fetch it again."
            ) from error
    raise source.error(f"archives are nested more than {MAX_LAYERS} deep. Unpack it first.")


def _name_and_content(file: PathLike | IO[bytes] | IO[str]) -> tuple[str, bytes | str]:
    if hasattr(file, "read"):
        name = getattr(file, "name", None)
        name = name if isinstance(name, str) else "the open file"
        try:
            return name, file.read()
        except UnicodeError as error:
            raise InputError(f'{name}: {error}. Open it in binary mode, "rb".') from error

    if not isinstance(file, str | os.PathLike):
        raise InputError(f"read takes a path or an open file, not {type(file).__name__}.")
    name = os.fspath(file)
    try:
        return name, Path(name).expanduser().read_bytes()
    except FileNotFoundError:
        raise MissingFileError(f"{name}: there is no such file. Check the path.") from None
    except OSError as error:
        raise InputError(f"{name}: cannot be read: {error.strerror}.") from error


def _decompress(source: Source) -> bool:
    for suffix, compression in COMPRESSIONS.items():
        if compression.signature.match(source.data):
            with compression.open(io.BytesIO(source.data)) as stream:
                source.data = _read_within_limit(source, stream)
            source.filename = source.filename.removesuffix(suffix)
            return True
    return False


def _take_from_zip(source: Source) -> bool:
    if not source.data.startswith((ZIP, EMPTY_ZIP)):
        return False
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        source.check_size(sum(entry.file_size for entry in archive.infolist()))
        names = archive.namelist()
        if WORKBOOK_MEMBER in names or any(name.endswith(".npy") for name in names):
            return False  # .xlsx and .npz are formats of their own
        members = [name for name in names if _may_be_network(name)]
        if len(members) != 1:
            listed = f" ({', '.join(members[:5])})" if members else ""
            raise source.error(
                f"the archive holds {len(members)} files{listed}, not one network. "
                "Unpack it, and read the one you mean."
            )
        [member] = members
        with archive.open(member) as stream:
            source.data = _read_within_limit(source, stream)
    source.filename = PurePath(member).name.lower()
    if len(names) > 1:
        source.notes.append(f"{member} is the file read from the archive")
    return True


def _may_be_network(name: str) -> bool:
    if name.endswith("/") or name.startswith("__MACOSX"):
        return False
    return not PurePath(name).name.lower().startswith(NOT_NETWORKS)


def _read_within_limit(source: Source, stream: IO[bytes]) -> bytes:
    pieces = []
    size = 0
    while piece := stream.read(PIECE):
        progress.report("Unpacking")
        size += len(piece)
        source.check_size(size)
        pieces.append(piece)
    return b"".join(pieces)
