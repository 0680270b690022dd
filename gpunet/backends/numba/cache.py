"""Compiled code on disk. Nothing that is wrong with it costs more than compiling.

Numba's own cache names its files by number, in an index that it writes first. So two processes, or
one that is killed, can leave a signature with another's code. Here each signature has one file.
"""

import pickle
from collections.abc import Callable

import numba
from numba.core.base import BaseContext
from numba.core.codegen import Codegen
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from gpunet._support.partials import partial_for
from gpunet.backends.compiling import folder

DIGEST_LENGTH = len(folder.digest())


class KernelCache:
    """That of one kernel, with the methods that Numba calls."""

    cache_path = None

    def __init__(self, function: Callable[..., object]) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}"

    def load_overload(self, signature: object, context: BaseContext) -> CompileResult | None:
        """The compiled code, unless it is missing or damaged."""
        rtsys.initialize(context)  # the rest of what Numba would load is only for compiling
        name = self._file_name(signature, context.codegen())
        for place in folder.for_reading():
            try:
                content = (place / name).read_bytes()
            except OSError:
                continue
            checksum, pickled = content[:DIGEST_LENGTH], content[DIGEST_LENGTH:]
            if checksum == folder.digest(pickled).encode():  # so any failure now is Numba's
                return CompileResult._rebuild(context, *pickle.loads(pickled))
        return None

    def save_overload(self, signature: object, result: CompileResult) -> None:
        """Keep compiled code, unless there is nowhere to, or the disk is full."""
        place = folder.for_writing()
        if place is None or result.library.has_dynamic_globals:
            return
        if folder.has_changed_since_import():
            folder.note_lost_kernel()
            return
        pickled = dumps(result._reduce())
        file = place / self._file_name(signature, result.codegen)
        try:
            with partial_for(file) as partial:
                partial.write_bytes(folder.digest(pickled).encode() + pickled)
                partial.replace(file)
        except OSError:
            folder.note_lost_kernel()

    def _file_name(self, signature: object, codegen: Codegen) -> str:
        key = numba.__version__, codegen.magic_tuple(), signature
        return f"{self._name}-{folder.digest(str(key).encode())}.nbc"
