"""Files that appear whole or not at all, and the ways in which they are compressed."""

import bz2
import ctypes
import gzip
import lzma
import os
import re
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, NamedTuple

from gpunet._support.partials import name_for, partial_for
from gpunet.errors import GpunetError, WriteError

PathLike = str | os.PathLike[str]

# The arguments of Linux's renameat2.
AT_FDCWD = -100
RENAME_EXCHANGE = 2


class Compression(NamedTuple):
    """How a compressed stream begins, and what opens it."""

    signature: re.Pattern[bytes]
    open: Callable[..., IO[bytes]]


COMPRESSIONS = {
    ".gz": Compression(re.compile(rb"\x1f\x8b"), gzip.open),  # type: ignore[arg-type]
    ".bz2": Compression(re.compile(rb"BZh.[1\x17]", re.DOTALL), bz2.open),
    ".xz": Compression(re.compile(rb"\xfd7zXZ\x00"), lzma.open),
}


@contextmanager
def replacing(path: PathLike) -> Iterator[IO[bytes]]:
    """A stream whose bytes take the place of the file only if the block ends well."""
    target = Path(path).expanduser()
    with reporting_failure(path):
        if target.exists() and not target.is_file():  # a pipe or a device cannot be replaced
            with target.open("wb") as stream:
                yield stream
            return
        target = target.resolve()
        with partial_for(target) as partial:
            with synced(partial) as stream:
                yield stream
            if target.exists():
                shutil.copymode(target, partial)
            partial.replace(target)


@contextmanager
def replacing_folder(path: PathLike) -> Iterator[Path]:
    """An empty folder, which takes the place of any other only if the block ends well."""
    target = Path(path).expanduser().resolve()
    with reporting_failure(path), partial_for(target, is_folder=True) as partial:
        yield partial
        _sync_folder(partial)
        if target.exists():
            shutil.copymode(target, partial)
            _exchange(partial, target)
        else:
            partial.rename(target)
        _sync_folder(target.parent)


@contextmanager
def synced(path: Path) -> Iterator[IO[bytes]]:
    """A stream whose bytes are on the disk when the block ends."""
    with path.open("wb") as stream:
        yield stream
        stream.flush()
        os.fsync(stream.fileno())


@contextmanager
def reporting_failure(path: PathLike) -> Iterator[None]:
    """Turn the system's errors into one that names the file and the remedy."""
    try:
        yield
    except (BrokenPipeError, GpunetError):
        raise
    except OSError as error:
        raise WriteError(
            f"{os.fspath(path)} cannot be written: {error.strerror or error}. Any earlier file of "
            "that name is unchanged. Check the folder, its permissions and its free space."
        ) from error


def _exchange(partial: Path, target: Path) -> None:
    """In one step where the system can. Otherwise the earlier folder steps aside for a moment."""
    rename = getattr(ctypes.CDLL(None), "renameat2", None) if sys.platform == "linux" else None
    names = AT_FDCWD, os.fsencode(partial), AT_FDCWD, os.fsencode(target)
    if rename is not None and rename(*names, RENAME_EXCHANGE) == 0:
        return
    aside = name_for(target).with_suffix(".earlier")  # which no sweep removes
    try:
        target.rename(aside)
        partial.rename(target)
    finally:
        if aside.exists():
            aside.rename(partial if target.exists() else target)


def _sync_folder(folder: Path) -> None:
    with suppress(OSError):  # not every system can
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
