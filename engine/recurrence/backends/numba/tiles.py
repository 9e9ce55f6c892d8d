"""Count the lines within square tiles of the matrix, each tile by itself.

A tile sees a *piece* of each column, row and diagonal that crosses it. It counts the runs in a
piece as if nothing lay beyond, and notes the first and the last for `stitching.py` to mend.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Ints
from engine.recurrence.backends.numba.bitwise import take_ticket
from engine.recurrence.backends.numba.compiler import inlined, kernel
from engine.recurrence.backends.numba.rearrange import shear, transpose
from engine.recurrence.backends.numba.runs import (
    BANDS,
    DIAGONAL,
    FIELDS,
    STRIDE,
    TILE,
    VERTICAL,
    RunBuffers,
    Shorts,
    count_runs,
    uncount_diagonals,
)
from engine.recurrence.backends.numba.thresholding import GROUP, Thresholder, fill_band
from engine.recurrence.backends.numba.vectors import Pointer, address, at
from engine.recurrence.matrix import BAND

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


@inlined
def _clear_near_identity(words: Pointer, count: int, offset: int, blank: int) -> None:
    """Clear a band's bits with |i − j| < `blank`. Its first bit has i − j = `offset`."""
    for x in range(max(1 - blank - offset, 0), min(BAND + blank - offset, count)):
        for bit in range(max(offset + x - blank + 1, 0), min(offset + x + blank, BAND)):
            words[x] &= ~(1 << bit)


@inlined
def _count_tile(
    thresholders: tuple[Thresholder, Thresholder],
    plan: Plan,
    row: int,
    column: int,
    buffers: RunBuffers,
    pieces: Pointer,
) -> None:
    words, turned, spare = (
        at(address(buffers.words), BAND),
        address(buffers.turned),
        address(buffers.spare),
    )
    count = min(TILE, len(thresholders[0].offsets) - column)
    bands = min(BANDS, (plan.height - row + BAND - 1) // BAND)
    mirrored = plan.symmetric and row == column
    for band in range(bands):
        own, top = at(words, band * STRIDE), row + band * BAND
        skip = band * BAND & -GROUP if mirrored else 0
        fill_band(thresholders, plan.joint, top, column + skip, count - skip, at(own, skip), spare)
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
                count_runs(
                    turned,
                    np.int64(BAND),
                    (np.int64(0), count // BAND),
                    np.int64(VERTICAL),
                    buffers,
                    out,
                )
    for x in range(0, count, BAND):
        out = at(pieces, FIELDS * (COLUMN_PIECES + x))
        count_runs(
            at(words, x), np.int64(STRIDE), (np.int64(0), bands), np.int64(VERTICAL), buffers, out
        )
    for band in range(bands):
        shear(at(words, band * STRIDE), count)
    for x in range(0 if mirrored else -bands * BAND, count, BAND):
        crossed = max(-1 - x // BAND, 0), min((count - x) // BAND, bands)
        out = at(pieces, FIELDS * (DIAGONAL_PIECES + x))
        count_runs(at(words, x), np.int64(STRIDE + BAND), crossed, np.int64(DIAGONAL), buffers, out)
        lag = column - row + x
        uncount_diagonals(1 - plan.window - lag, plan.window - lag, buffers)


@kernel
def count_tiles(
    thresholders: tuple[Thresholder, Thresholder],
    plan: Plan,
    corners: Ints,
    queue: Ints,
    buffers: RunBuffers,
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
        _count_tile(thresholders, plan, corners[tile, 0], corners[tile, 1], buffers, own)
