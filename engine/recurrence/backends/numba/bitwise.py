"""Operations on bits and flags, for kernels. Words are signed, so that numba keeps them whole."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from engine.recurrence.backends.numba.vectors import VectorType, broadcast, call, pick, primitive

_WORD = ir.IntType(64)


def _has(context: Any, feature: str) -> bool:
    return f"+{feature}" in context.codegen().magic_tuple()[2].split(",")


def _hidden(builder: Any, value: Any) -> Any:
    kind = ir.FunctionType(value.type, [value.type])
    return builder.asm(kind, "", "=r,0", [value], side_effect=False)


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
def store_signs(_: Any, words: Any, vector: Any) -> Any:
    """Store the sign bits of each 16 lanes of float32, 8 bytes apart."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        # A register at a time takes one instruction each; LLVM would shuffle them all together.
        size = 16 if _has(context, "avx512f") else 8
        integers, bits = ir.VectorType(ir.IntType(32), size), ir.IntType(size)
        start = builder.bitcast(args[0], ir.IntType(8).as_pointer())
        for lane in range(0, vector.lanes, size):
            some = builder.bitcast(
                pick(builder, args[1], args[1], range(lane, lane + size)), integers
            )
            signs = builder.bitcast(builder.icmp_signed("<", some, integers(None)), bits)
            place = builder.gep(start, [_WORD(lane // 16 * 8 + lane % 16 // 8)])
            builder.store(signs, builder.bitcast(place, bits.as_pointer()), align=1)

    return types.void(words, vector), emit


@primitive
def opaque(_: Any, number: Any) -> Any:
    """The same number, hidden from the optimiser: a loop that counts with it is not unrolled."""

    return types.int64(types.int64), lambda c, builder, s, args: _hidden(builder, args[0])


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
def list_bits(_: Any, places: Any, word: Any, base: Any, size: Any) -> Any:
    """Write `base` + the position of each set bit as uint16, and up to 64 values of no meaning.

    `word` points to a word that has set bits only in its first `size` bytes.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        if _has(context, "avx512vbmi2"):
            _list_by_compressing(builder, args[0], builder.load(args[1]), args[2])
        else:
            _list_by_table(builder, args[0], args[1], args[2], size.literal_value)

    return types.void(places, word, types.uint16, size), emit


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


def _list_by_table(builder: Any, places: Any, word: Any, base: Any, size: int) -> None:
    """Look up each byte, set or not, since a mispredicted branch costs more than they all do."""
    byte, eight = ir.IntType(8), ir.VectorType(base.type, 8)
    table = builder.module.globals.get("bit_positions")
    if table is None:
        rows = [sorted(range(8), key=lambda bit: not value >> bit & 1) for value in range(256)]
        entries = bytearray(8 * index + bit for index in range(8) for row in rows for bit in row)
        table = cgutils.global_constant(builder, "bit_positions", cgutils.make_bytearray(entries))
        table.align = 64
    # Or each byte's part of the table would have its address in a register of its own.
    table = _hidden(builder, builder.bitcast(table, ir.VectorType(byte, 8).as_pointer()))
    source, bases = builder.bitcast(word, byte.as_pointer()), broadcast(builder, base, 8)
    for index in range(size):
        value = builder.zext(builder.load(builder.gep(source, [_WORD(index)])), _WORD)
        entry = builder.gep(table, [builder.add(value, _WORD(256 * index))])
        found = builder.add(builder.zext(builder.load(entry), eight), bases)
        builder.store(found, builder.bitcast(places, eight.as_pointer()), align=1)
        places = builder.gep(places, [builder.ctpop(value)])
