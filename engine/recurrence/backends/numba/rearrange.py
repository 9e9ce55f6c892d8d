"""The compiled twins of `bits.py`: make rows, or diagonals, run along the words."""

from typing import Any

from engine.recurrence.backends.bits import STAGES
from engine.recurrence.backends.numba.compiler import inlined
from engine.recurrence.backends.numba.vectors import (
    Pointer,
    Vector,
    load,
    rearrangement,
    splat,
    store,
)

# Bits whose position has 1, 2, … 32 in it, as signed words.
_M1, _M2, _M4, _M8, _M16, _M32 = (mask - (1 << 64) for _, mask in STAGES)
_ahead_1, _ahead_2, _ahead_4 = (rearrangement(range(step, step + 8)) for step in (1, 2, 4))


@inlined
def _blend(kept: Vector, taken: Vector, mask: int) -> Vector:
    return kept ^ ((kept ^ taken) & mask)


@inlined
def shear(words: Pointer, count: int) -> None:
    """Move bit j of word i to word i − j. The 64 words before the first are overwritten."""
    zero = v1 = v2 = v3 = v4 = a1 = a2 = b1 = c1 = d1 = e1 = splat(0, 8)
    for x in range(count - 8, -72, -8):
        v = load(words, x, 8) if x >= 0 else zero
        a = _blend(v, v4, _M32)
        b = _blend(a, a2, _M16)
        c = _blend(b, b1, _M8)
        d = _blend(c, _ahead_4(c, c1), _M4)
        e = _blend(d, _ahead_2(d, d1), _M2)
        store(words, x, _blend(e, _ahead_1(e, e1), _M1))
        v1, v2, v3, v4, a1, a2, b1, c1, d1, e1 = v, v1, v2, v3, a, a1, b, c, d, e


def _swap_stage(step: int, mask: int) -> Any:
    """Swap the two off-diagonal corners of every square of 2·`step` bits in a block."""
    lanes = range(64)
    partners = rearrangement([lane ^ step for lane in lanes])
    interleave = rearrangement([lane + 64 * bool(lane & step) for lane in lanes])

    def swap(block: Vector) -> Vector:
        other = partners(block, block)
        return interleave(_blend(block, other << step, mask), _blend(other >> step, block, mask))

    return inlined(swap)


_swap_1, _swap_2, _swap_4, _swap_8, _swap_16, _swap_32 = (
    _swap_stage(step, mask - (1 << 64)) for step, mask in STAGES
)


@inlined
def transpose(source: Pointer, target: Pointer) -> None:
    """Move bit j of word i to bit i of word j, in a block of 64 words."""
    block = _swap_32(_swap_16(_swap_8(load(source, 0, 64))))
    store(target, 0, _swap_1(_swap_2(_swap_4(block))))
