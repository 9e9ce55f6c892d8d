"""Decide which pairs recur, with NumPy alone.

Three tests, each exact. Bounding boxes rule out whole tiles. For the Euclidean norm a matrix
product then settles every pair that is further from the radius than its rounding error. The few
that remain are settled by the definition.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.recurrence.distances import cost_table, costs
from engine.recurrence.matrix import (
    BAND,
    BracketCounter,
    BracketCounts,
    Layer,
    RecurrenceMatrix,
    Words,
)
from engine.recurrence.ordering import boxes, pad

_ROWS, _COLUMNS = 32, 8
_PAIRS = _ROWS * _COLUMNS
# With more than this share of near tiles, enough of them are full to be worth finding.
_CROWDED = 0.4
_DOUBTS_AT_ONCE = 1 << 14
_SURVEYED_AT_ONCE = 1 << 22


class _Sifted(NamedTuple):
    """Some tiles' first rows and columns, and their pairs in shape (tiles, columns, rows)."""

    rows: Ints
    columns: Ints
    sure: Bools
    doubt: Bools


class NumpyThresholder:
    """With `low`, every cost from there up to the layer's limit is left in doubt."""

    def __init__(self, layer: Layer, low: float | None = None) -> None:
        self.low = low
        self.norm = layer.norm
        self.columns = pad(layer.columns, _COLUMNS)
        self.rows = pad(layer.rows, BAND)
        self.limits = pad(layer.limits[None], _COLUMNS)[0]
        self.column_boxes = boxes(self.columns, _COLUMNS)
        self.row_boxes = boxes(self.rows, _ROWS)
        self.tile_limits = boxes(self.limits[None], _COLUMNS)[1][0]
        if self.norm == "euclidean":
            self.column_terms, self.row_terms = _product_terms(
                self.columns, self.rows, self.limits, low
            )

    def words(self, rows: slice, columns: slice) -> Words:
        """Whole bands of whole tiles, in shape (columns, bands)."""
        near = self.near_tiles(rows, columns)
        full = self._full_tiles(rows, columns) if near.mean() > _CROWDED else np.zeros_like(near)
        found = self.sift(rows, columns, near & ~full)
        for places, i, _, cost in self.doubts(found):
            found.sure.reshape(-1)[places] = cost <= self.limits[i]
        height, width = (rows.stop - rows.start) // _ROWS, columns.stop - columns.start
        halves = np.zeros((height, width), np.uint32)
        tiles = (found.rows - rows.start) // _ROWS * width + found.columns - columns.start
        packed = np.packbits(found.sure.reshape(-1), bitorder="little").view(f"V{_PAIRS // 8}")
        halves.reshape(-1).view(packed.dtype)[tiles // _COLUMNS] = packed
        halves.reshape(-1, _COLUMNS)[np.flatnonzero(full)] = (1 << _ROWS) - 1
        return halves.T.copy().view(np.uint64)

    def sift(self, rows: slice, columns: slice, near: Bools) -> _Sifted:
        top, left = rows.start // _ROWS, columns.start // _COLUMNS
        down, across = np.divmod(np.flatnonzero(near), near.shape[1])
        across += left
        # Whether a pair surely recurs, and whether it may.
        sure, doubt = flags = np.empty((2, len(across) * _COLUMNS, _ROWS), np.bool_)
        test = self._by_product if self.norm == "euclidean" else self._by_definition
        ends = np.searchsorted(down, np.arange(len(near) + 1)).tolist()
        for index, (start, stop) in enumerate(pairwise(ends), top):
            if start < stop:
                own = slice(index * _ROWS, (index + 1) * _ROWS)
                test(across[start:stop], own, flags[:, start * _COLUMNS : stop * _COLUMNS])
        np.bitwise_xor(doubt.view(np.uint64), sure.view(np.uint64), out=doubt.view(np.uint64))
        return _Sifted((down + top) * _ROWS, across * _COLUMNS, sure, doubt)

    def _boxes(self, rows: slice, columns: slice) -> tuple[Floats, Floats, Floats, Floats]:
        down, across = _tiles(rows, _ROWS), _tiles(columns, _COLUMNS)
        low, high = (side[:, None, across] for side in self.column_boxes)
        row_low, row_high = (side[:, down, None] for side in self.row_boxes)
        return low, high, row_low, row_high

    def _full_tiles(self, rows: slice, columns: slice) -> Bools:
        """Those in which every pair recurs, since the boxes' farthest corners do."""
        low, high, row_low, row_high = self._boxes(rows, columns)
        gaps = np.maximum(high - row_low, row_high - low)
        limits = np.where(np.isnan(self.columns[0, columns]), -1, self.limits[columns])
        least = limits.reshape(-1, _COLUMNS).min(axis=1)
        full: Bools = costs(gaps, np.zeros(len(gaps)), self.norm) <= least
        full[np.isnan(self.rows[0, rows]).reshape(-1, _ROWS).any(axis=1)] = False
        return full

    def near_tiles(self, rows: slice, columns: slice) -> Bools:
        """Rounding is monotonic, so no cost in a tile is below that of the gap between boxes."""
        low, high, row_low, row_high = self._boxes(rows, columns)
        # The nearest points of the two boxes.
        inner = np.maximum(row_low, low)
        nearest, others = np.minimum(inner, high), np.minimum(inner, row_high)
        limits = self.tile_limits[_tiles(columns, _COLUMNS)]
        near: Bools = costs(nearest, others, self.norm) <= limits
        return near

    def _by_product(self, tiles: Ints, rows: slice, flags: Bools) -> None:
        terms = self.column_terms.take(tiles, axis=0).reshape(-1, len(self.row_terms))
        excess = terms @ self.row_terms[:, rows]
        np.less(excess, -1, out=flags[0])
        np.less_equal(excess, 1, out=flags[1])

    def _by_definition(self, tiles: Ints, rows: slice, flags: Bools) -> None:
        columns = (tiles[:, None] * _COLUMNS + np.arange(_COLUMNS)).reshape(-1)
        table = cost_table(self.rows[:, rows], self.columns.take(columns, axis=1), self.norm)
        flags[1] = (table <= self.limits[columns]).T
        flags[0] = flags[1] if self.low is None else (table < self.low).T

    def doubts(self, found: _Sifted) -> Iterator[tuple[Ints, Ints, Ints, Floats]]:
        """In batches: the places of the pairs in doubt, their columns, rows and costs."""
        flags = found.doubt.reshape(-1)
        batches = -(-int(np.count_nonzero(flags)) // _DOUBTS_AT_ONCE)
        for batch in range(batches):
            start, stop = (each * len(flags) // batches for each in (batch, batch + 1))
            places = np.flatnonzero(flags[start:stop]) + start
            tiles = places // _PAIRS
            i = found.columns.take(tiles) + (places // _ROWS & (_COLUMNS - 1))
            j = found.rows.take(tiles) + (places & (_ROWS - 1))
            columns: Floats = self.columns.take(i, axis=1)
            yield places, i, j, costs(columns, self.rows.take(j, axis=1), self.norm)


def _tiles(states: slice, size: int) -> slice:
    return slice(states.start // size, states.stop // size)


def bracket_counter(matrix: RecurrenceMatrix, low: float, high: float) -> BracketCounter:
    thresholder = NumpyThresholder(matrix.layers[0], low)
    width = thresholder.columns.shape[1]

    def count_bracket(band: int, count: int) -> BracketCounts:
        rows, size = slice(band * BAND, (band + count) * BAND), _SURVEYED_AT_ONCE // (count * BAND)
        size = max(size - size % _COLUMNS, _COLUMNS)
        below, at_low, at_high, inside = 0, 0, 0, [np.empty(0)]
        for start in range(rows.start if matrix.symmetric else 0, width, size):
            columns = slice(start, min(start + size, width))
            found = thresholder.sift(rows, columns, thresholder.near_tiles(rows, columns))
            if matrix.symmetric:
                _keep_triangle(found)
            below += int(np.count_nonzero(found.sure))
            for *_, cost in thresholder.doubts(found):
                below += int(np.count_nonzero(cost < low))
                at_low += int(np.count_nonzero(cost == low))
                at_high += int(np.count_nonzero(cost == high)) if low < high else 0
                inside.append(cost[(cost > low) & (cost < high)])
        return BracketCounts(below, at_low, np.concatenate(inside), at_high)

    return count_bracket


def _keep_triangle(found: _Sifted) -> None:
    """Clear every pair but those with j < i."""
    lags = found.columns - found.rows
    cut = np.flatnonzero(lags < _ROWS)
    kept = lags[cut, None, None] > np.arange(_ROWS) - np.arange(_COLUMNS)[:, None]
    for flags in (found.sure, found.doubt):
        flags.reshape(-1, _COLUMNS, _ROWS)[cut] &= kept


def _product_terms(
    columns: Floats, rows: Floats, limits: Floats, low: float | None
) -> tuple[np.ndarray, np.ndarray]:
    """Factors whose product is (|a|² + |b|² − 2a·b − limit) / margin, for column a and row b.

    The margin bounds the rounding error of any order of summation for pairs near the limit, where
    |b| is at most |a| + radius. So a product below −1 recurs, and one above 1 does not.
    """
    sample = columns[:, :: -(-columns.shape[1] // 256)]
    centre = np.nansum(sample, axis=1) / np.maximum(np.isfinite(sample).sum(axis=1), 1)
    a, b = columns - centre[:, None], rows - centre[:, None]
    scale = np.fmax.reduce([np.fmax.reduce(np.abs(each), axis=None) for each in (a, b)] + [1e-140])
    a /= scale
    b /= scale
    # No two scaled states are further apart than this.
    limits = np.clip(limits, -(scale**2), 5 * len(a) * scale**2) / scale**2
    squares = np.square(a).sum(axis=0)
    size = (len(a) + 8) * (8 * squares + 3 * np.abs(limits))
    single_suffices = np.nansum(size) * 2.0**-24 < 0.02 * np.nansum(limits)
    kind, unit = (np.float32, 2.0**-24) if single_suffices else (np.float64, 2.0**-52)
    margin = size * unit + 1e-30
    if low is not None:
        half = (limits - np.minimum(low / scale**2, limits)) / 2
        limits, margin = limits - half, margin + half * (1 + 2.0**-20)
    column_terms = np.vstack([-2 * a, squares - limits, np.ones_like(squares)]) / margin
    row_terms = np.vstack([b, np.ones(b.shape[1]), np.square(b).sum(axis=0)])
    tiled = np.ascontiguousarray(column_terms.T, dtype=kind)
    return tiled.reshape(-1, _COLUMNS * len(row_terms)), row_terms.astype(kind)
