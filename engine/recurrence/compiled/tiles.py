"""Count the lines within square tiles of the matrix, each tile by itself.

A tile sees a *piece* of each column, row and diagonal that crosses it. It counts the runs in a
piece as if nothing lay beyond, and notes the first and the last for `stitching.py` to mend.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Ints
from engine.recurrence.compiled.bitwise import (
    choose,
    count_bits,
    list_bits,
    lowest_bit,
    take_ticket,
)
from engine.recurrence.compiled.compiler import inlined, kernel, routine
from engine.recurrence.compiled.rearrange import shear, transpose
from engine.recurrence.compiled.sieve import GROUP, SPAN, Sieve, fill_band
from engine.recurrence.compiled.vectors import Pointer, address, at, load, splat, store
from engine.recurrence.grid import BAND

Shorts = NDArray[np.uint16]
TILE = SPAN
BANDS = TILE // BAND
# Room for the shear, and a little more so that bands do not share cache sets.
STRIDE = BAND + TILE + 8
BINS = 2 * TILE
DIAGONAL, VERTICAL, WHITE = range(3)

FIELDS = 5
"""A piece: the start and end of its first run, those of its last, and its points. Empty: all 0."""
COLUMN_PIECES, ROW_PIECES, DIAGONAL_PIECES, PIECES = 0, TILE, 3 * TILE, 4 * TILE
"""Where each kind begins among a tile's pieces. Diagonal i − j may be negative."""


class Plan(NamedTuple):
    width: int
    height: int
    symmetric: bool
    joint: bool
    window: int
    """Diagonals with |d| below this have no lines."""
    blank: int
    """Those with |d| below this have no points either."""


class Bench(NamedTuple):
    """One thread's memory."""

    words: Ints
    turned: Ints
    spare: Ints
    edges: Shorts
    histograms: Ints


BENCH_SHAPES = ((BANDS * STRIDE,), (BANDS * BAND,), (2 * SPAN,), (BAND * (TILE + 4),), (3, BINS))


@inlined
def _list_edges(words: Pointer, stride: int, bands: tuple[int, int], bench: Bench) -> None:
    """List where the runs of 64 lines start and end, one line after another.

    `spare` gets each line's points, and then where its edges end. The list starts with two zeros.
    """
    points, edges = address(bench.spare), address(bench.edges)
    ends, busy, changes = at(points, 64), at(points, 128), at(points, 136)
    zero, listed = splat(0, 8), 2
    edges[0] = edges[1] = 0
    for line in range(0, 64, 8):
        carry = total = occupied = zero
        for band in range(bands[0], bands[1]):
            word = load(words, band * stride + line, 8)
            change = word ^ ((word << 1) | carry)
            store(changes, 8 * band, change)
            occupied = choose(change != 0, occupied | (1 << band), occupied)
            carry, total = word >> 63, total + count_bits(word)
        store(changes, 8 * bands[1], carry)
        store(busy, 0, occupied | (carry << bands[1]))
        store(points, line, total)
        for lane in range(8):
            left = busy[lane]
            while left:
                band = lowest_bit(left)
                left &= left - 1
                bits = changes[8 * band + lane]
                list_bits(at(edges, listed), bits, BAND * band)
                listed += count_bits(bits)
            ends[line + lane] = listed


@routine
def _count_runs(
    words: Pointer, stride: int, bands: tuple[int, int], kind: int, bench: Bench, pieces: Pointer
) -> None:
    """Count 64 lines. The word of line x in band b is `words[b·stride + x]`."""
    _list_edges(words, stride, bands, bench)
    points, edges = address(bench.spare), address(bench.edges)
    ends = at(points, 64)
    black, white = (
        at(address(bench.histograms), kind * BINS),
        at(address(bench.histograms), WHITE * BINS),
    )
    # One long loop, heedless of where lines end: the false gaps between them are taken back below.
    if kind == VERTICAL:
        for k in range(2, ends[63], 2):
            start = np.int64(edges[k])
            black[np.int64(edges[k + 1]) - start] += 1
            white[(start - np.int64(edges[k - 1])) & (BINS - 1)] += 1
    else:
        for k in range(2, ends[63], 2):
            black[np.int64(edges[k + 1]) - np.int64(edges[k])] += 1
    first = 2
    for line in range(64):
        last, piece = ends[line], at(pieces, FIELDS * line)
        piece[4] = points[line]
        if last > first:
            store(piece, 0, load(edges, first, 2))
            store(piece, 2, load(edges, last - 2, 2))
            if kind == VERTICAL:
                white[(np.int64(edges[first]) - np.int64(edges[first - 1])) & (BINS - 1)] -= 1
        first = last


@inlined
def _clear_near_identity(words: Pointer, count: int, offset: int, blank: int) -> None:
    """Clear a band's bits with |i − j| < `blank`. Its first bit has i − j = `offset`."""
    for x in range(max(1 - blank - offset, 0), min(BAND + blank - offset, count)):
        for bit in range(max(offset + x - blank + 1, 0), min(offset + x + blank, BAND)):
            words[x] &= ~(1 << bit)


@inlined
def _uncount_window(offset: int, window: int, bench: Bench) -> None:
    """Take back the runs within the Theiler window, of 64 diagonals from i − j = `offset`."""
    ends, edges = at(address(bench.spare), 64), address(bench.edges)
    for line in range(max(1 - window - offset, 0), min(window - offset, 64)):
        for k in range(ends[line - 1] if line else 2, ends[line], 2):
            bench.histograms[DIAGONAL, np.int64(edges[k + 1]) - np.int64(edges[k])] -= 1


@inlined
def _count_tile(
    sieves: tuple[Sieve, Sieve], plan: Plan, row: int, column: int, bench: Bench, pieces: Pointer
) -> None:
    words, turned, spare = (
        at(address(bench.words), BAND),
        address(bench.turned),
        address(bench.spare),
    )
    count = min(TILE, len(sieves[0].inner) - column)
    bands = min(BANDS, (plan.height - row + BAND - 1) // BAND)
    mirrored = plan.symmetric and row == column
    for band in range(bands):
        own, top = at(words, band * STRIDE), row + band * BAND
        skip = band * BAND & -GROUP if mirrored else 0
        fill_band(sieves, plan.joint, top, column + skip, count - skip, at(own, skip), spare)
        if plan.blank:
            _clear_near_identity(own, count, column - top, plan.blank)
        if plan.symmetric:
            for block in range(band + 1 if mirrored else 0, count // BAND):
                target = (
                    at(words, block * STRIDE + band * BAND)
                    if mirrored
                    else at(turned, block * BAND)
                )
                transpose(at(own, block * BAND), target)
            if not mirrored:
                out = at(pieces, FIELDS * (ROW_PIECES + band * BAND))
                _count_runs(
                    turned,
                    np.int64(BAND),
                    (np.int64(0), count // BAND),
                    np.int64(VERTICAL),
                    bench,
                    out,
                )
    for x in range(0, count, BAND):
        out = at(pieces, FIELDS * (COLUMN_PIECES + x))
        _count_runs(
            at(words, x), np.int64(STRIDE), (np.int64(0), bands), np.int64(VERTICAL), bench, out
        )
    for band in range(bands):
        shear(at(words, band * STRIDE), count)
    for x in range(0 if mirrored else -bands * BAND, count, BAND):
        crossed = max(-1 - x // BAND, 0), min((count - x) // BAND, bands)
        out = at(pieces, FIELDS * (DIAGONAL_PIECES + x))
        _count_runs(at(words, x), np.int64(STRIDE + BAND), crossed, np.int64(DIAGONAL), bench, out)
        _uncount_window(column - row + x, plan.window, bench)


@kernel
def count_tiles(
    sieves: tuple[Sieve, Sieve],
    plan: Plan,
    corners: Ints,
    queue: Ints,
    bench: Bench,
    pieces: Shorts,
) -> None:
    """Take tiles until none is left. `corners` has each one's first row and column."""
    for _ in range(len(corners)):
        tile = take_ticket(address(queue))
        if tile >= len(corners):
            break
        own = at(address(pieces), tile * PIECES * FIELDS)
        for k in range(PIECES * FIELDS):
            own[k] = 0
        _count_tile(sieves, plan, corners[tile, 0], corners[tile, 1], bench, own)
