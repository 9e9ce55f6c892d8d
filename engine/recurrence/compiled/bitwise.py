"""Operations on bits and flags, for kernels. Words are signed, so that numba keeps them whole."""

from typing import Any

from llvmlite import ir
from numba import types

from engine.recurrence.compiled.vectors import VectorType, broadcast, call, pick, primitive

_WORD = ir.IntType(64)


@primitive
def lowest_bit(_: Any, word: Any) -> Any:
    """The position of the lowest set bit, or 64."""
    return types.int64(types.int64), lambda c, builder, s, a: builder.cttz(a[0], ir.IntType(1)(0))


@primitive
def count_bits(_: Any, words: Any) -> Any:
    if isinstance(words, VectorType):
        return words(words), lambda c, builder, s, args: call(builder, "ctpop", *args)
    return types.int64(types.int64), lambda c, builder, s, args: builder.ctpop(*args)


@primitive
def as_word(_: Any, flags: Any) -> Any:
    """Up to 64 flags as the bits of a word."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.zext(builder.bitcast(args[0], ir.IntType(flags.lanes)), _WORD)

    return types.int64(flags), emit


@primitive
def as_words(_: Any, flags: Any, count: Any) -> Any:
    """Flags shared out among the low bits of `count` words."""
    lanes = count.literal_value

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        narrow = builder.bitcast(args[0], ir.VectorType(ir.IntType(flags.lanes // lanes), lanes))
        return builder.zext(narrow, ir.VectorType(_WORD, lanes))

    return VectorType(types.int64, lanes)(flags, count), emit


@primitive
def choose(_: Any, flags: Any, if_set: Any, otherwise: Any) -> Any:
    return if_set(flags, if_set, if_set), lambda c, builder, s, args: builder.select(*args)


@primitive
def take_ticket(_: Any, counter: Any) -> Any:
    """Add one to a counter that threads share, and return what it held."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.atomic_rmw("add", args[0], _WORD(1), "monotonic")

    return types.int64(counter), emit


@primitive
def list_bits(_: Any, places: Any, word: Any, base: Any) -> Any:
    """Write `base` + the position of each set bit as uint16, and up to 64 values of no meaning."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        compresses = "+avx512vbmi2" in context.codegen().magic_tuple()[2]
        (_list_by_compressing if compresses else _list_by_counting)(builder, *args)

    return types.void(places, types.int64, types.uint16), emit


def _list_by_compressing(builder: Any, places: Any, word: Any, base: Any) -> None:
    every = ir.Constant(ir.VectorType(ir.IntType(8), 64), list(range(64)))
    flags = builder.bitcast(word, ir.VectorType(ir.IntType(1), 64))
    packed = call(builder, "x86.avx512.mask.compress", every, every, flags)

    def write(start: int, stop: int) -> None:
        kind = ir.VectorType(base.type, stop - start)
        some = builder.zext(pick(builder, packed, packed, range(start, stop)), kind)
        place = builder.bitcast(builder.gep(places, [_WORD(start)]), kind.as_pointer())
        builder.store(builder.add(some, broadcast(builder, base, kind.count)), place, align=1)

    write(0, 32)
    with builder.if_then(builder.icmp_signed(">", builder.ctpop(word), _WORD(32)), likely=False):
        write(32, 64)


def _list_by_counting(builder: Any, places: Any, word: Any, base: Any) -> None:
    """Eight bits to a turn, set or not, since a mispredicted branch costs more than they do."""
    before, loop, after = builder.block, builder.append_basic_block(), builder.append_basic_block()
    builder.branch(loop)
    builder.position_at_end(loop)
    left, place = builder.phi(_WORD), builder.phi(places.type)
    rest = left
    for index in range(8):
        bit = builder.trunc(builder.cttz(rest, ir.IntType(1)(0)), base.type)
        builder.store(builder.add(bit, base), builder.gep(place, [_WORD(index)]))
        rest = builder.and_(rest, builder.sub(rest, _WORD(1)))
    for node, start, then in ((left, word, rest), (place, places, builder.gep(place, [_WORD(8)]))):
        node.add_incoming(start, before)
        node.add_incoming(then, loop)
    builder.cbranch(builder.icmp_signed("!=", rest, _WORD(0)), loop, after)
    builder.position_at_end(after)
