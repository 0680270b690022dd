"""Explicit vectors for Numba: one row of a block in registers.

Numba's own loops leave a row's accumulators in memory, and are then no faster than SciPy. LLVM
lowers these vectors to whatever the CPU has. A width travels as `lanes`, a tuple of that length, so
that it is part of a kernel's type.

An intrinsic is called with the types of its arguments, after a context that kernels do not pass.
It returns its signature, and a function that generates its code from the arguments' values.
"""

import operator
from collections.abc import Callable, Sequence

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.datamodel import DataModelManager
from numba.core.typing import Context, Signature
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from gpunet.backends.numpy.arrays import CACHE_LINE, FLOAT_BYTES

Lanes = tuple[tuple[()], ...]
Values = Sequence[ir.Value]
Intrinsic = tuple[Signature, Callable[..., ir.Value | None]]

# The arguments of llvm.prefetch after its address.
FOR_READING = 0
INTO_EVERY_CACHE = 3
AS_DATA = 1


def lanes_of(width: int) -> Lanes:
    """Its members are empty, so that no code is made to pass them on."""
    return ((),) * width


ONE_LANE = lanes_of(1)


class Vector(types.Type):
    """The type of so many numbers in registers."""

    def __init__(self, dtype: types.Type, width: int) -> None:
        self.dtype = dtype
        self.width = width
        super().__init__(f"Vector({dtype}, {width})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: DataModelManager, vector: Vector) -> None:
        element = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.width))


def _row_address(
    context: BaseContext,
    builder: ir.IRBuilder,
    call: Signature,
    args: Values,
    vector: Vector,
    row_width: int | None = None,
) -> ir.Value:
    """A pointer to row args[1] of the array args[0], whose rows are by default whole vectors."""
    array_type, row_type = call.args[:2]
    data = context.make_array(array_type)(context, builder, args[0]).data
    row = context.cast(builder, args[1], row_type, types.int64)
    first = builder.gep(data, [builder.mul(row, row.type(row_width or vector.width))])
    return builder.bitcast(first, context.get_value_type(vector).as_pointer())


@intrinsic
def load(_: Context, array: types.Array, row: types.Integer, lanes: types.UniTuple) -> Intrinsic:
    """A row of the array."""
    vector = Vector(array.dtype, len(lanes))

    def code(
        context: BaseContext, builder: ir.IRBuilder, call: Signature, args: Values
    ) -> ir.Value:
        return builder.load(_row_address(context, builder, call, args, vector), align=FLOAT_BYTES)

    return vector(array, row, lanes), code


@intrinsic
def store(_: Context, array: types.Array, row: types.Integer, vector: Vector) -> Intrinsic:
    """Write a row of the array."""

    def code(context: BaseContext, builder: ir.IRBuilder, call: Signature, args: Values) -> None:
        address = _row_address(context, builder, call, args, vector)
        builder.store(args[2], address, align=FLOAT_BYTES)

    return types.void(array, row, vector), code


@intrinsic
def load_from(
    _: Context, array: types.Array, first: types.Integer, lanes: types.UniTuple
) -> Intrinsic:
    """The elements from any one on."""
    vector = Vector(array.dtype, len(lanes))

    def code(
        context: BaseContext, builder: ir.IRBuilder, call: Signature, args: Values
    ) -> ir.Value:
        address = _row_address(context, builder, call, args, vector, row_width=1)
        return builder.load(address, align=FLOAT_BYTES)

    return vector(array, first, lanes), code


@intrinsic
def store_from(_: Context, array: types.Array, first: types.Integer, vector: Vector) -> Intrinsic:
    """Write the elements from any one on."""

    def code(context: BaseContext, builder: ir.IRBuilder, call: Signature, args: Values) -> None:
        address = _row_address(context, builder, call, args, vector, row_width=1)
        builder.store(args[2], address, align=FLOAT_BYTES)

    return types.void(array, first, vector), code


@intrinsic
def splat(_: Context, value: types.Number, lanes: types.UniTuple) -> Intrinsic:
    """The value in every lane."""
    vector = Vector(value, len(lanes))

    def code(
        context: BaseContext, builder: ir.IRBuilder, call: Signature, args: Values
    ) -> ir.Value:
        undefined = context.get_value_type(vector)(ir.Undefined)
        in_first_lane = builder.insert_element(undefined, args[0], cgutils.int32_t(0))
        all_from_first = ir.VectorType(cgutils.int32_t, vector.width)(None)
        return builder.shuffle_vector(in_first_lane, undefined, all_from_first)

    return vector(value, lanes), code


@intrinsic
def prefetch(
    _: Context, array: types.Array, row: types.Integer, lanes: types.UniTuple
) -> Intrinsic:
    """Ask the cache for a row that will be needed soon. This never faults."""
    vector = Vector(array.dtype, len(lanes))
    row_bytes = vector.width * array.dtype.bitwidth // 8

    def code(context: BaseContext, builder: ir.IRBuilder, call: Signature, args: Values) -> None:
        int32 = cgutils.int32_t
        address = _row_address(context, builder, call, args, vector)
        address = builder.bitcast(address, cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, int32, int32, int32])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        how = [int32(FOR_READING), int32(INTO_EVERY_CACHE), int32(AS_DATA)]
        for offset in range(0, row_bytes, CACHE_LINE):
            builder.call(function, [builder.gep(address, [int32(offset)]), *how])

    return types.void(array, row, lanes), code


@intrinsic
def any_set(_: Context, vector: Vector) -> Intrinsic:
    """Whether any bit of any lane is set."""

    def code(
        context: BaseContext, builder: ir.IRBuilder, call: Signature, args: Values
    ) -> ir.Value:
        is_nonzero = builder.icmp_unsigned("!=", args[0], args[0].type(None))
        mask = builder.bitcast(is_nonzero, ir.IntType(vector.width))
        return builder.icmp_unsigned("!=", mask, mask.type(0))

    return types.boolean(vector), code


@intrinsic
def any_less(_: Context, left: Vector, right: Vector) -> Intrinsic:
    """Whether left < right in any lane."""

    def code(
        context: BaseContext, builder: ir.IRBuilder, call: Signature, args: Values
    ) -> ir.Value:
        mask = builder.bitcast(builder.fcmp_ordered("<", *args), ir.IntType(left.width))
        return builder.icmp_unsigned("!=", mask, mask.type(0))

    return types.boolean(left, right), code


@intrinsic
def where_less(
    _: Context, left: Vector, right: Vector, then: Vector, otherwise: Vector
) -> Intrinsic:
    """In each lane, `then` if left < right, and else `otherwise`."""

    def code(
        context: BaseContext, builder: ir.IRBuilder, call: Signature, args: Values
    ) -> ir.Value:
        return builder.select(builder.fcmp_ordered("<", *args[:2]), *args[2:])

    return then(left, right, then, otherwise), code


@intrinsic
def lane_sum(_: Context, vector: Vector) -> Intrinsic:
    """The sum of the lanes, by adding halves."""

    def code(
        context: BaseContext, builder: ir.IRBuilder, call: Signature, args: Values
    ) -> ir.Value:
        permutation = ir.VectorType(cgutils.int32_t, vector.width)
        total = args[0]
        half = vector.width // 2
        while half:
            partners = permutation([lane ^ half for lane in range(vector.width)])
            total = builder.fadd(total, builder.shuffle_vector(total, total, partners))
            half //= 2
        return builder.extract_element(total, cgutils.int32_t(0))

    return vector.dtype(vector), code


@intrinsic
def lowest_bit(_: Context, word: types.Integer) -> Intrinsic:
    """The place of the lowest bit that is set, in a word that has one."""

    def code(
        context: BaseContext, builder: ir.IRBuilder, call: Signature, args: Values
    ) -> ir.Value:
        return builder.cttz(args[0], cgutils.true_bit)

    return types.int64(word), code


@intrinsic
def bit_length(_: Context, word: types.Integer) -> Intrinsic:
    """As Python's, of an unsigned word."""

    def code(
        context: BaseContext, builder: ir.IRBuilder, call: Signature, args: Values
    ) -> ir.Value:
        return builder.sub(args[0].type(word.bitwidth), builder.ctlz(args[0], cgutils.false_bit))

    return word(word), code


def _define_operator(symbol: Callable[..., object], instruction: str, **options: object) -> None:
    """Let a Python operator on two vectors be one LLVM instruction."""

    @type_callable(symbol)
    def type_of_result(_: Context) -> Callable[..., Vector | None]:
        return lambda left, right: left if isinstance(left, Vector) and left == right else None

    @lower_builtin(symbol, Vector, Vector)
    def code(_: BaseContext, builder: ir.IRBuilder, call: Signature, args: Values) -> ir.Value:
        return getattr(builder, instruction)(*args, **options)


MAY_FUSE = ("contract",)  # into a multiply-add

_define_operator(operator.add, "fadd", flags=MAY_FUSE)
_define_operator(operator.iadd, "fadd", flags=MAY_FUSE)
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul", flags=MAY_FUSE)
_define_operator(operator.truediv, "fdiv")
_define_operator(operator.or_, "or_")
_define_operator(operator.and_, "and_")
_define_operator(operator.xor, "xor")
