"""Count lines in bands of bits, with NumPy alone.

A line is found from its two ends. An *edge* is a bit that differs from the one before it, so
`word ^ (word << 1)` marks them all, and a run's length is the gap between two edges.
"""

import numpy as np
from numpy.typing import NDArray

from engine.recurrence.backends.bits import bit_range, shear, transpose
from engine.recurrence.backends.numpy.bands import NumpyBands
from engine.recurrence.matrix import BAND, BLOCK, LineCounts, RecurrenceMatrix, Words
from engine.steps import Steps

Bytes = NDArray[np.uint8]
_PAIRS_AT_ONCE = 1 << 22
_ONE = np.uint64(1)


def count_lines(matrix: RecurrenceMatrix, theiler: int, blank: int) -> Steps[LineCounts]:
    """Count every line, a tile at a time. Diagonals with |d| < `blank` are cleared first."""
    bands = NumpyBands(matrix)
    width, height = (size + -size % bands.block for size in (matrix.width, matrix.height))
    # In a triangle, a tall tile would reach far across the line of identity.
    tall, window = min(2 * bands.block, BLOCK) if matrix.symmetric else BLOCK, max(theiler, 1)
    # Diagonal d is number `height` − d.
    columns, diagonals = _Runs(width, height), _Runs(height + width, height)
    points = np.zeros(height + width, np.int64)
    done, total = 0, width * (height + tall) // 2 if matrix.symmetric else width * height
    for row in range(0, height, tall):
        rows, left = min(tall, height - row), row if matrix.symmetric else 0
        unfinished = np.zeros((rows, rows // BAND), np.uint64)
        for start in range(left, width, _PAIRS_AT_ONCE // tall):
            stop = min(start + _PAIRS_AT_ONCE // tall, width)
            by_row = bands(row // BAND, rows // BAND, start, stop)
            if blank:
                centre = np.arange(row, row + rows)[:, None] - np.arange(start, stop, BAND)
                by_row &= ~bit_range(centre - blank + 1, centre + blank)
            by_column = transpose(by_row)
            skip = rows if matrix.symmetric and start == left else 0
            columns.add(by_column[skip:], start + skip, row)
            if matrix.symmetric:  # A column goes on, past the identity, as the row of its number.
                columns.add(by_row, row, start)
            sheared, first = shear(by_column), height + start - row - rows + skip
            sheared[:rows] |= unfinished
            # The last diagonals go on in the next tile.
            unfinished, sheared = sheared[-rows:], sheared[skip : None if stop == width else -rows]
            points[first:][: len(sheared)] += _line_sums(np.bitwise_count(sheared))
            sheared[max(height - window + 1 - first, 0) : max(height + window - first, 0)] = 0
            diagonals.add(sheared, first, row)
            done += rows * (stop - start)
            yield min(done / total, 1)
        diagonals.close(slice(height + width - row - rows, None), row + rows)
    columns.close(slice(None), height)
    diagonals.close(slice(None), height)
    return LineCounts(
        diagonal=diagonals.black[: matrix.height + 1],
        vertical=columns.black[: matrix.height + 1],
        white=columns.white[: matrix.height + 1],
        first_point=columns.first_edge[: matrix.width],
        last_end=columns.last_edge[: matrix.width],
        points=points[height - matrix.height + 1 : height + matrix.width],
    )


def _line_sums(counts: np.ndarray) -> np.ndarray:
    return np.asarray(counts.T.astype(np.int16, order="C").sum(axis=0, dtype=np.int16))


class _Runs:
    """Histograms of the runs in many lines of bits, which arrive a few words at a time."""

    def __init__(self, lines: int, longest: int) -> None:
        # White runs are counted at even places and black ones at odd places.
        self._counts = np.zeros(2 * (max(longest, BAND) + 1), np.int64)
        self.white, self.black = self._counts[::2], self._counts[1::2]
        self.first_edge = np.full(lines, -1, np.int64)
        self.last_edge = np.full(lines, -1, np.int64)
        self._last_bit = np.zeros(lines, np.uint64)

    def add(self, words: Words, first_line: int, position: int) -> None:
        """Go on with some lines from `position`. `words` has shape (lines, words)."""
        if not words.size:
            return
        lines, length = words.shape
        flat = np.ascontiguousarray(words).reshape(-1)
        last_bit = self._last_bit[first_line : first_line + lines]
        before = np.empty_like(flat)
        np.right_shift(flat[:-1], np.uint64(63), out=before[1:])
        before[::length] = last_bit
        last_bit[:] = flat[length - 1 :: length] >> np.uint64(63)
        edges = flat << _ONE
        edges |= before
        edges ^= flat
        places = np.flatnonzero(edges != 0)
        if not len(places):
            return
        colour = before.take(places).astype(np.uint8)
        first, last = self._within_words(edges.take(places), colour)
        # Count the run that ends at each word's first edge.
        line, base = places // length, places.astype(np.int64, copy=False) * BAND
        tails = np.append(np.flatnonzero(line[1:] != line[:-1]), len(line) - 1)
        heads, line = np.append(0, tails[:-1] + 1), line.take(tails)
        starts, ends = base + first, base + last
        offsets, line = position - line * np.int64(length * BAND), line + first_line
        known, opening = self.last_edge.take(line), starts.take(heads) + offsets
        self.last_edge[line] = ends.take(tails) + offsets
        fresh = np.flatnonzero(known < 0)
        self.first_edge[line[fresh]] = known[fresh] = opening[fresh]
        starts[1:] -= ends[:-1]
        starts[heads] = opening - known
        starts += starts
        starts += colour
        self._tally(starts)

    def close(self, lines: slice, position: int) -> None:
        """End the black runs that are still open."""
        last_bit, last_edge = self._last_bit[lines], self.last_edge[lines]
        still_open = np.flatnonzero(last_bit)
        self._tally(2 * (position - last_edge[still_open]) + 1)
        last_edge[still_open], last_bit[still_open] = position, 0

    def _within_words(self, edges: Words, colour: Bytes) -> tuple[Bytes, Bytes]:
        """Count the runs between a word's own edges, and return its first and last edge.

        Each turn strips one edge from every word. Sorting puts the words still busy last.
        """
        size = np.bitwise_count(edges)
        order = np.argsort(size, kind="stable")
        finished = np.searchsorted(size.take(order), np.arange(1, 65, dtype=np.uint8), "right")
        less = edges - _ONE
        # Less one, a word has its lowest edge's position in set bits, and its other edges.
        marks = np.bitwise_count(less)
        first = marks - size + np.uint8(1)
        finished = finished[finished < len(edges)]
        if not len(finished):
            return first, first
        order = order[finished[0] :]
        edges = (edges & less).take(order)
        last, after = marks.take(order), colour.take(order) * np.uint8(BAND)
        colours, codes = (after ^ np.uint8(BAND), after), []
        for turn, start in enumerate((finished - finished[0]).tolist()):
            busy, previous = edges[start:], last[start:]
            lower = np.subtract(busy, _ONE, out=less[: len(busy)])
            busy &= lower
            mark = np.bitwise_count(lower)
            codes.append(mark - previous + colours[turn % 2][start:])
            previous[:] = mark
        counts = np.bincount(np.concatenate(codes), minlength=2 * BAND)
        self.white[1 : BAND + 1] += counts[:BAND]
        self.black[1 : BAND + 1] += counts[BAND:]
        marks[order] = last
        return first, marks

    def _tally(self, codes: np.ndarray) -> None:
        counts = np.bincount(codes.astype(np.intp, copy=False))
        self._counts[2 : len(counts)] += counts[2:]
