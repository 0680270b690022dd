"""Compiling variants before any job asks for them."""

from contextlib import ExitStack
from pathlib import Path

from gpunet._support import memory, progress
from gpunet.backends import exercises, selection, threads
from gpunet.backends.compiling import background, folder, process
from gpunet.backends.compiling.variants import VARIANTS, Variant
from gpunet.errors import BackendError

SAMPLE_NODES = 400
MAX_PROCESSES = 8  # each compiles the common parts again


def compile_here(variant: Variant) -> None:
    """Run it on a sample, which compiles whichever of its kernels the cache lacks."""
    kernels = selection.kernels()
    operation, *traits = variant
    sample = exercises.Sample(kernels, SAMPLE_NODES, only=traits)
    exercises.exercises_for(kernels)[operation](kernels, sample)
    folder.mark(variant)


def compile_all() -> Path:
    """Fill the cache, on all threads. Returns its folder."""
    selection.load("numba")
    kept_in = folder.for_writing()
    if kept_in is None:
        raise BackendError(
            "Compiled kernels cannot be kept, as no folder for them is writable. "
            "Name one in NUMBA_CACHE_DIR."
        )
    fitting = memory.free_host_memory() // process.NEEDED_BYTES
    count = min(threads.num_threads(), fitting, MAX_PROCESSES)
    has_helpers = count > 1 and background.can_start_python()
    left = _compile_side_by_side(count) if has_helpers else VARIANTS
    for done, variant in enumerate(left):
        progress.report("Compiling kernels", done, len(left))
        compile_here(variant)
    if not all(map(folder.is_marked, VARIANTS)):
        raise BackendError(f"Not all kernels could be kept in {kept_in}. Is its disk full?")
    return kept_in


def _compile_side_by_side(count: int) -> list[Variant]:
    """Returns the variants that a process has not finished. Their errors should be raised here."""
    shares = [_share(which, count) for which in range(count)]
    with ExitStack() as stack:
        children = [stack.enter_context(background.start(x, gives_way=False)) for x in shares]
        for child in children:
            stack.callback(child.kill)
        done = 0
        for turn in range(max(map(len, shares))):
            for child, share in zip(children, shares, strict=True):
                progress.report("Compiling kernels", done, len(VARIANTS))
                if turn < len(share) and child.stdout.readline():  # type: ignore[union-attr]
                    done += 1
        has_failed = [child.wait() != 0 for child in children]
    return [x for share, failed in zip(shares, has_failed, strict=True) if failed for x in share]


def _share(which: int, count: int) -> list[Variant]:
    """Variants with the same traits have parts in common, and so go to one process."""
    kinds = list(dict.fromkeys(map(_kind_of, VARIANTS)))
    return [x for x in VARIANTS if kinds.index(_kind_of(x)) % count == which]


def _kind_of(variant: Variant) -> tuple[object, ...]:
    operation, *traits = variant
    return tuple(traits) if traits else (operation,)
