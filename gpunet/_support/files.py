"""Files that appear whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from gpunet.errors import WriteError

PathLike = str | os.PathLike[str]

LONGEST_STEM = 100  # of a partial file's name, which must stay within the system's limit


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
