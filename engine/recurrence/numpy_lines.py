"""Count lines in bands of bits, with NumPy alone.

A line is found from its two ends. An *edge* is a bit that differs from the one before it, so
`word ^ (word << 1)` marks them all, and a run's length is the gap between two edges.
"""

from collections.abc import Iterator

import numpy as np

from engine.arrays import Ints
from engine.recurrence.bits import bit_range, shear, transpose
from engine.recurrence.grid import BAND, Grid, LineCounts, Words, bands_in
from engine.recurrence.numpy_bands import NumpyBands
from engine.steps import Steps

_WORDS_AT_ONCE = 1 << 16
_ONE = np.uint64(1)


def strips(grid: Grid) -> Iterator[tuple[int, int, int, float]]:
    """Cut the matrix, or its triangle: (first band, bands, first column, fraction then done)."""
    band, total = 0, bands_in(grid.height)
    while band < total:
        start = band * BAND if grid.symmetric else 0
        width = grid.width - start
        count = max(1, _WORDS_AT_ONCE // width)
        if grid.symmetric:  # A tall strip would reach far across the line of identity.
            count = min(count, max(6, width // (4 * BAND)))
        count = min(count, total - band)
        left = 1 - (band + count) / total
        yield band, count, start, 1 - (left**2 if grid.symmetric else left)
        band += count


def count_lines(grid: Grid, theiler: int, blank: int) -> Steps[LineCounts]:
    """Count every line. Diagonals with |d| < `blank` are cleared first."""
    width, height = grid.width, grid.height
    bands = NumpyBands(grid)
    # Diagonal d is number `origin` − d, which leaves room for the last band's spare rows.
    origin = bands_in(height) * BAND
    columns, diagonals = _Runs(width, height), _Runs(origin + width, height)
    points = np.zeros(origin + width, np.int64)
    for band, count, start, done in strips(grid):
        row, rows = band * BAND, count * BAND
        words = bands(band, count, start, width)
        if blank:
            centre = np.arange(start - row, width - row) - BAND * np.arange(count)[:, None]
            words = words & ~bit_range(centre - blank + 1, centre + blank)
        if grid.symmetric:  # A column goes on, past the identity, as the row of the same number.
            columns.add(transpose(words)[: width - row], row, row)
            columns.add(words[:, rows:].T, row + rows, row)
        else:
            columns.add(words.T, 0, row)
        sheared, first = shear(words), origin + start - row - rows
        if grid.symmetric:
            sheared, first = sheared[:, rows:], origin
        points[first:][: sheared.shape[1]] += np.bitwise_count(sheared).sum(axis=0, dtype=np.int32)
        window = max(theiler, 1)
        sheared[:, max(origin - window + 1 - first, 0) : max(origin + window - first, 0)] = 0
        diagonals.add(sheared.T, first, row)
        diagonals.close(slice(first + sheared.shape[1] - rows, None), row + rows)
        yield done
    columns.close(slice(None), height)
    diagonals.close(slice(None), height)
    return LineCounts(
        diagonal=diagonals.black,
        vertical=columns.black,
        white=columns.white,
        first_point=columns.first_edge,
        last_end=columns.last_edge,
        points=points[origin - height + 1 :],
    )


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
        edges, colour = edges.take(places), before.take(places).astype(np.uint8)
        skip = np.bitwise_count(edges ^ (edges - _ONE))
        line = places // length
        base = (places - line * length) * BAND + position
        self._between_words(line + first_line, base + skip - 1, base + _top_bit(edges), colour)
        self._within_words(edges >> skip, colour)

    def close(self, lines: slice, position: int) -> None:
        """End the black runs that are still open."""
        last_bit, last_edge = self._last_bit[lines], self.last_edge[lines]
        still_open = np.flatnonzero(last_bit)
        self._tally(2 * (position - last_edge[still_open]) + 1)
        last_edge[still_open], last_bit[still_open] = position, 0

    def _between_words(self, line: Ints, first: Ints, last: Ints, colour: np.ndarray) -> None:
        """Count the run that ends at each word's first edge."""
        tails = np.append(np.flatnonzero(line[1:] != line[:-1]), len(line) - 1)
        heads = np.append(0, tails[:-1] + 1)
        lines = line[heads]
        previous = np.empty_like(last)
        previous[1:] = last[:-1]
        previous[heads] = known = self.last_edge[lines]
        self.last_edge[lines] = last[tails]
        fresh = heads[known < 0]
        self.first_edge[line[fresh]] = previous[fresh] = first[fresh]
        self._tally(2 * (first - previous) + colour)

    def _within_words(self, edges: Words, colour: np.ndarray) -> None:
        """Strip one run from every word at a time. Sorting puts the words still busy last."""
        runs = np.bitwise_count(edges)
        order = np.argsort(runs, kind="stable")
        edges, colour = edges.take(order), colour.take(order)
        finished = np.searchsorted(runs.take(order), np.arange(runs.max(), dtype=np.uint8), "right")
        colours, codes = (colour ^ np.uint8(1), colour), []
        for turn, start in enumerate(finished.tolist()):
            busy = edges[start:]
            length = np.bitwise_count(busy ^ (busy - _ONE))
            busy >>= length
            codes.append(length + length + colours[turn % 2][start:])
        if codes:
            self._tally(np.concatenate(codes))

    def _tally(self, codes: np.ndarray) -> None:
        counts = np.bincount(codes.astype(np.intp, copy=False))
        self._counts[2 : len(counts)] += counts[2:]


def _top_bit(words: Words) -> Ints:
    """The position of the highest set bit, read from a float's exponent."""
    # With the next bit cleared, the conversion cannot round up to the next power of two.
    return ((words & ~(words >> _ONE)).astype(np.float64).view(np.int64) >> 52) - 1023
