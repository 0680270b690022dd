"""Whether a stored graph must be read through before a kernel may see it, and that reading.

A small graph always is. A large one is only if its stamps are neither those in its manifest, nor
those that this user has noted after an earlier reading, as of a copy.
"""

import hashlib
import json
import os
from contextlib import suppress
from pathlib import Path

import numpy as np

from gpunet.backends import Array, Csr, Integers, host_backend, spans
from gpunet.backends.contract import MatrixProperties
from gpunet.graph.assembly import VALIDATION_WORK, first_bad_length, first_bad_weight
from gpunet.graph.stored.arrays import MappedArray
from gpunet.graph.stored.manifest import Manifest

ALWAYS_READ_BYTES = 2**22  # which take a few milliseconds

Files = dict[str, MappedArray]


def has_own_stamps(manifest: Manifest, files: Files) -> bool:
    """Whether these are the very files that gpunet wrote."""
    return all(list(x.stamp) == manifest["arrays"][name]["stamp"] for name, x in files.items())


def is_small(files: Files) -> bool:
    """Whether reading them through costs next to nothing."""
    return sum(file.stamp.size for file in files.values()) <= ALWAYS_READ_BYTES


def was_noted(manifest: Manifest, files: Files) -> bool:
    """Whether they have passed before, as they are now."""
    note = _note_for(manifest, files)
    return note is not None and os.path.exists(note)


def note(manifest: Manifest, files: Files) -> None:
    """That they have passed, if there is a place for it."""
    if path := _note_for(manifest, files):
        with suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.touch()


def _note_for(manifest: Manifest, files: Files) -> Path | None:
    """An empty file, whose name says it all."""
    cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    facts = json.dumps([manifest, [file.stamp for file in files.values()]])
    name = hashlib.blake2b(facts.encode(), digest_size=16).hexdigest()
    return Path(cache, "gpunet", "checked", name) if os.path.isabs(cache) else None


def fault_in(manifest: Manifest, arrays: dict[str, Array]) -> str | None:
    """What is wrong with arrays that another program may have written, checksums and all."""
    host = host_backend(VALIDATION_WORK * manifest["entries"])
    for name, array in arrays.items():
        stem, _, role = name.rpartition(".")
        prefix = name.removesuffix(role)
        is_sound = True
        if role in ("indptr", "offsets"):
            divided = arrays[prefix + ("indices" if role == "indptr" else "utf8")]
            is_sound = _rises_to(array, len(divided))
        elif role in ("indices", "order"):
            is_layout = role == "indices" and stem.endswith("popular")
            count = len(arrays[prefix + "order"]) if is_layout else manifest["nodes"]
            is_sound = _is_below(array, count)
        elif name == "weights":
            is_sound = first_bad_weight(host, array) is None
        elif name == "lengths":
            is_sound = first_bad_length(host, array) is None
        if not is_sound:
            return f"{name}.npy holds a value that is out of range"

    found = host.properties(Csr(arrays["indptr"], arrays["indices"], arrays.get("weights")))
    if found != properties_in(manifest):
        return "its matrix is not as the manifest describes it"
    return None


def properties_in(manifest: Manifest) -> MatrixProperties:
    """Those that it states."""
    symmetry = manifest["symmetric_pattern"], manifest["symmetric_weights"]
    return MatrixProperties(True, manifest["loops"], *symmetry)


def _rises_to(offsets: Integers, end: int) -> bool:
    falls = spans.first_where(host_backend(), np.less, offsets[1:], offsets[:-1])
    return falls is None and offsets[0] == 0 and offsets[-1] == end


def _is_below(positions: Integers, count: int) -> bool:
    if not len(positions):
        return True
    least, greatest = spans.extremes(host_backend(), positions)
    return least >= 0 and greatest < count
