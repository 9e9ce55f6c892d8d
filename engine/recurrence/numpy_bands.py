"""Decide which pairs recur, with NumPy alone.

Three sieves, each exact. Bounding boxes rule out whole tiles. For the Euclidean norm a matrix
product then settles every pair that is further from the radius than its rounding error. The few
that remain are settled by the definition.
"""

from collections.abc import Iterator

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.recurrence.bits import bit_range, pack, unpack
from engine.recurrence.distances import cost_table, costs
from engine.recurrence.grid import BAND, Grid, Layer, Shell, Surveyor, Words

_TILE_ROWS = 32
_TILE_COLUMNS = 8
# Enough tiles for one call to be worth its overhead, few enough to stay in the cache.
_TILES_AT_ONCE = 512


class NumpyBands:
    """The bands of a grid."""

    def __init__(self, grid: Grid) -> None:
        self._sieves = [_Sieve(layer) for layer in grid.layers]

    def __call__(self, first_band: int, count: int, start: int, stop: int) -> Words:
        """`count` bands over the columns `start` to `stop`, in shape (count, stop − start)."""
        tiles = slice(start // _TILE_COLUMNS, -(-stop // _TILE_COLUMNS))
        words = self._sieves[0].bands(first_band, count, tiles)
        for sieve in self._sieves[1:]:
            words &= sieve.bands(first_band, count, tiles)
        return words[:, start % _TILE_COLUMNS :][:, : stop - start]


def surveyor(grid: Grid, low: float, high: float) -> Surveyor:
    sieve = _Sieve(grid.layers[0], low)

    def survey(band: int, count: int) -> Shell:
        start = band * BAND if grid.symmetric else 0
        sure, doubt = sieve.sift(band, count, slice(start // _TILE_COLUMNS, None))
        if grid.symmetric:
            square = np.arange(min(count * BAND, sure.shape[1]))
            upper = bit_range(np.array(0), square - BAND * np.arange(count)[:, None])
            sure[:, : len(square)] &= upper
            doubt[:, : len(square)] &= upper
        below, at_low, at_high = int(np.bitwise_count(sure).sum(dtype=np.int64)), 0, 0
        inside = [np.empty(0)]
        for *_, cost in sieve.doubts(doubt, band * BAND, start):
            below += int(np.count_nonzero(cost < low))
            at_low += int(np.count_nonzero(cost == low))
            at_high += int(np.count_nonzero(cost == high)) if low < high else 0
            inside.append(cost[(cost > low) & (cost < high)])
        return Shell(below, at_low, np.concatenate(inside), at_high)

    return survey


class _Sieve:
    """With `low`, every cost from there up to the layer's limit is left in doubt."""

    def __init__(self, layer: Layer, low: float | None = None) -> None:
        self.low = low
        self.norm = layer.norm
        self.columns = pad(layer.columns, _TILE_COLUMNS)
        self.rows = pad(layer.rows, BAND)
        self.limits = pad(layer.limits[None], _TILE_COLUMNS)[0]
        self.column_boxes = boxes(self.columns, _TILE_COLUMNS)
        self.row_boxes = boxes(self.rows, _TILE_ROWS)
        self.tile_limits = boxes(self.limits[None], _TILE_COLUMNS)[1][0]
        if self.norm == "euclidean":
            self.column_terms, self.row_terms = _product_terms(
                self.columns, self.rows, self.limits, low
            )

    def bands(self, first_band: int, count: int, tiles: slice) -> Words:
        words, doubt = self.sift(first_band, count, tiles)
        found = self.doubts(doubt, first_band * BAND, tiles.start * _TILE_COLUMNS)
        for places, bits, columns, cost in found:
            flags = np.zeros(BAND * len(places), np.bool_)
            flags[bits] = cost <= self.limits[columns]
            words.reshape(-1)[places] |= pack(flags)
        return words

    def sift(self, first_band: int, count: int, tiles: slice) -> tuple[Words, Words]:
        """The pairs that surely recur, and those in doubt."""
        per_band = BAND // _TILE_ROWS
        first = first_band * per_band
        near = self._near_tiles(slice(first, first + count * per_band), tiles)
        # Whether a pair surely recurs, and whether it may.
        found = np.zeros((2, len(near), near.shape[1], _TILE_COLUMNS), f"u{_TILE_ROWS // 8}")
        test = self._by_product if self.norm == "euclidean" else self._by_definition
        for index, candidates in enumerate(near):
            rows = slice((first + index) * _TILE_ROWS, (first + index + 1) * _TILE_ROWS)
            chosen = np.flatnonzero(candidates)
            for start in range(0, len(chosen), _TILES_AT_ONCE):
                some = chosen[start : start + _TILES_AT_ONCE]
                for target, flags in zip(found, test(some + tiles.start, rows), strict=True):
                    packed = np.packbits(flags, bitorder="little").view(found.dtype)
                    target[index, some] = packed.reshape(-1, _TILE_COLUMNS)
        parts = found.reshape(2, count, per_band, -1)
        words = parts[:, :, 0].astype(np.uint64)
        for part in range(1, per_band):
            words |= parts[:, :, part].astype(np.uint64) << np.uint64(part * _TILE_ROWS)
        return words[0], words[0] ^ words[1]

    def _near_tiles(self, rows: slice, tiles: slice) -> Bools:
        """Rounding is monotonic, so no cost in a tile is below that of the gap between boxes."""
        low, high = (side[:, None, tiles] for side in self.column_boxes)
        row_low, row_high = (side[:, rows, None] for side in self.row_boxes)
        gaps = np.maximum(np.maximum(low - row_high, row_low - high), 0)
        return costs(gaps, np.zeros(len(gaps)), self.norm) <= self.tile_limits[tiles]

    def _by_product(self, tiles: Ints, rows: slice) -> tuple[Bools, Bools]:
        terms = self.column_terms.take(tiles, axis=0).reshape(-1, len(self.row_terms))
        excess = terms @ self.row_terms[:, rows]
        return excess < -1, excess <= 1

    def _by_definition(self, tiles: Ints, rows: slice) -> tuple[Bools, Bools]:
        columns = (tiles[:, None] * _TILE_COLUMNS + np.arange(_TILE_COLUMNS)).reshape(-1)
        table = cost_table(self.rows[:, rows], self.columns.take(columns, axis=1), self.norm)
        recurs = (table <= self.limits[columns]).T.copy()
        return recurs if self.low is None else (table < self.low).T.copy(), recurs

    def doubts(
        self, doubt: Words, row: int, column: int
    ) -> Iterator[tuple[Ints, Ints, Ints, Floats]]:
        """In batches: some words' places, their set bits, and the column and cost of each bit."""
        places = np.flatnonzero(doubt != 0)
        for start in range(0, len(places), 2048):
            some = places[start : start + 2048]
            bits = np.flatnonzero(unpack(doubt.reshape(-1)[some]))
            bands, columns = np.divmod(some[bits >> 6], doubt.shape[1])
            columns += column
            rows = row + bands * BAND + (bits & 63)
            states = self.columns.take(columns, axis=1), self.rows.take(rows, axis=1)
            yield some, bits, columns, costs(*states, self.norm)


def pad(states: Floats, multiple: int) -> Floats:
    """Lengthen to a multiple with states that recur with nothing."""
    padded = np.full((len(states), -(-states.shape[1] // multiple) * multiple), np.nan)
    padded[:, : states.shape[1]] = states
    return padded


def boxes(states: Floats, size: int) -> tuple[Floats, Floats]:
    """The corners of the box around each `size` states, a power of two."""
    low = high = states
    while size > 1:
        low, high = np.fmin(low[:, ::2], low[:, 1::2]), np.fmax(high[:, ::2], high[:, 1::2])
        size //= 2
    return low, high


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
    return tiled.reshape(-1, _TILE_COLUMNS * len(row_terms)), row_terms.astype(kind)
