"""CUDA's prebuilt libraries, done by NumPy: Thrust, CUB, cuBLAS, cuSOLVER and cuSPARSE."""

import math
import sys
import types
import zlib

import numpy as np
from numpy.lib.stride_tricks import as_strided

from tests.cuda.mock.machine import machine, view
from tests.cuda.mock.runtime import CUDA_VERSION, current_card, stream_key

CUB_OPERATIONS = ("sum", "prod", "min", "max", "argmin", "argmax", "cumsum", "cumprod")
HARMLESS = ("create", "destroy", "set", "getVersion", "get_build")  # how such functions start
FLOAT_BYTES = 8


class Library(types.ModuleType):
    """Has every name. Only what has been set does any work."""

    def __getattr__(self, name):
        if name.startswith("__"):
            raise AttributeError(name)
        if name.isupper():
            return zlib.crc32(name.encode()) % 9973
        if name.endswith("Error"):
            return RuntimeError
        if name.startswith(HARMLESS):
            return lambda *_: CUDA_VERSION

        def missing(*_):
            raise NotImplementedError(f"{self.__name__}.{name} is not mocked")

        return missing


def install():
    from cupy_backends.cuda import libs

    for name in ("cublas", "cusparse"):
        library = sys.modules[f"{libs.__name__}.{name}"] = Library(name)
        setattr(libs, name, library)
    libs.cublas.gemmEx = _gemm
    libs.cublas.gemmStridedBatchedEx = _batched_gemm

    import cupy
    from cupy.cuda import cub, thrust

    from tests.cuda.mock import arguments

    thrust.sort = _sort
    thrust.argsort = _argsort
    cub.device_reduce = cub.device_segmented_reduce = _reduce
    cub.device_scan = _scan
    cub.device_histogram = _histogram
    cupy.linalg.qr = _qr
    cupy.RawModule = arguments.CheckedModule
    _convert_sparse_on_host()
    _precompile_headers()


def _call(name, work, addresses, traffic):
    import cupy

    machine.counts.calls[name] += 1
    machine.counts.call_traffic += traffic
    stream = stream_key(cupy.cuda.get_current_stream().ptr)
    with np.errstate(all="ignore"):
        machine.run(name, work, stream, addresses, current_card())


def _on_host(x):
    """The same memory."""
    return as_strided(view(x.data.ptr, x.size, x.dtype), x.shape, x.strides)


def _matrix(address, rows, columns, leading, is_transposed):
    """One of cuBLAS's, which lie by columns."""
    if is_transposed:
        return _matrix(address, columns, rows, leading, False).T
    assert leading >= max(rows, 1), "cuBLAS: invalid leading dimension"
    memory = view(address, leading * (columns - 1) + rows, float)
    return as_strided(memory, (rows, columns), (FLOAT_BYTES, FLOAT_BYTES * leading))


def _gemm(_, transpose_a, transpose_b, m, n, k, *operands):
    _one, a, _, leading_a, b, _, leading_b, _zero, c, _, leading_c, *_ = operands
    A = _matrix(a, m, k, leading_a, transpose_a)
    B = _matrix(b, k, n, leading_b, transpose_b)
    C = _matrix(c, m, n, leading_c, False)
    _call("gemm", lambda: np.copyto(C, A @ B), [a, b, c], A.nbytes + B.nbytes + C.nbytes)


def _batched_gemm(_, transpose_a, transpose_b, m, n, k, *operands):
    _one, a, _, leading_a, stride_a, b, _, leading_b, stride_b, *operands = operands
    _zero, c, _, leading_c, stride_c, count, *_ = operands

    def batch(address, stride, *shape):
        first = _matrix(address, *shape)
        _matrix(address + FLOAT_BYTES * stride * (count - 1), *shape)  # the last must exist too
        return as_strided(first, (count, *first.shape), (FLOAT_BYTES * stride, *first.strides))

    A = batch(a, stride_a, m, k, leading_a, transpose_a)
    B = batch(b, stride_b, k, n, leading_b, transpose_b)
    C = batch(c, stride_c, m, n, leading_c, False)
    _call("gemm", lambda: np.copyto(C, A @ B), [a, b, c], A.nbytes + B.nbytes + C.nbytes)


def _sort(dtype, address, _keys, shape, descending=False):
    assert not descending, "CuPy 14.2 cannot sort so"
    values = view(address, math.prod(shape), dtype).reshape(shape)
    machine.counts.sorted_items += values.size
    _call("sort", lambda: values.sort(kind="stable"), [address], 2 * values.nbytes)


def _argsort(dtype, out, address, _keys, shape, descending=False):
    assert not descending, "CuPy 14.2 cannot sort so"
    values = view(address, math.prod(shape), dtype).reshape(shape)
    order = view(out, values.size, np.int64).reshape(shape)
    machine.counts.sorted_items += values.size
    traffic = values.nbytes + order.nbytes
    _call("sort", lambda: np.copyto(order, values.argsort(kind="stable")), [address, out], traffic)


def _numpy_function(operation):
    from cupy.cuda import cub

    names = {int(getattr(cub, f"CUPY_CUB_{name.upper()}")): name for name in CUB_OPERATIONS}
    return getattr(np, names[int(operation)])


def _reduce(x, operation, axes, kept_axes, out=None, keepdims=False, size=0):
    import cupy

    function = _numpy_function(operation)
    with np.errstate(all="ignore"):
        result = np.asarray(function(_on_host(x), axes if kept_axes else None, keepdims=keepdims))
    y = cupy.ndarray(result.shape, result.dtype)
    _call("reduce", lambda: np.copyto(_on_host(y), result), [x.data.ptr, y.data.ptr], x.nbytes)
    if out is None:
        return y
    out[...] = y
    return out


def _scan(x, operation):
    values = _on_host(x)
    if x.dtype.kind == "f":
        machine.faults.append("CUB's scan adds floats in no fixed order: give cumsum an axis")

    def work():
        values[...] = _numpy_function(operation)(values, dtype=x.dtype).reshape(x.shape)

    _call("scan", work, [x.data.ptr], 2 * x.nbytes)
    return x


def _histogram(_x, counts, _bins):
    machine.faults.append("CUB's histogram takes blocks × bins × 8 bytes: use Backend.bincount")
    return counts


def _qr(Z):
    import cupy

    machine.counts.calls["qr"] += 1
    return tuple(map(cupy.asarray, np.linalg.qr(Z.get())))


def _convert_sparse_on_host():
    import cupy
    from cupyx.scipy import sparse

    for kind in (sparse.csr_array, sparse.csc_array, sparse.csr_matrix, sparse.csc_matrix):
        kind.toarray = lambda A, *_, **__: cupy.asarray(A.get().toarray())
        kind.tocoo = lambda A, *_, **__: sparse.coo_array(A.get().tocoo())
        kind.__matmul__ = lambda A, x: cupy.asarray(A.get() @ x.get())


def _precompile_headers():
    """NVRTC then takes a quarter of the time on CuPy's many small kernels."""
    from cupy.cuda.compiler import _NVRTCProgram

    compile_plainly = _NVRTCProgram.compile

    def compile_quickly(program, options=(), *rest, **more):
        return compile_plainly(program, (*options, "--pch", "--pch-messages=false"), *rest, **more)

    _NVRTCProgram.compile = compile_quickly
