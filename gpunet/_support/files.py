"""Files that appear whole or not at all, and the ways in which they are compressed."""

import bz2
import gzip
import lzma
import os
import re
import secrets
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, NamedTuple

from gpunet.errors import WriteError

PathLike = str | os.PathLike[str]

LONGEST_STEM = 100  # of a partial file's name, which must stay within the system's limit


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
    try:
        if target.exists() and not target.is_file():  # a pipe or a device cannot be replaced
            with target.open("wb") as stream:
                yield stream
        else:
            with _through_partial_file(target.resolve()) as stream:
                yield stream
    except BrokenPipeError:
        raise
    except OSError as error:
        raise WriteError(
            f"{os.fspath(path)} cannot be written: {error.strerror or error}. Any earlier file of "
            "that name is unchanged. Check the folder, its permissions and its free space."
        ) from error


@contextmanager
def _through_partial_file(target: Path) -> Iterator[IO[bytes]]:
    partial = target.with_name(f".{target.name[:LONGEST_STEM]}.{secrets.token_hex(4)}.partial")
    try:
        with partial.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, partial)
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)
