"""Decide which pairs recur, in three exact stages.

Bounding boxes rule out tiles of 8 columns by 16 rows. float32 settles every pair that is further
from the radius than its rounding error. The definition settles the few left in doubt.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats, Ints
from engine.recurrence.compiled.bitwise import as_word, as_words, count_bits, lowest_bit
from engine.recurrence.compiled.compiler import inlined, kernel, routine
from engine.recurrence.compiled.exact import EUCLIDEAN, MAXIMUM, pair_cost
from engine.recurrence.compiled.vectors import (
    Pointer,
    Vector,
    address,
    at,
    larger,
    load,
    magnitude,
    multiply_add,
    rearrangement,
    repeat,
    splat,
    store,
)
from engine.recurrence.grid import BAND

Singles = NDArray[np.float32]
ROWS, COLUMNS = 16, 8
PAIRS = ROWS * COLUMNS
GROUP = 16 * COLUMNS
"""The columns whose boxes fill one vector. Work starts and stops at multiples of it."""
SPAN = 2048
"""The most columns in one call."""

_for_each_column = rearrangement(list(range(ROWS)) * COLUMNS)


class Rounded(NamedTuple):
    """States centred and scaled to within ±1, and padded with NaN to whole groups."""

    values: Singles
    """In shape (states / 16, coordinates, 16)."""
    boxes: Singles
    """Around each 8 states, in shape (groups, coordinates, low and high, 16)."""


class Sieve(NamedTuple):
    columns: Floats
    rows: Floats
    limits: Floats
    norm: int
    rounded_columns: Rounded
    rounded_rows: Rounded
    inner: Singles
    """For each column, a rounded cost below this is surely below the limit."""
    outer: Singles
    """One above this is surely beyond it."""
    reach: Singles
    """The highest `outer` of each 8 columns."""


@inlined
def _accumulate(total: Vector, gap: Vector, norm: int) -> Vector:
    if norm == EUCLIDEAN:
        return multiply_add(gap, gap, total)
    if norm == MAXIMUM:
        return larger(total, magnitude(gap))
    return total + magnitude(gap)


@inlined
def _near_tiles(sieve: Sieve, row: int, column: int) -> Any:
    """A bit for each tile of a group that may hold a recurrence.

    Rounding is monotonic, so no cost in a tile is below that of the gap between its boxes.
    """
    dim, zero = len(sieve.rows), splat(np.float32(0), 16)
    boxes = at(address(sieve.rounded_columns.boxes), column // GROUP * dim * 32)
    own = at(address(sieve.rounded_rows.boxes), row // GROUP * dim * 32 + row % GROUP // COLUMNS)
    total = zero
    for k in range(0, 32 * dim, 32):
        low, high = splat(min(own[k], own[k + 1]), 16), splat(max(own[k + 16], own[k + 17]), 16)
        gap = larger(load(boxes, k, 16) - high, low - load(boxes, k + 16, 16))
        total = _accumulate(total, larger(gap, zero), sieve.norm)
    return as_word(total <= load(address(sieve.reach), column // COLUMNS, 16))


@routine
def _sift(sieve: Sieve, row: int, start: int, count: int, sure: Pointer, doubt: Pointer) -> None:
    """A word for each of `count` columns: of the pairs that surely recur, and those in doubt."""
    dim, norm = len(sieve.rows), sieve.norm
    columns, rows = address(sieve.rounded_columns.values), address(sieve.rounded_rows.values)
    inner, outer = at(address(sieve.inner), start), at(address(sieve.outer), start)
    for group in range(0, count, GROUP):
        for x in range(group, group + GROUP, COLUMNS):
            store(sure, x, splat(0, COLUMNS))
            store(doubt, x, splat(0, COLUMNS))
        for shift in range(0, BAND, ROWS):
            tiles, b = _near_tiles(sieve, row + shift, start + group), at(rows, (row + shift) * dim)
            while tiles:
                x = group + COLUMNS * lowest_bit(tiles)
                tiles &= tiles - 1
                a = at(columns, (start + (x & -16)) * dim + (x & 8))
                total = splat(np.float32(0), PAIRS)
                for k in range(0, 16 * dim, 16):
                    some = load(b, k, ROWS)
                    gap = _for_each_column(some, some) - repeat(a, k, COLUMNS, ROWS)
                    total = _accumulate(total, gap, norm)
                within = as_words(total < repeat(inner, x, COLUMNS, ROWS), COLUMNS)
                near = as_words(total <= repeat(outer, x, COLUMNS, ROWS), COLUMNS)
                store(sure, x, load(sure, x, COLUMNS) | (within << shift))
                store(doubt, x, load(doubt, x, COLUMNS) | ((within ^ near) << shift))


@inlined
def _occupied(words: Pointer, start: int) -> Any:
    """A bit for each of 64 words that is not zero."""
    return as_word(load(words, start, 64) != 0)


@routine
def fill_band(
    sieves: tuple[Sieve, Sieve],
    joint: bool,
    row: int,
    start: int,
    count: int,
    words: Pointer,
    spare: Pointer,
) -> None:
    """The band from `row`, over `count` columns from `start`. `spare` holds 2·`SPAN` words."""
    for layer in range(1 + joint):
        sieve, out = sieves[layer], at(spare, SPAN) if layer else words
        _sift(sieve, row, start, count, out, spare)
        for block in range(0, count, 64):
            places = _occupied(spare, block)
            while places:
                x = block + lowest_bit(places)
                places &= places - 1
                doubt, limit = spare[x], address(sieve.limits)[start + x]
                while doubt:
                    bit = lowest_bit(doubt)
                    doubt &= doubt - 1
                    cost = pair_cost(sieve.columns, start + x, sieve.rows, row + bit, sieve.norm)
                    out[x] |= np.int64(cost <= limit) << bit
    for x in range(0, count if joint else 0, 8):
        store(words, x, load(words, x, 8) & load(spare, SPAN + x, 8))


@kernel
def fill_bands(
    sieves: tuple[Sieve, Sieve], joint: bool, row: int, start: int, words: Ints, spare: Ints
) -> None:
    count = words.shape[1]
    for band in range(len(words)):
        for x in range(0, count, SPAN):
            out, some = at(address(words), band * count + x), min(SPAN, count - x)
            fill_band(sieves, joint, row + band * BAND, start + x, some, out, address(spare))


@kernel
def survey(
    sieve: Sieve,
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
    sure, doubt, width = address(spare), at(address(spare), SPAN), len(sieve.inner)
    below = at_low = between = at_high = 0
    for row in range(rows[0], rows[1], BAND):
        for start in range(row & -GROUP if symmetric else 0, width, SPAN):
            count = min(SPAN, width - start)
            _sift(sieve, row, start, count, sure, doubt)
            for x in range(row + BAND - start if symmetric else 0):
                upper = (1 << max(start + x - row, 0)) - 1
                sure[x] &= upper
                doubt[x] &= upper
            for x in range(count):
                below += count_bits(sure[x])
            for block in range(0, count, 64):
                places = _occupied(doubt, block)
                while places:
                    x = block + lowest_bit(places)
                    places &= places - 1
                    word = doubt[x]
                    while word:
                        j = row + lowest_bit(word)
                        word &= word - 1
                        cost = pair_cost(sieve.columns, start + x, sieve.rows, j, sieve.norm)
                        address(inside)[min(between, len(inside) - 1)] = cost
                        below += cost < low
                        at_low += cost == low
                        between += (low < cost) & (cost < high)
                        at_high += (low < cost) & (cost == high)
    return below, at_low, between, at_high
