"""CUDA's runtime and driver, as CuPy calls them.

CuPy's compiled modules find these functions in tables of pointers, once, as they are imported. So
the tables are patched first. A callback may take fewer arguments than it is called with.
"""

import ctypes
import itertools
import os
from ctypes import c_int as Int
from ctypes import c_ssize_t as Word
from ctypes import c_uint as Unsigned
from ctypes import py_object as Object
from functools import partial

from tests.cuda import building
from tests.cuda.mock import kernels
from tests.cuda.mock.machine import CARD_BYTES, CARDS, aligned_memory, libc, machine

CUDA_VERSION = 13000
PROPERTIES = {"name": b"mock", "major": 8, "minor": 0, "totalGlobalMem": CARD_BYTES, "warpSize": 32}
MAX_BLOCK_THREADS = 1024
# By cudaDeviceAttr: threads to a block and to a warp, multiprocessors, and the capability 8.0.
ATTRIBUTES = {1: MAX_BLOCK_THREADS, 10: 32, 16: 108, 75: 8, 76: 0}
MAX_PINNED_BYTES = 2**24
UPLOAD = 1
DOWNLOAD = 2
DEFAULT_STREAM = 0

_handles = itertools.count(100)
_modules = {}
_functions = {}

python = ctypes.pythonapi
python.PyCapsule_GetName.restype = ctypes.c_void_p
python.PyCapsule_GetName.argtypes = [Object]
python.PyCapsule_New.restype = Object
python.PyCapsule_New.argtypes = [ctypes.c_void_p] * 3


def current_card():
    return kernels.scheduler().current_card()


def stream_key(handle):
    """Each card has a default stream of its own."""
    return current_card(), handle


def install():
    os.environ.setdefault("CUPY_CACHE_DIR", str(building.BUILT / "cupy"))
    os.environ["CUPY_COMPILE_WITH_PTX"] = "1"
    from cupy_backends.cuda.api import driver, runtime

    _patch_cards(partial(_patch, runtime))
    _patch_streams(partial(_patch, runtime))
    _patch_memory(partial(_patch, runtime))
    _patch_driver(partial(_patch, driver))


def _patch(module, name, function, returns=Object, *takes, native=None):
    """What CuPy may call while an exception is set, or as Python shuts down, must be `native`."""
    capsule = module.__pyx_capi__[name]
    callback = native or ctypes.PYFUNCTYPE(returns, *takes)(function)
    python.Py_IncRef(Object((capsule, callback)))  # for good
    address = ctypes.cast(callback, ctypes.c_void_p)
    signature = python.PyCapsule_GetName(capsule)
    module.__pyx_capi__[name] = python.PyCapsule_New(address, signature, None)
    setattr(module, name, function)


def _nothing(*_):
    return None


def _new_handle(*_):
    return next(_handles)


def _patch_cards(patch):
    scheduler = kernels.scheduler()

    def set_card(card):
        scheduler.set_card(card)

    patch("getDevice", current_card, native=scheduler.current_card)
    patch("setDevice", set_card, Object, Int)
    patch("getDeviceCount", lambda: CARDS, Int)
    patch("deviceCanAccessPeer", lambda *_: 0, Int)
    patch("_ensure_context", _nothing)
    patch("driverGetVersion", lambda: CUDA_VERSION, Int)
    patch("runtimeGetVersion", lambda: CUDA_VERSION, Int)
    patch("deviceGetAttribute", lambda which, _: ATTRIBUTES.get(which, 0), Int, Int, Int)
    patch("getDeviceProperties", lambda _: PROPERTIES, Object, Int)


def _patch_streams(patch):
    def record(event, stream):
        machine.record_event(event, stream_key(stream))

    def make_wait(stream, event):
        machine.make_stream_wait(stream_key(stream), event)

    def wait(stream):
        machine.wait_for_stream(stream_key(stream))

    for name in ("eventCreate", "eventCreateWithFlags", "streamCreateWithPriority"):
        patch(name, _new_handle, Word)
    patch("eventDestroy", _nothing)
    patch("streamDestroy", _nothing)
    patch("eventQuery", lambda *_: 0)
    patch("streamIsCapturing", lambda *_: 0, native=kernels.scheduler().zero)
    patch("eventRecord", record, Object, Word, Word)
    patch("streamWaitEvent", make_wait, Object, Word, Word)
    patch("streamSynchronize", wait, Object, Word)
    patch("eventSynchronize", machine.wait_for_event, Object, Word)
    patch("deviceSynchronize", lambda: machine.wait_for_card(current_card()))


def _patch_memory(patch):
    def free_and_total():
        return CARD_BYTES - machine.held_on(current_card()), CARD_BYTES

    def allocate_pinned(size):
        if size > MAX_PINNED_BYTES:
            machine.faults.append(f"{size} bytes were pinned: upload with Backend.asarray")
        return aligned_memory(size)

    def free_pinned(address):
        libc.free(address)

    def copy_between_cards(to, _, start, __, size, stream=DEFAULT_STREAM):
        _copy(to, start, size, None, stream)

    patch("memGetInfo", free_and_total)
    patch("malloc", lambda size: machine.allocate(size, current_card()), Word, Word)
    patch("free", machine.free, Object, Word)
    patch("hostAlloc", allocate_pinned, Word, Word)
    patch("freeHost", free_pinned, Object, Word)
    patch("pointerGetMemoryType", lambda *_: 0, native=kernels.scheduler().zero)
    patch("memcpy", _copy, Object, Word, Word, Word, Int)
    patch("memcpyAsync", _copy, Object, Word, Word, Word, Int, Word)
    patch("memcpyPeer", copy_between_cards, Object, Word, Int, Word, Int, Word)
    patch("memcpyPeerAsync", copy_between_cards, Object, Word, Int, Word, Int, Word, Word)
    patch("memset", _fill, Object, Word, Int, Word)
    patch("memsetAsync", _fill, Object, Word, Int, Word, Word)


def _copy(to, start, size, direction, stream=DEFAULT_STREAM):
    counts = machine.counts
    if direction == UPLOAD:
        counts.uploaded += size
    elif direction == DOWNLOAD:
        counts.downloaded += size
    else:
        counts.calls["copy"] += 1
        counts.call_traffic += 2 * size
    machine.run("a copy", partial(ctypes.memmove, to, start, size), stream_key(stream), [to, start])


def _fill(start, byte, size, stream=DEFAULT_STREAM):
    machine.counts.calls["fill"] += 1
    machine.counts.call_traffic += size
    work = partial(ctypes.memset, start, byte, size)
    machine.run("a fill", work, stream_key(stream), [start], current_card())


def _patch_driver(patch):
    launch_arguments = [Word, *[Unsigned] * 7, Word, Word]
    patch("moduleLoadData", _load_module, Word, Object)
    patch("moduleGetFunction", _find_function, Word, Word, Object)
    patch("moduleUnload", _nothing)
    patch("launchKernel", _launch, Object, *launch_arguments)
    patch("ctxGetCurrent", lambda: 1 + current_card(), Word)
    patch("funcGetAttribute", lambda *_: MAX_BLOCK_THREADS, Int)


def _load_module(image):
    handle = _new_handle()
    _modules[handle] = kernels.Module(image.decode().rstrip("\0")), current_card()
    return handle


def _find_function(module_handle, name):
    module, card = _modules[module_handle]
    handle = _new_handle()
    _functions[handle] = module.kernel(name), card
    return handle


def _launch(handle, *shape_and_rest):
    *shape, _shared_bytes, stream, arguments = shape_and_rest
    kernel, card = _functions[handle]
    if card != current_card():
        machine.faults.append(f"{kernel.name} was loaded for the other card")
    work = partial(kernel.run, shape, arguments)
    machine.run(kernel.name, work, stream_key(stream), kernel.addresses(arguments), card)
