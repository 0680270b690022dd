"""A file's bytes, out of whatever archive holds them."""

import io
import lzma
import os
import re
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePath
from typing import IO

from gpunet._support import progress
from gpunet._support.files import COMPRESSIONS, PathLike
from gpunet.errors import GpunetError, InputError, MissingFileError
from gpunet.readers.source import MAX_UNPACKED, Source

MAX_RATIO = 200  # real networks shrink 3 to 30 times, and archives built to exhaust memory 1000
MIN_UNPACKED = 2**26  # this much is unpacked whatever the ratio
MAX_LAYERS = 3
MAX_MEMBERS = 50  # that are tried
PIECE = 2**24  # bytes

ZIP = b"PK\x03\x04"
EMPTY_ZIP = b"PK\x05\x06"
TAR = (b"ustar\0", b"ustar  \0")
TAR_OFFSET = 257
PARQUET = b"PAR1"
PARQUET_SUFFIXES = {".parquet", ".parq", ".pq"}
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
    tarfile.TarError,
)

File = PathLike | IO[bytes] | IO[str]


def load(file: File, encoding: str | None, limit: int | None) -> Source:
    """Read a path, a folder or an open file, which may unpack to at most `limit` bytes."""
    if isinstance(file, str | os.PathLike) and Path(file).expanduser().is_dir():
        return _load_folder(Path(file).expanduser(), encoding, limit)
    name, data = _name_and_content(file)
    if isinstance(data, str):
        data = data.encode(errors="replace")
        encoding = "utf-8"
    return Source(name, data, PurePath(name).name.lower(), encoding, limit or _limit_for(len(data)))


def limit_in_parts(packed: int) -> int:
    """The most that a file may unpack to, where it need not fit in memory."""
    return max(MAX_RATIO * packed, MIN_UNPACKED)


def _limit_for(size: int) -> int:
    return min(limit_in_parts(size), MAX_UNPACKED)


def files_in(folder: Path) -> list[Path]:
    """With part 2 before part 10. Writers keep their own files under _ or ."""
    if (folder / "_delta_log").exists():
        raise InputError(f"{folder}: only its log knows which parts count. Load it with deltalake.")
    files = []
    for root, folders, names in os.walk(folder, followlinks=False):
        shown = [name for name in folders if not name.startswith(("_", "."))]
        folders[:] = [name for name in shown if not name.endswith(".gpunet")]  # made of the parts
        files += [Path(root, name) for name in names if not name.startswith(("_", "."))]
    files.sort(key=lambda file: re.sub("[0-9]+", lambda number: number[0].zfill(20), str(file)))
    return list(filter(Path.is_file, files))


def is_parquet_part(file: Path) -> bool:
    """By its name or, if that has no suffix, by its first bytes."""
    if file.suffix:
        return not PARQUET_SUFFIXES.isdisjoint(map(str.lower, file.suffixes))
    with opened(file) as stream:
        return stream.read(len(PARQUET)) == PARQUET


@contextmanager
def opened(path: PathLike) -> Iterator[IO[bytes]]:
    """The file, or an error that says why it cannot be opened."""
    try:
        stream = Path(path).expanduser().open("rb")
    except FileNotFoundError:
        raise MissingFileError(
            f"{os.fspath(path)}: there is no such file. Check the path."
        ) from None
    except OSError as error:
        raise InputError(f"{os.fspath(path)}: cannot be read: {error.strerror}.") from error
    with stream:
        yield stream


def _load_folder(folder: Path, encoding: str | None, limit: int | None) -> Source:
    """Its Parquet parts."""
    parts = {}
    others = []
    for file in files_in(folder):
        name = str(file.relative_to(folder))
        if is_parquet_part(file):
            parts[name] = _content_of(file)
        else:
            others.append(name)
    if not parts:
        raise InputError(
            f"{folder}: this is a directory without Parquet parts. Name a file in it; or, for "
            "parts in text, use convert."
        )
    limit = limit or _limit_for(sum(map(len, parts.values())))
    source = Source(str(folder), next(iter(parts.values())), "", encoding, limit, parts=parts)
    source.note_skipped("files that are no Parquet", others)
    return source


def unpack(source: Source) -> dict[str, Source] | None:
    """Decompress it in place. If it is then an archive, return the members that may be networks."""
    with reporting_damage(source):
        while _decompress(source):
            _go_deeper(source)
        if source.data.startswith((ZIP, EMPTY_ZIP)):
            contents = _zip_members(source)
        else:
            contents = _tar_members(source) if source.data.startswith(TAR, TAR_OFFSET) else None
    if contents is None:
        return None
    _go_deeper(source)
    return {name: source.part(PurePath(name).name.lower(), x) for name, x in contents.items()}


@contextmanager
def reporting_damage(source: Source) -> Iterator[None]:
    """Turn the errors of unpacking into one that names the file."""
    try:
        yield
    except GpunetError:
        raise
    except ARCHIVE_ERRORS as error:
        raise source.error(
            f"the archive is truncated or damaged ({error}). Fetch it again."
        ) from error


def _go_deeper(source: Source) -> None:
    source.depth += 1
    if source.depth > MAX_LAYERS:
        raise source.error(f"archives are nested more than {MAX_LAYERS} deep. Unpack it first.")


def _name_and_content(file: File) -> tuple[str, bytes | str]:
    if hasattr(file, "read"):
        name = getattr(file, "name", None)
        name = name if isinstance(name, str) else "the open file"
        try:
            return name, file.read()
        except UnicodeError as error:
            raise InputError(f'{name}: {error}. Open it in binary mode, "rb".') from error

    if not isinstance(file, str | os.PathLike):
        raise InputError(f"read takes a path or an open file, not {type(file).__name__}.")
    return os.fspath(file), _content_of(file)


def _content_of(path: PathLike) -> bytes:
    with opened(path) as stream:
        try:
            return stream.read()
        except OSError as error:
            raise InputError(f"{os.fspath(path)}: cannot be read: {error.strerror}.") from error


def _decompress(source: Source) -> bool:
    for suffix, compression in COMPRESSIONS.items():
        if compression.signature.match(source.data):
            with compression.open(io.BytesIO(source.data)) as stream:
                source.data = _read_within_limit(source, stream)
            source.filename = source.filename.removesuffix(suffix)
            return True
    return False


def _zip_members(source: Source) -> dict[str, bytes] | None:
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        source.check_size(sum(entry.file_size for entry in archive.infolist()))
        names = archive.namelist()
        if WORKBOOK_MEMBER in names or "format.npy" in names:
            return None  # .xlsx and SciPy's .npz are formats of their own
        if "mimetype" in names and "content.xml" in names:
            raise source.error("this is an OpenDocument file. Save it as .xlsx or CSV.")
        return {name: archive.read(name) for name in _candidates(source, names)}


def _tar_members(source: Source) -> dict[str, bytes]:
    with tarfile.open(fileobj=io.BytesIO(source.data), mode="r:") as archive:
        files = {member.name: member for member in archive if member.isreg()}
        source.check_size(sum(member.size for member in files.values()))
        streams = {name: archive.extractfile(files[name]) for name in _candidates(source, [*files])}
        return {name: stream.read() for name, stream in streams.items() if stream}


def may_be_network(member: str) -> bool:
    """By its name in an archive."""
    is_file = not (member.endswith("/") or member.startswith("__MACOSX"))
    return is_file and not PurePath(member).name.lower().startswith(NOT_NETWORKS)


def _candidates(source: Source, names: list[str]) -> list[str]:
    kept = list(filter(may_be_network, names))
    if not 0 < len(kept) <= MAX_MEMBERS:
        raise source.error(
            f"the archive holds {len(kept)} files, not one network. "
            "Unpack it, and read the one you mean."
        )
    return kept


def _read_within_limit(source: Source, stream: IO[bytes]) -> bytes:
    pieces = []
    size = 0
    while piece := stream.read(PIECE):
        progress.report("Unpacking")
        size += len(piece)
        source.check_size(size)
        pieces.append(piece)
    return b"".join(pieces)
