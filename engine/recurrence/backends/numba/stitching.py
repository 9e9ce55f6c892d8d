"""Join the tiles' pieces into whole lines, and drive the tiles on all cores."""

from itertools import islice
from typing import NamedTuple

import numpy as np

from engine.arrays import Ints
from engine.recurrence.backends.numba import tiles
from engine.recurrence.backends.numba.compiler import inlined, kernel
from engine.recurrence.backends.numba.runs import (
    DIAGONAL,
    FIELDS,
    TILE,
    VERTICAL,
    WHITE,
    Shorts,
    make_buffers,
)
from engine.recurrence.backends.numba.thresholding import Thresholder
from engine.recurrence.backends.numba.tiles import PIECES, Plan
from engine.recurrence.backends.numba.vectors import Pointer, address, at
from engine.recurrence.matrix import LineCounts, RecurrenceMatrix
from engine.steps import Steps
from engine.threads import thread_count, together

# Each thread's share of a round, times the coordinates: a few hundredths of a second.
_TILES_PER_ROUND = 160
_MOST_TILES_PER_ROUND = 512
_MOST_STITCHERS = 4
_LINES_PER_STITCHER = 512


class _Lines(NamedTuple):
    """The latest run of each column and then of each diagonal, and what is known of them so far."""

    start: Ints
    end: Ints
    """0 while the line has had no run."""
    first_point: Ints
    points: Ints


@inlined
def _join(piece: Pointer, origin: int, line: int, lines: _Lines, black: Pointer) -> int:
    """Add a piece that starts at `origin`. Return the gap before it: 0 if none, −1 if the first."""
    starts, ends = address(lines.start), address(lines.end)
    start, end = origin + np.int64(piece[0]), origin + np.int64(piece[1])
    gap: int = start - ends[line] if ends[line] else -1
    last_start = origin + np.int64(piece[2])
    if gap == 0:
        black[start - starts[line]] -= 1
        black[end - start] -= 1
        black[end - starts[line]] += 1
        last_start = starts[line] if last_start == start else last_start
    starts[line], ends[line] = last_start, origin + np.int64(piece[3])
    return gap


@kernel
def _stitch(
    plan: Plan, corners: Ints, pieces: Shorts, lines: _Lines, part: int, parts: int, found: Ints
) -> None:
    """Go through the tiles in order, for this part's share of the lines."""
    diagonal, vertical = (
        at(address(found), DIAGONAL * found.shape[1]),
        at(address(found), VERTICAL * found.shape[1]),
    )
    white = at(address(found), WHITE * found.shape[1])
    for tile in range(len(corners)):
        row, column = corners[tile, 0], corners[tile, 1]
        for slot in range(0, PIECES, _LINES_PER_STITCHER):
            is_row = tiles.ROW_PIECES <= slot < 2 * TILE
            if slot < 2 * TILE:
                first, origin = (row + slot - TILE, column) if is_row else (column + slot, row)
            else:
                first, origin = column - row + slot - tiles.DIAGONAL_PIECES, row
            if first // _LINES_PER_STITCHER % parts != part:
                continue
            for index in range(first, first + _LINES_PER_STITCHER):
                piece = at(address(pieces), (tile * PIECES + slot + index - first) * FIELDS)
                if piece[4] == 0:
                    continue
                if slot < 2 * TILE:
                    gap = _join(piece, origin, index, lines, vertical)
                    if gap < 0:
                        address(lines.first_point)[index] = origin + np.int64(piece[0])
                    else:
                        white[gap] += 1
                else:
                    address(lines.points)[index + plan.height - 1] += np.int64(piece[4])
                    if abs(index) >= plan.window:
                        _join(piece, origin, plan.width + plan.height - 1 + index, lines, diagonal)


def count_lines(
    thresholders: tuple[Thresholder, Thresholder],
    matrix: RecurrenceMatrix,
    theiler: int,
    blank: int,
) -> Steps[LineCounts]:
    width, height = matrix.width, matrix.height
    plan = Plan(width, height, matrix.symmetric, len(matrix.layers) > 1, max(theiler, 1), blank)
    rows = [range(row if matrix.symmetric else 0, width, TILE) for row in range(0, height, TILE)]
    total = sum(map(len, rows))
    corners = ((TILE * row, column) for row, columns in enumerate(rows) for column in columns)
    threads = min(thread_count(), max(width * height // TILE**2 // 2, 1))
    stitchers = min(threads, _MOST_STITCHERS)
    coordinates = sum(len(layer.rows) for layer in matrix.layers)
    each = max(_TILES_PER_ROUND // max(coordinates, 5), 1)
    pieces = np.empty(
        (min(threads * each, _MOST_TILES_PER_ROUND, total), PIECES, FIELDS), np.uint16
    )
    by_thread = [make_buffers() for _ in range(threads)]
    start, end = np.zeros((2, 2 * width + height), np.int64)
    lines = _Lines(start, end, np.full(width, -1, np.int64), np.zeros(width + height - 1, np.int64))
    found = np.zeros((stitchers, 3, height + 1), np.int64)

    def run(some: Ints) -> None:
        queue = np.zeros(1, np.int64)
        together(
            lambda k: tiles.count_tiles(thresholders, plan, some, queue, by_thread[k], pieces),
            threads,
        )
        together(lambda k: _stitch(plan, some, pieces, lines, k, stitchers, found[k]), stitchers)

    for done in range(0, total, len(pieces)):
        run(np.array(list(islice(corners, len(pieces))), np.int64))
        yield min((done + len(pieces)) / total, 1)
    histograms = found.sum(axis=0)
    bins = min(height, TILE) + 1
    for buffers in by_thread:
        histograms[:, :bins] += np.einsum("kbc->kb", buffers.histograms[:, :bins])
    histograms[:, 0] = 0
    return LineCounts(
        diagonal=histograms[DIAGONAL],
        vertical=histograms[VERTICAL],
        white=histograms[WHITE],
        first_point=lines.first_point,
        last_end=end[:width],
        points=lines.points,
    )
