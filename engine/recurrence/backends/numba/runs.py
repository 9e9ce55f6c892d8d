"""Count the runs of set bits in 64 lines at a time, with no branch that hangs on the data.

An *edge* is a bit that differs from the one before it. The words that hold edges are listed, then
the edges in those words, and a run's length is the gap between two edges.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Ints
from engine.recurrence.backends.numba.bitwise import choose, count_bits, list_bits
from engine.recurrence.backends.numba.compiler import inlined, routine
from engine.recurrence.backends.numba.rounding import aligned
from engine.recurrence.backends.numba.thresholding import SPAN, SPARE
from engine.recurrence.backends.numba.vectors import (
    Pointer,
    address,
    at,
    load,
    prefetch,
    resized,
    splat,
    store,
    viewed,
)
from engine.recurrence.matrix import BAND

Shorts = NDArray[np.uint16]
TILE = SPAN
BANDS = TILE // BAND
# Room for the shear, and a little more so that bands do not share cache sets.
STRIDE = BAND + TILE + 8
DIAGONAL, VERTICAL, WHITE = range(3)
BINS = 2 * TILE
COPIES = 4
"""Runs take turns among copies of each bin, so that none waits for the last to be counted."""

FIELDS = 5
"""A line's summary: the start and end of its first run, those of its last, and its size.

The size of a diagonal is its points, and that of a vertical line its edges. If it is 0, the other
fields mean nothing.
"""
# For 16 runs in a row of each kind of line: where the copy that counts them has its first bin.
_PLACES = np.array(
    [
        [DIAGONAL * BINS * COPIES + lane % COPIES for lane in range(16)],
        [(WHITE, VERTICAL)[lane % 2] * BINS * COPIES + lane // 2 % COPIES for lane in range(16)],
    ],
    np.uint16,
)
_CHANGES = BAND * (BANDS + 1)


class RunBuffers(NamedTuple):
    """One thread's memory."""

    words: Ints
    turned: Ints
    spare: Ints
    busy: Shorts
    """Which words hold edges: 64 × the line + the band."""
    edges: Shorts
    """Two zeros, and then the edges of one line after another."""
    codes: Shorts
    """The bin of each run."""
    ends: Ints
    """Where each line's edges end, after a first entry for where they begin."""
    histograms: Ints
    """In shape (kinds, bins, copies)."""


def make_buffers() -> RunBuffers:
    return RunBuffers(
        aligned((BANDS * STRIDE,), np.int64),
        aligned((BANDS * BAND,), np.int64),
        aligned((max(SPARE, 2 * _CHANGES + 3 * BAND),), np.int64),
        np.empty(_CHANGES + BAND, np.uint16),
        np.empty(BAND * (TILE + 4), np.uint16),
        aligned((BAND * (TILE + 4),), np.uint16),
        np.empty(BAND + 1, np.int64),
        np.zeros((3, BINS, COPIES), np.int64),
    )


@inlined
def _mark_edges(
    words: Pointer, stride: int, bands: tuple[int, int], weigh: bool, spare: Pointer
) -> None:
    """Fill `spare` with each line's points, its bands that hold edges, and the words of edges."""
    zero, changes = splat(0, 8), at(spare, 2 * BAND)
    for line in range(0, BAND, 8):
        carry = total = occupied = zero
        flag = splat(1 << bands[0], 8)
        for band in range(bands[0], bands[1]):
            word = load(words, band * stride + line, 8)
            prefetch(at(words, band * stride + line + BAND))  # For the next 64 lines.
            change = word ^ ((word << 1) | carry)
            store(changes, BAND * band + line, change)
            occupied = occupied | choose(change != 0, flag, zero)
            carry, flag = word >> 63, flag + flag
            if weigh:
                total = total + count_bits(word)
        store(changes, BAND * bands[1] + line, carry)
        store(spare, line, total)
        store(spare, BAND + line, occupied | (carry << bands[1]))


@inlined
def _list_edges(buffers: RunBuffers) -> None:
    busy, edges, ends = address(buffers.busy), address(buffers.edges), address(buffers.ends)
    occupied, changes = at(address(buffers.spare), BAND), at(address(buffers.spare), 2 * BAND)
    so_far = at(changes, _CHANGES)
    ends[0] = words = edges[0] = edges[1] = 0
    for line in range(BAND):
        list_bits(at(busy, words), at(occupied, line), BAND * line, 5)
        ends[line + 1] = words = words + count_bits(occupied[line])
    so_far[0] = listed = 2
    for k in range(words):
        first_bit = (np.int64(busy[k]) & 63) << 6
        change = at(changes, first_bit + (np.int64(busy[k]) >> 6))
        size = count_bits(change[0])
        list_bits(at(edges, listed), change, first_bit, 8)
        so_far[k + 1] = listed = listed + size
    for line in range(BAND + 1):
        ends[line] = so_far[ends[line]]


@inlined
def _gap(edges: Pointer, k: int) -> np.int64:
    """Where a histogram counts the run that ends at edge k. Between lines it may be negative."""
    return COPIES * ((np.int64(edges[k]) - np.int64(edges[k - 1])) & (BINS - 1))


@inlined
def _tally(kind: int, buffers: RunBuffers) -> None:
    """One long loop, heedless of where lines end, so it counts false gaps between them.

    Its last turn finds runs of length 0, which is a bin that nobody reads.
    """
    edges, listed = address(buffers.edges), address(buffers.ends)[BAND]
    store(edges, listed, splat(edges[listed - 1], 32))
    codes, places = address(buffers.codes), load(address(_PLACES), 16 * kind, 16)
    count = (listed - 2) >> (kind == DIAGONAL)
    for k in range(0, count, 16):
        if kind == DIAGONAL:
            both = load(viewed(edges, np.uint32), 1 + k, 16)
            lengths = resized((both >> 16) - both, np.uint16)
        else:
            lengths = (load(edges, 2 + k, 16) - load(edges, 1 + k, 16)) & (BINS - 1)
        store(codes, k, lengths * COPIES + places)
    histograms = address(buffers.histograms)
    for k in range(0, count, 16):
        for lane in range(16):
            histograms[codes[k + lane]] += 1


@routine
def count_runs(
    words: Pointer,
    stride: int,
    bands: tuple[int, int],
    kind: int,
    buffers: RunBuffers,
    found: Pointer,
) -> None:
    """Count 64 lines, and summarise them in `found`. Band b of line x is `words[b·stride + x]`."""
    points, edges, ends = address(buffers.spare), address(buffers.edges), address(buffers.ends)
    _mark_edges(words, stride, bands, kind == DIAGONAL, points)
    _list_edges(buffers)
    _tally(kind, buffers)
    white = at(address(buffers.histograms), WHITE * BINS * COPIES)
    for line in range(BAND):
        first, last, summary = ends[line], ends[line + 1], at(found, FIELDS * line)
        store(summary, 0, load(edges, first, 2))
        store(summary, 2, load(edges, last - 2, 2))
        if kind == VERTICAL:  # Take back the false gap before the line.
            summary[4] = last - first
            white[_gap(edges, first) + line % COPIES] -= last > first
        else:
            summary[4] = points[line]


@inlined
def uncount_diagonals(first: int, last: int, buffers: RunBuffers) -> None:
    """Take back the runs of some of the 64 lines that were counted last."""
    for line in range(max(first, 0), min(last, BAND)):
        for k in range(buffers.ends[line] + 1, buffers.ends[line + 1], 2):
            address(buffers.histograms)[
                DIAGONAL * BINS * COPIES + _gap(address(buffers.edges), k)
            ] -= 1
