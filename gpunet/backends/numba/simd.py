"""Explicit vectors for Numba: one row of a block in registers.

Numba's own loops leave a row's accumulators in memory, and are then no faster than SciPy. LLVM
lowers these vectors to whatever the CPU has. A width travels as a tuple of that length, so that it
is part of a kernel's type.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model


class Vector(types.Type):
    def __init__(self, dtype: Any, width: int) -> None:
        self.dtype, self.width = dtype, width
        super().__init__(f"Vector({dtype}, {width})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        element = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.width))


def _address(context: Any, builder: Any, signature: Any, args: Any, vector: Vector) -> Any:
    """A pointer to row args[1] of the array args[0]."""
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    row = context.cast(builder, args[1], signature.args[1], types.int64)
    first = builder.gep(data, [builder.mul(row, row.type(vector.width))])
    return builder.bitcast(first, context.get_value_type(vector).as_pointer())


@intrinsic
def load(typing: Any, array: Any, row: Any, lanes: Any) -> Any:
    vector = Vector(array.dtype, len(lanes))

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = _address(context, builder, signature, args, vector)
        return builder.load(pointer, align=8)

    return vector(array, row, lanes), generate


@intrinsic
def store(typing: Any, array: Any, row: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, signature, args, vector), align=8)

    return types.void(array, row, vector), generate


@intrinsic
def splat(typing: Any, value: Any, lanes: Any) -> Any:
    """The value in every lane."""
    vector = Vector(value, len(lanes))

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        result = context.get_value_type(vector)(ir.Undefined)
        for lane in range(vector.width):
            result = builder.insert_element(result, args[0], cgutils.int32_t(lane))
        return result

    return vector(value, lanes), generate


@intrinsic
def prefetch(typing: Any, array: Any, row: Any, lanes: Any) -> Any:
    """Ask the cache for a row that will be needed soon. This never faults."""
    vector = Vector(array.dtype, len(lanes))

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        word = cgutils.int32_t
        pointer = _address(context, builder, signature, args, vector)
        pointer = builder.bitcast(pointer, cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        for line in range(0, vector.width * array.dtype.bitwidth // 8, 64):
            builder.call(function, [builder.gep(pointer, [word(line)]), word(0), word(3), word(1)])

    return types.void(array, row, lanes), generate


@intrinsic
def any_set(typing: Any, vector: Any) -> Any:
    """Whether any bit of any lane is set."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        flags = builder.icmp_unsigned("!=", args[0], args[0].type(None))
        mask = builder.bitcast(flags, ir.IntType(vector.width))
        return builder.icmp_unsigned("!=", mask, mask.type(0))

    return types.boolean(vector), generate


@intrinsic
def lane_sum(typing: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        total, half = args[0], vector.width // 2
        while half:
            places = [lane ^ half for lane in range(vector.width)]
            swapped = builder.shuffle_vector(
                total, total, ir.VectorType(cgutils.int32_t, vector.width)(places)
            )
            total, half = builder.fadd(total, swapped), half // 2
        return builder.extract_element(total, cgutils.int32_t(0))

    return vector.dtype(vector), generate


@intrinsic
def lowest_bit(typing: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], cgutils.true_bit)

    return types.int64(word), generate


def _define(operators: tuple[Any, ...], instruction: str, **options: Any) -> None:
    @intrinsic
    def apply(typing: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return getattr(builder, instruction)(*args, **options)

        return left(left, right), generate

    def resolve(left: Any, right: Any) -> Any:
        return (lambda left, right: apply(left, right)) if isinstance(left, Vector) else None

    for symbol in operators:
        overload(symbol, strict=False)(resolve)


_define((operator.add, operator.iadd), "fadd", flags=("contract",))
_define((operator.mul,), "fmul", flags=("contract",))
_define((operator.truediv,), "fdiv")
_define((operator.or_,), "or_")
_define((operator.and_,), "and_")
_define((operator.xor,), "xor")
