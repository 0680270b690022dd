"""Atomic operations on the elements of an array, and giving way to another thread."""

import ctypes
import sys
from collections.abc import Callable

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.typing import Context, Signature
from numba.extending import intrinsic

from gpunet.backends.numba.simd import Intrinsic, Values

GIVE_WAY = "gpunet_give_way"  # the symbol, which cached kernels look up anew in each process

if sys.platform == "win32":
    _system_call = ctypes.windll.kernel32.SwitchToThread
else:
    _system_call = ctypes.CDLL(None).sched_yield
binding.add_symbol(GIVE_WAY, ctypes.cast(_system_call, ctypes.c_void_p).value)


def _element(
    context: BaseContext, builder: ir.IRBuilder, call: Signature, args: Values
) -> ir.Value:
    """A pointer to element args[1] of the array args[0]."""
    array_type, place_type = call.args[:2]
    data = context.make_array(array_type)(context, builder, args[0]).data
    return builder.gep(data, [context.cast(builder, args[1], place_type, types.int64)])


def _read_and_change(operation: str) -> Callable[..., int]:
    """An intrinsic that changes an element, and returns what it was."""

    @intrinsic
    def apply(
        _: Context, array: types.Array, place: types.Integer, value: types.Integer
    ) -> Intrinsic:
        def code(
            context: BaseContext, builder: ir.IRBuilder, call: Signature, args: Values
        ) -> ir.Value:
            operand = context.cast(builder, args[2], value, array.dtype)
            address = _element(context, builder, call, args)
            return builder.atomic_rmw(operation, address, operand, "acq_rel")

        return array.dtype(array, place, value), code

    return apply


fetch_add = _read_and_change("add")
exchange = _read_and_change("xchg")


@intrinsic
def acquire(_: Context, array: types.Array, place: types.Integer) -> Intrinsic:
    """An element, along with all that its last atomic writer had written before."""

    def code(
        context: BaseContext, builder: ir.IRBuilder, call: Signature, args: Values
    ) -> ir.Value:
        address = _element(context, builder, call, args)
        return builder.load_atomic(address, "acquire", align=array.dtype.bitwidth // 8)

    return array.dtype(array, place), code


@intrinsic
def give_way(_: Context) -> Intrinsic:
    """Let the system run another thread on this core, if one is waiting."""

    def code(context: BaseContext, builder: ir.IRBuilder, call: Signature, args: Values) -> None:
        kind = ir.FunctionType(cgutils.int32_t, [])
        builder.call(cgutils.get_or_insert_function(builder.module, kind, GIVE_WAY), [])

    return types.void(), code
