"""Explicit vectors for numba, which LLVM maps to whatever registers the processor has.

Operators work lane by lane, with a scalar on the right standing for all lanes. `>>` shifts zeros
in. A comparison gives a vector of flags. Arithmetic rounds as IEEE 754 says: nothing is fused or
reordered unless `multiply_add` asks for it. Pointers are not checked against any bounds.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, models, register_model

Vector = Any
Pointer = Any
_INDEX = ir.IntType(32)


class VectorType(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any, lanes: int) -> None:
        self.dtype, self.lanes = dtype, lanes
        super().__init__(f"Vector({dtype}, {lanes})")


@register_model(VectorType)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: VectorType) -> None:
        element = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, kind.lanes))


def primitive(definition: Callable[..., Any]) -> Any:
    """An operation written in LLVM's language. It sees the values of constant arguments."""
    return intrinsic(prefer_literal=True)(definition)


def pick(builder: Any, first: Any, second: Any, lanes: Sequence[int]) -> Any:
    indices = ir.Constant(ir.VectorType(_INDEX, len(lanes)), list(lanes))
    return builder.shuffle_vector(first, second, indices)


def broadcast(builder: Any, value: Any, lanes: int) -> Any:
    one = builder.insert_element(ir.VectorType(value.type, 1)(ir.Undefined), value, _INDEX(0))
    return pick(builder, one, one, [0] * lanes)


def call(builder: Any, name: str, *values: Any) -> Any:
    """One of LLVM's intrinsics, whose result has the type of its first argument."""
    kind = values[0].type
    element = {"float": "f32", "double": "f64"}.get(str(kind.element), str(kind.element))
    declared = ir.FunctionType(kind, [each.type for each in values])
    name = f"llvm.{name}.v{kind.count}{element}"
    return builder.call(cgutils.get_or_insert_function(builder.module, declared, name), values)


def _compare(builder: Any, kind: VectorType, comparison: str, left: Any, right: Any) -> Any:
    if isinstance(kind.dtype, types.Float):
        return builder.fcmp_ordered(comparison, left, right)
    compare = builder.icmp_signed if kind.dtype.signed else builder.icmp_unsigned
    return compare(comparison, left, right)


def _define(
    function: Any, on_integers: str, on_floats: str = "", *, compares: bool = False
) -> None:
    class Typing(AbstractTemplate):  # type: ignore[misc]
        def generic(self, args: Any, keywords: Any) -> Any:
            if not isinstance(args[0], VectorType):
                return None
            result = VectorType(types.boolean, args[0].lanes) if compares else args[0]
            return result(args[0], args[1] if args[1] == args[0] else args[0].dtype)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind, (left, right) = signature.args[0], args
        if signature.args[1] != kind:
            right = broadcast(builder, right, kind.lanes)
        if compares:
            return _compare(builder, kind, on_integers, left, right)
        real = isinstance(kind.dtype, types.Float)
        return getattr(builder, on_floats if real else on_integers)(left, right)

    infer_global(function)(Typing)
    for other in (VectorType, types.Number):
        lower_builtin(function, VectorType, other)(emit)


_define(operator.add, "add", "fadd")
_define(operator.sub, "sub", "fsub")
_define(operator.mul, "mul", "fmul")
_define(operator.and_, "and_")
_define(operator.or_, "or_")
_define(operator.xor, "xor")
_define(operator.lshift, "shl")
_define(operator.rshift, "lshr")
_define(operator.le, "<=", compares=True)
_define(operator.lt, "<", compares=True)
_define(operator.eq, "==", compares=True)
_define(operator.ne, "!=", compares=True)


@primitive
def address(_: Any, array: Any) -> Any:
    """A pointer to an array's first element."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return context.make_array(array)(context, builder, args[0]).data

    return types.CPointer(array.dtype)(array), emit


@primitive
def at(_: Any, pointer: Any, offset: Any) -> Any:
    """The pointer so many elements further on."""
    return pointer(pointer, types.int64), lambda c, builder, s, args: builder.gep(args[0], args[1:])


@primitive
def load(_: Any, pointer: Any, offset: Any, lanes: Any) -> Any:
    kind = VectorType(pointer.dtype, lanes.literal_value)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        place = builder.gep(args[0], [args[1]])
        place = builder.bitcast(place, context.get_value_type(kind).as_pointer())
        return builder.load(place, align=1)

    return kind(pointer, types.int64, lanes), emit


@primitive
def store(_: Any, pointer: Any, offset: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        place = builder.bitcast(builder.gep(args[0], [args[1]]), args[2].type.as_pointer())
        builder.store(args[2], place, align=1)

    return types.void(pointer, types.int64, VectorType(pointer.dtype, vector.lanes)), emit


@primitive
def splat(_: Any, value: Any, lanes: Any) -> Any:
    """The value in every lane."""
    kind = VectorType(types.unliteral(value), lanes.literal_value)
    return kind(kind.dtype, lanes), lambda c, builder, s, a: broadcast(builder, a[0], kind.lanes)


def rearrangement(order: Sequence[int]) -> Any:
    """A function of two vectors that takes these lanes, counting on from one into the other."""

    def definition(_: Any, first: Any, second: Any) -> Any:
        signature = VectorType(first.dtype, len(order))(first, first)
        return signature, lambda c, builder, s, args: pick(builder, args[0], args[1], order)

    return primitive(definition)


@primitive
def viewed(_: Any, value: Any, dtype: Any) -> Any:
    """The same pointer, or the same bits in each lane, as another type."""
    element = dtype.instance_type
    is_vector = isinstance(value, VectorType)
    kind = VectorType(element, value.lanes) if is_vector else types.CPointer(element)
    return kind(value, dtype), lambda c, builder, s, a: builder.bitcast(
        a[0], c.get_value_type(kind)
    )


@primitive
def resized(_: Any, vector: Any, dtype: Any) -> Any:
    """Unsigned integers, cut to their low bits or widened."""
    kind = VectorType(dtype.instance_type, vector.lanes)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        resize = builder.trunc if kind.dtype.bitwidth < vector.dtype.bitwidth else builder.zext
        return resize(args[0], context.get_value_type(kind))

    return kind(vector, dtype), emit


@primitive
def prefetch(_: Any, pointer: Any) -> Any:
    """Ask for memory that will soon be read. Any address is harmless."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        place = builder.bitcast(args[0], cgutils.voidptr_t)
        declared = ir.FunctionType(ir.VoidType(), [place.type, _INDEX, _INDEX, _INDEX])
        function = cgutils.get_or_insert_function(builder.module, declared, "llvm.prefetch.p0")
        builder.call(function, [place, _INDEX(0), _INDEX(3), _INDEX(1)])

    return types.void(pointer), emit


@primitive
def first_lane(_: Any, vector: Any) -> Any:
    return vector.dtype(vector), lambda c, builder, s, a: builder.extract_element(a[0], _INDEX(0))


@primitive
def magnitude(_: Any, vector: Any) -> Any:
    return vector(vector), lambda c, builder, s, args: call(builder, "fabs", *args)


def _extreme(comparison: str) -> Any:
    def definition(_: Any, first: Any, second: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return builder.select(_compare(builder, first, comparison, *args), *args)

        return first(first, first), emit

    return primitive(definition)


# Each gives the second vector's value where either is NaN.
larger, smaller = _extreme(">"), _extreme("<")


@primitive
def multiply_add(_: Any, first: Any, second: Any, total: Any) -> Any:
    """first × second + total, rounded once or twice, whichever is quicker."""
    return first(first, first, first), lambda c, builder, s, args: call(builder, "fmuladd", *args)
