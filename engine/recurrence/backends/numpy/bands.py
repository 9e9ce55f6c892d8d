"""The matrix as bits, with NumPy alone.

Neighbours in time soon part in space, so the states of each block are sifted in the order of a
k-d tree, which rules out about twice as many pairs. Words are cheap to put back in order, and a
transpose turns rows into words.
"""

import numpy as np

from engine.arrays import Floats, Ints
from engine.recurrence.backends.bits import flip
from engine.recurrence.backends.numpy.thresholding import NumpyThresholder
from engine.recurrence.matrix import BAND, BLOCK, Layer, RecurrenceMatrix, Words
from engine.recurrence.ordering import pad, tree_order


class NumpyBands:
    """The bands of a matrix. Work starts and stops at multiples of `block`."""

    def __init__(self, matrix: RecurrenceMatrix) -> None:
        share = min(matrix.width, matrix.height) // 5
        self.block = min(1 << max(share, BAND).bit_length() - 1, BLOCK)
        self._layers = [_Sorted(layer, self.block) for layer in matrix.layers]

    def __call__(self, first_band: int, count: int, start: int, stop: int) -> Words:
        rows = slice(first_band * BAND, self._whole((first_band + count) * BAND))
        found = [each.by_row(rows, slice(start, self._whole(stop))) for each in self._layers]
        words = found[0] if len(found) == 1 else found[0] & found[1]
        return words[: count * BAND]

    def _whole(self, end: int) -> int:
        return end + -end % self.block


class _Sorted:
    def __init__(self, layer: Layer, block: int) -> None:
        columns, order, self._column_places = _in_order(layer.columns, block)
        rows, self._row_places = columns, self._column_places
        if layer.rows is not layer.columns:
            rows, _, self._row_places = _in_order(layer.rows, block)
        limits = pad(layer.limits[None], block)[0, order]
        self._thresholder = NumpyThresholder(Layer(columns, rows, limits, layer.norm))

    def by_row(self, rows: slice, columns: slice) -> Words:
        words = self._thresholder.words(rows, columns)
        places = self._column_places[columns] - columns.start
        blocks = flip(words.take(places.reshape(-1, BAND).T, axis=0))
        band, bit = np.divmod(self._row_places[rows] - rows.start, BAND)
        found: Words = blocks[bit, :, band]
        return found


def _in_order(states: Floats, block: int) -> tuple[Floats, Ints, Ints]:
    """The states in order, which of them each is, and where each has gone."""
    padded = pad(states, block)
    order = tree_order(padded, block)
    places = np.empty_like(order)
    places[order] = np.arange(len(order))
    return padded.take(order, axis=1), order, places
