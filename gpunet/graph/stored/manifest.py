"""The manifest of a stored graph, and what tells such a folder from any other."""

import json
import os
import re
import zlib
from pathlib import Path
from typing import Any

from gpunet._support.files import synced
from gpunet.errors import InputError
from gpunet.graph.stored.arrays import damaged

SUFFIX = ".gpunet"
NAME = "manifest.json"
FORMAT = "gpunet"
VERSION = 1
ARRAY_FILE = re.compile(
    r"((pattern|transposed)\.)?(indptr|indices|popular\.(indices|order))\.npy"
    r"|(weights|lengths|sides|(labels|node_data\.[0-9]+)(\.offsets|\.utf8)?)\.npy"
)
LEFT_BY_DESKTOPS = (".DS_Store", "Thumbs.db", "desktop.ini")

Manifest = dict[str, Any]


def is_stored(path: object) -> bool:
    """Whether this is the path of a folder that is, or was meant to be, a stored graph."""
    if not isinstance(path, str | os.PathLike):
        return False
    folder = Path(path).expanduser()
    if not os.path.isdir(folder):
        return False
    return folder.suffix.lower() == SUFFIX or os.path.exists(folder / "indptr.npy")


def require_replaceable(folder: Path) -> None:
    """Writing replaces a whole folder, so it may hold nothing but an earlier graph."""
    if not folder.exists():
        return
    remedy = "Move it, or choose another name."
    if not folder.is_dir():
        raise InputError(f"{folder} is a file, and a stored graph is a folder. {remedy}")
    for name in sorted(os.listdir(folder)):
        is_ours = name in (NAME, *LEFT_BY_DESKTOPS) or ARRAY_FILE.fullmatch(name)
        if not is_ours or (folder / name).is_dir():
            raise InputError(f"{folder} holds {name}, which is no part of a graph. {remedy}")


def save_manifest(folder: Path, content: Manifest) -> None:
    """With its version and its checksum."""
    manifest = {"format": FORMAT, "version": VERSION, **content}
    with synced(folder / NAME) as stream:
        stream.write(json.dumps(manifest | {"crc32": _checksum(manifest)}, indent=1).encode())


def load_manifest(folder: Path) -> Manifest:
    """One of a version that can be read, as it was written."""
    try:
        manifest = json.loads((folder / NAME).read_bytes())
    except (ValueError, RecursionError) as error:
        raise damaged(folder, f"{NAME} is no JSON") from error
    if not isinstance(manifest, dict) or manifest.get("format") != FORMAT:
        raise damaged(folder, f"{NAME} is not that of a graph")
    version = manifest.get("version")
    if isinstance(version, int) and version > VERSION:
        raise InputError(
            f"{folder}: this graph is stored in format version {version}, and this gpunet reads up "
            f"to version {VERSION}. Upgrade to a newer gpunet."
        )
    if version != VERSION or manifest.get("crc32") != _checksum(manifest):
        raise damaged(folder, f"{NAME} has changed since it was written")
    return manifest


def _checksum(manifest: Manifest) -> int:
    others = {key: value for key, value in manifest.items() if key != "crc32"}
    return zlib.crc32(json.dumps(others, sort_keys=True, separators=(",", ":")).encode())
