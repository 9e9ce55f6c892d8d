"""Decide which pairs recur, in three exact stages.

Bounding boxes rule out tiles of 8 columns by 16 rows. float32 settles every pair that is further
from the radius than its rounding error. The definition settles the few left in doubt.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats, Ints
from engine.recurrence.backends.numba.bitwise import (
    as_word,
    count_bits,
    lowest_bit,
    opaque,
    store_signs,
)
from engine.recurrence.backends.numba.compiler import inlined, kernel, routine
from engine.recurrence.backends.numba.exact import (
    EUCLIDEAN,
    MANHATTAN,
    MAXIMUM,
    pair_cost,
    sixteen_costs,
)
from engine.recurrence.backends.numba.vectors import (
    Pointer,
    Vector,
    address,
    at,
    larger,
    load,
    magnitude,
    multiply_add,
    rearrangement,
    smaller,
    splat,
    store,
    viewed,
)
from engine.recurrence.matrix import BAND

Singles = NDArray[np.float32]
ROWS, COLUMNS = 16, 8
HALF = COLUMNS // 2
"""Half a tile is summed at once, since its 64 pairs fit the registers of AVX2."""
GROUP = 16 * COLUMNS
"""The columns whose boxes fill one vector. Work starts and stops at multiples of it."""
SPAN = 2048
"""The most columns in one call."""

SPARE = SPAN + 2 * (BAND // ROWS) * (SPAN // HALF)
"""The words that a call needs: a band, and two for each half tile in doubt."""

_join_16, _join_32 = rearrangement(range(32)), rearrangement(range(64))
_upper_32, _upper_16, _upper_8 = (rearrangement(range(size, 2 * size)) for size in (32, 16, 8))
_lower_32, _lower_16, _lower_8 = (rearrangement(range(size)) for size in (32, 16, 8))


class Rounded(NamedTuple):
    """States centred and scaled to within ±1, and padded to whole groups. A NaN lies far away."""

    values: Singles
    """In shape (states / 16, coordinates, 16)."""
    boxes: Singles
    """Around each 8 states, in shape (groups, coordinates, low and high, 16)."""


class Thresholder(NamedTuple):
    columns: Floats
    rows: Floats
    limits: Floats
    norm: int
    rounded_columns: Rounded
    rounded_rows: Rounded
    offsets: Singles
    """For each column: a rounded cost that this makes negative is surely below the limit."""
    margins: Singles
    """For each half tile: a cost that is above this, with its offset, is surely beyond it."""
    reach: Singles
    """For each tile: a cost above this is surely beyond it."""


@inlined
def _accumulate(total: Vector, gap: Vector, norm: int) -> Vector:
    if norm == EUCLIDEAN:
        return multiply_add(gap, gap, total)
    if norm == MAXIMUM:
        return larger(total, magnitude(gap))
    return total + magnitude(gap)


@inlined
def _near_tiles(thresholder: Thresholder, row: int, column: int) -> Any:
    """A bit for each tile of a group that may hold a recurrence.

    Rounding is monotonic, so no cost in a tile is below that of the gap between its boxes.
    """
    dim, zero = len(thresholder.rows), splat(np.float32(0), 16)
    boxes = at(address(thresholder.rounded_columns.boxes), column // GROUP * dim * 32)
    own = at(
        address(thresholder.rounded_rows.boxes), row // GROUP * dim * 32 + row % GROUP // COLUMNS
    )
    total = zero
    for k in range(0, 32 * dim, 32):
        low, high = splat(min(own[k], own[k + 1]), 16), splat(max(own[k + 16], own[k + 17]), 16)
        gap = larger(load(boxes, k, 16) - high, low - load(boxes, k + 16, 16))
        total = _accumulate(total, larger(gap, zero), thresholder.norm)
    return as_word(total <= load(address(thresholder.reach), column // COLUMNS, 16))


def _excess(norm: int) -> Any:
    """A function for the rounded costs of half a tile, each with its column's offset."""

    def excess(columns: Pointer, rows: Pointer, dim: int, offsets: Pointer) -> Vector:
        # A sum for each column. As one long vector, all the gaps would want registers at once.
        a = b = c = d = splat(np.float32(0), ROWS)
        if norm != MAXIMUM:
            a, b = splat(offsets[0], ROWS), splat(offsets[1], ROWS)
            c, d = splat(offsets[2], ROWS), splat(offsets[3], ROWS)
        k = np.int64(0)
        while True:  # Unrolled, this would need more registers than there are.
            some = load(rows, k, ROWS)
            a = _accumulate(a, some - columns[k], norm)
            b = _accumulate(b, some - columns[k + 1], norm)
            c = _accumulate(c, some - columns[k + 2], norm)
            d = _accumulate(d, some - columns[k + 3], norm)
            k = opaque(k + 16)
            if k == 16 * dim:
                break
        if norm == MAXIMUM:
            a, b, c, d = a + offsets[0], b + offsets[1], c + offsets[2], d + offsets[3]
        return _join_32(_join_16(a, b), _join_16(c, d))

    return inlined(excess)


_euclidean, _maximum, _manhattan = map(_excess, (EUCLIDEAN, MAXIMUM, MANHATTAN))


@inlined
def _least(values: Vector) -> Vector:
    """Eight of 64 values, the smallest among them."""
    half = smaller(_lower_32(values, values), _upper_32(values, values))
    quarter = smaller(_lower_16(half, half), _upper_16(half, half))
    return smaller(_lower_8(quarter, quarter), _upper_8(quarter, quarter))


@routine
def _sift(
    thresholder: Thresholder, row: int, start: int, count: int, sure: Pointer, doubts: Pointer
) -> int:
    """Write a word of the pairs that surely recur, for each of `count` columns.

    For each half tile with pairs in doubt, `doubts` gets the place of its first bit among those
    words, and 16 bits for each of its columns. Return how many words that makes.
    """
    dim, norm, listed = len(thresholder.rows), thresholder.norm, 0
    columns, rows = (
        address(thresholder.rounded_columns.values),
        address(thresholder.rounded_rows.values),
    )
    offsets = at(address(thresholder.offsets), start)
    margins = viewed(at(address(thresholder.margins), start // HALF), np.uint32)
    for group in range(0, count, GROUP):
        for x in range(group, group + GROUP, 32):
            store(sure, x, splat(0, 32))
        for part in range(BAND // ROWS):
            top, out = row + part * ROWS, at(viewed(sure, np.uint16), part)
            tiles, b = _near_tiles(thresholder, top, start + group), at(rows, top * dim)
            while tiles:
                first = group + COLUMNS * lowest_bit(tiles)
                tiles &= tiles - 1
                tile = at(columns, (start + (first & -16)) * dim + (first & 8))
                for half in range(0, COLUMNS, HALF):
                    x, a = first + half, at(tile, half)
                    own = at(offsets, x)
                    if norm == EUCLIDEAN:
                        excess = _euclidean(a, b, dim, own)
                    elif norm == MAXIMUM:
                        excess = _maximum(a, b, dim, own)
                    else:
                        excess = _manhattan(a, b, dim, own)
                    store_signs(at(out, 4 * x), excess)
                    # As unsigned integers, floats keep their order and the negative ones come last.
                    bits, margin = viewed(excess, np.uint32), margins[x >> 2]
                    if as_word(_least(bits) <= margin):
                        doubts[listed] = BAND * x + ROWS * part
                        doubts[listed + 1] = as_word(bits <= margin)
                        listed += 2
    return listed


@inlined
def _place(corner: int, bit: int) -> tuple[int, int]:
    """The column and the row, within a band, of a bit in doubt."""
    return (corner >> 6) + (bit >> 4), (corner & 63) + (bit & 15)


@routine
def fill_band(
    thresholders: tuple[Thresholder, Thresholder],
    joint: bool,
    row: int,
    start: int,
    count: int,
    words: Pointer,
    spare: Pointer,
) -> None:
    """The band from `row`, over `count` columns from `start`. `spare` holds `SPARE` words."""
    doubts = at(spare, SPAN)
    for layer in range(1 + joint):
        thresholder, out = thresholders[layer], spare if layer else words
        for k in range(0, _sift(thresholder, row, start, count, out, doubts), 2):
            bits = doubts[k + 1]
            while bits:
                x, y = _place(doubts[k], lowest_bit(bits))
                i, limit = start + x, address(thresholder.limits)[start + x]
                own = bits & (0xFFFF << (lowest_bit(bits) & -ROWS))
                # Ties come in crowds.
                if count_bits(own) > 1 and row + (y | 15) < thresholder.rows.shape[1]:
                    costs = sixteen_costs(
                        thresholder.columns,
                        i,
                        thresholder.rows,
                        row + (y & -ROWS),
                        thresholder.norm,
                    )
                    out[x] |= as_word(costs <= limit) << (y & -ROWS)
                    bits ^= own
                else:
                    cost = pair_cost(
                        thresholder.columns, i, thresholder.rows, row + y, thresholder.norm
                    )
                    out[x] |= np.int64(cost <= limit) << y
                    bits &= bits - 1
    for x in range(0, count if joint else 0, 8):
        store(words, x, load(words, x, 8) & load(spare, x, 8))


@kernel
def fill_bands(
    thresholders: tuple[Thresholder, Thresholder],
    joint: bool,
    row: int,
    start: int,
    words: Ints,
    spare: Ints,
) -> None:
    count = words.shape[1]
    for band in range(len(words)):
        for x in range(0, count, SPAN):
            out, some = at(address(words), band * count + x), min(SPAN, count - x)
            fill_band(thresholders, joint, row + band * BAND, start + x, some, out, address(spare))


@kernel
def count_bracket(
    thresholder: Thresholder,
    low: float,
    high: float,
    symmetric: bool,
    rows: tuple[int, int],
    inside: Floats,
    spare: Ints,
) -> tuple[int, int, int, int]:
    """Count the costs below `low`, at it, between it and `high`, and at `high`.

    Those between go to `inside` while it has room. If `symmetric`, only pairs with j < i count.
    """
    sure, doubts, width = address(spare), at(address(spare), SPAN), len(thresholder.offsets)
    below = at_low = between = at_high = 0
    for row in range(rows[0], rows[1], BAND):
        for start in range(row & -GROUP if symmetric else 0, width, SPAN):
            count = min(SPAN, width - start)
            listed = _sift(thresholder, row, start, count, sure, doubts)
            for x in range(row + BAND - start if symmetric else 0):
                sure[x] &= (1 << max(start + x - row, 0)) - 1
            for x in range(count):
                below += count_bits(sure[x])
            for k in range(0, listed, 2):
                bits = doubts[k + 1]
                while bits:
                    x, y = _place(doubts[k], lowest_bit(bits))
                    bits &= bits - 1
                    if symmetric and row + y >= start + x:
                        continue
                    cost = pair_cost(
                        thresholder.columns, start + x, thresholder.rows, row + y, thresholder.norm
                    )
                    address(inside)[min(between, len(inside) - 1)] = cost
                    below += cost < low
                    at_low += cost == low
                    between += (low < cost) & (cost < high)
                    at_high += (low < cost) & (cost == high)
    return below, at_low, between, at_high
