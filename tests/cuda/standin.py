"""A stand-in for CuPy that is at least as strict, and runs kernels on the emulator.

It has only the names and keywords of the installed CuPy. Its arrays never turn into NumPy's by
themselves, and never mix with them. It counts what crosses the bus, and each wait for the device.
"""

import ast
import contextlib
import inspect
import re
import sys
import types
from collections import Counter
from functools import cache

import cupy as real
import cupyx.scipy.sparse as real_sparse
import numpy as np
from cupy_backends.cuda.libs import nvrtc
from scipy import sparse

from tests.cuda import emulator

counts = Counter()  # syncs, and the bytes that went up and down
launched = set()
card = types.SimpleNamespace(free=2**33, largest_allocation=2**33)

# The size of these results depends on the data, so CuPy waits for it.
WAITING = {
    "nonzero",
    "flatnonzero",
    "unique",
    "union1d",
    "bincount",
    "argwhere",
    "isin",
    "setdiff1d",
}
TAKE_LISTS = {"concatenate", "stack", "column_stack", "vstack", "hstack", "reshape", "transpose"}
AVOIDED = {"repeat", "lexsort", "fft", "random"}  # they differ from NumPy's in ways not modelled
ATOMIC_TYPES = [np.int32, np.uint32, np.uint64, np.float32, np.float64]
SCALARS = (int, float, bool, np.generic, str, type, np.dtype, types.NoneType, types.EllipsisType)


class ndarray:
    __module__ = "cupy"
    __slots__ = ("held",)
    __array_ufunc__ = __hash__ = None

    def __init__(self, held):
        if held.dtype.kind not in "biuf":
            raise ValueError(f"Unsupported dtype {held.dtype}")
        if held.base is None and held.nbytes > card.largest_allocation:
            raise real.cuda.memory.OutOfMemoryError(held.nbytes, 10**6, 0)
        self.held = held

    def __array__(self, *_, **__):
        raise TypeError("Implicit conversion to a NumPy array is not allowed.")

    def __array_function__(self, function, *_):
        raise TypeError(f"numpy.{function.__name__} was called on a device array.")

    def __getattr__(self, name):
        if name.startswith("_") or name in ("data", "flat", "base", "tobytes"):
            raise AttributeError(name)
        model, ours = getattr(real.ndarray, name), getattr(self.held, name)
        if not callable(ours):
            return up(ours) if isinstance(ours, np.ndarray) else ours
        return checked(name, ours, model, bound=True)

    def __len__(self):
        return len(self.held)

    def __iter__(self):
        return (self[i] for i in range(len(self)))

    def __getitem__(self, index):
        return up(self.held[subscript(index)])

    def __setitem__(self, index, value):
        self.held[subscript(index)] = down(value)

    def get(self):
        counts.update(syncs=1, down=self.held.nbytes)
        return self.held.copy()

    def item(self):
        return self.get().item()

    def tolist(self):
        return self.get().tolist()

    def __bool__(self):
        return bool(self.get())

    def __int__(self):
        return int(self.get())

    def __float__(self):
        return float(self.get())

    def __repr__(self):
        return repr(self.get())

    def __reduce__(self):
        return array, (self.get(),)


def operator(name):
    def apply(self, *other):
        with np.errstate(all="ignore"):  # a GPU gives no warnings
            return up(getattr(self.held, name)(*map(down, other)))

    return apply


for stem in "add sub mul truediv floordiv mod pow matmul and or xor lshift rshift".split():  # noqa: SIM905
    for name in (f"__{stem}__", f"__r{stem}__", f"__i{stem}__"):
        if hasattr(real.ndarray, name):
            setattr(ndarray, name, operator(name))
for stem in ("eq", "ne", "lt", "le", "gt", "ge", "neg", "abs", "invert"):
    setattr(ndarray, f"__{stem}__", operator(f"__{stem}__"))


def down(x, lists=False):
    if isinstance(x, ndarray):
        return x.held
    if isinstance(x, tuple) or (lists and isinstance(x, list)):
        return tuple(down(item, lists) for item in x)
    if not isinstance(x, SCALARS):
        raise TypeError(f"Unsupported type {type(x)}: host data is mixed with device data.")
    return x


def up(x):
    if isinstance(x, tuple | list):
        return tuple(map(up, x))
    return ndarray(np.asarray(x)) if isinstance(x, np.ndarray | np.generic) else x


def subscript(index):
    if isinstance(index, tuple):
        return tuple(map(subscript, index))
    if isinstance(index, slice):
        return index  # NumPy refuses device arrays in it, as they have no __index__
    counts["syncs"] += isinstance(index, ndarray) and index.dtype == bool
    return down(index)


@cache
def signature(model):
    """CuPy's own. Cython methods have it only in the first line of their docstring."""
    if isinstance(model, real.ufunc):
        operands = ", ".join(f"x{i}" for i in range(model.nin))
        return inspect.signature(eval(f"lambda {operands}, /, out=None, *, dtype=None: 0"))
    try:
        return inspect.signature(model)
    except ValueError:
        text = re.match(r"[\w.]+\((.*)\)", model.__doc__).group(1)
        text = re.sub(r"\b(int|bint|Py_ssize_t) (?=\w)", "", text)
        return inspect.signature(
            eval(compile(ast.parse(f"lambda {text}: 0", mode="eval"), "", "eval"))
        )


def checked(name, ours, model, bound=False):
    def call(*arguments, **options):
        found = signature(model).bind(*[None] * bound, *arguments, **options).arguments
        if options.get("kind") not in (None, "stable"):
            raise TypeError(f"CuPy's {name} does not take {options}.")
        if name in AVOIDED and not (bound and isinstance(arguments[0], int)):
            raise TypeError(f"CuPy's {name} differs from NumPy's.")
        if name == "searchsorted" and not isinstance(arguments[not bound], ndarray):
            raise NotImplementedError("searchsorted takes only device arrays.")
        if name == "bincount" and not (len(arguments[0]) and "weights" not in found):
            raise ValueError("bincount fails on no input, and adds weights in no fixed order.")
        counts["syncs"] += name in WAITING
        arguments = [down(x, name in TAKE_LISTS) for x in arguments]
        with np.errstate(all="ignore"):
            return up(ours(*arguments, **{key: down(x) for key, x in options.items()}))

    def at(target, index, values):
        if name not in ("add", "maximum", "minimum") or target.dtype not in ATOMIC_TYPES:
            raise TypeError(f"CuPy has no {name}.at for {target.dtype}.")
        if name == "add" and target.dtype.kind == "f":
            raise TypeError("add.at adds floats in no fixed order.")
        ours.at(down(target), down(index), down(values))

    call.at = at
    return call


def array(x, dtype=None, copy=True, order="K"):
    if isinstance(x, ndarray):
        return ndarray(np.array(x.held, dtype, copy=copy or None, order=order or "K"))
    if isinstance(x, list | tuple) and any(isinstance(item, ndarray) for item in x):
        if not all(isinstance(item, ndarray) for item in x):
            raise TypeError("A sequence mixes host data with device data.")
        return ndarray(np.array([item.held for item in x], dtype))
    held = np.array(x, dtype, order=order or "K")
    counts["up"] += held.nbytes
    return ndarray(held)


def empty(shape, dtype=float):
    """Fresh memory holds rubbish."""
    return ndarray(np.full(shape, np.nan if np.dtype(dtype).kind == "f" else 101, dtype))


class RawModule:
    def __init__(self, *, code, options, name_expressions):
        self.get_function = cache(self.get_function)
        self.module = emulator.Module(code, name_expressions)

    def get_function(self, name):
        run = self.module.function(name)

        def launch(grid, block, arguments):
            launched.add(name)
            as_passed = {int: np.int64, float: np.float64, bool: np.bool_}
            run(grid, block, [as_passed.get(type(x), down)(x) for x in arguments])

        return launch


class csr_array:
    __module__ = "cupyx.scipy.sparse"
    format = "csr"

    def __init__(self, parts, shape=None):
        if sparse.issparse(parts):
            A = parts.asformat(self.format)
            parts, shape = map(array, (A.data, A.indices, A.indptr)), A.shape
        self.data, self.indices, self.indptr = (up(down(part)) for part in parts)
        if self.data.dtype not in (bool, np.float32, np.float64):
            raise ValueError("Only bool, float and complex values are supported.")
        self.shape, self.nnz, self.dtype = shape, len(self.data), self.data.dtype

    def __setattr__(self, name, value):
        assert name in ("data", "indices", "indptr") or hasattr(real_sparse.csr_array, name)
        super().__setattr__(name, value)

    def _on_host(self, move):
        parts = map(move, (self.data, self.indices, self.indptr))
        return getattr(sparse, f"{self.format}_array")(tuple(parts), shape=self.shape)

    def get(self):
        return self._on_host(ndarray.get)

    def toarray(self):
        return up(self._on_host(down).toarray())

    def tocoo(self):
        A = self._on_host(down).tocoo()
        return types.SimpleNamespace(row=up(A.row), col=up(A.col), data=up(A.data), shape=A.shape)


class csc_array(csr_array):
    __module__ = "cupyx.scipy.sparse"
    format = "csc"


def mirror(name, ours, model, **own):
    """A module with the given members, and NumPy's for whatever else CuPy has."""

    def missing(name):
        if name.startswith("__") or ours is None:
            raise AttributeError(name)
        theirs, found = getattr(model, name), getattr(ours, name)
        plain = isinstance(found, type) or not callable(found)
        if isinstance(found, types.ModuleType):
            raise AttributeError(f"{name} is not modelled")
        setattr(module, name, found if plain else checked(name, found, theirs))
        return getattr(module, name)

    for member in own:
        getattr(model, member)
    module = types.ModuleType(name)
    vars(module).update(own, __getattr__=missing)
    return module


def install():
    """From here on, `import cupy` gives the stand-in."""
    with contextlib.suppress(RuntimeError):
        nvrtc.getVersion()  # only the real CuPy can find this library
    pool = mirror(
        "pool",
        None,
        real.cuda.MemoryPool,
        free_bytes=lambda: 0,
        used_bytes=lambda: 0,
        get_limit=lambda: 0,
    )
    runtime = mirror(
        "runtime",
        None,
        real.cuda.runtime,
        memGetInfo=lambda: (card.free, card.free),
        getDevice=lambda: 0,
        runtimeGetVersion=lambda: 13000,
        getDeviceProperties=lambda _: {
            "name": b"emulator",
            "totalGlobalMem": card.free,
            "major": 0,
            "minor": 0,
        },
    )
    sys.modules["cupy"] = mirror(
        "cupy",
        np,
        real,
        ndarray=ndarray,
        array=array,
        empty=empty,
        RawModule=RawModule,
        asarray=lambda x, dtype=None, order=None: array(x, dtype, False, order),
        asnumpy=lambda x: x.get() if isinstance(x, ndarray) else np.asarray(x),
        linalg=mirror("cupy.linalg", np.linalg, real.linalg),
        cuda=mirror("cupy.cuda", None, real.cuda, runtime=runtime),
        get_default_memory_pool=lambda: pool,
        __version__=real.__version__,
    )
    sys.modules["cupyx.scipy"].sparse = sys.modules["cupyx.scipy.sparse"] = mirror(
        "cupyx.scipy.sparse", None, real_sparse, csr_array=csr_array, csc_array=csc_array
    )
