"""Pictures of any part of a recurrence plot, at any size."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints
from engine.recurrence.backends.bits import bit_range, shear
from engine.recurrence.backends.choice import Backend
from engine.recurrence.distances import costs, to_distance
from engine.recurrence.matrix import BAND, BLOCK, RecurrenceMatrix, Words, bands_in
from engine.steps import Steps

_TILE_WORDS = 1 << 16
_TILE_BANDS = BLOCK // BAND
_MOST_EXACT_DISTANCES = 10_000_000
_DISTANCES_AT_ONCE = 1 << 15

Tile = tuple[int, int, int, int]
"""First band, number of bands, first column, and the column after the last."""


@dataclass(frozen=True, eq=False)
class Image:
    """`values[y, x]` covers the states `x_edges[x]` ≤ i < `x_edges[x + 1]`, and likewise in y.

    Row 0 is the lowest j, or in the relative form the lowest j − i. A pixel outside the plot is
    NaN. `exact` is False where the values are estimates from a sample of each pixel's pairs.
    """

    values: Floats
    x_edges: Ints
    y_edges: Ints
    exact: bool = True


def pixel_edges(start: int, stop: int, pixels: int) -> Ints:
    """Share out indices among at most `pixels` pixels, none of them empty."""
    pixels = min(pixels, stop - start)
    return start + np.arange(pixels + 1, dtype=np.int64) * (stop - start) // pixels


def density_steps(
    matrix: RecurrenceMatrix, x_edges: Ints, y_edges: Ints, relative: bool, backend: Backend
) -> Steps[Image]:
    """The share of each pixel's pairs that recur, from every one of them."""
    left, right = int(x_edges[0]), int(x_edges[-1])
    bottom, top = int(y_edges[0]), int(y_edges[-1])
    if relative:
        bottom, top = max(bottom + left, 0), min(top + right - 1, matrix.height)
    counts = np.zeros((len(x_edges) - 1, len(y_edges) - 1), np.int64)
    if bottom < top:
        view = matrix.crop(slice(left, right), slice(bottom, top))
        bands = backend.bands(view)
        across, up = x_edges - left, y_edges - bottom + (left if relative else 0)

        def count(tile: Tile) -> tuple[tuple[slice, slice], Ints]:
            words, first = bands(*tile), tile[0] * BAND
            if relative:
                words, first = shear(words), first - tile[2] - BAND * words.shape[1]
            return _count_pixels(words.T, across - tile[2], up - first)

        tiles = list(_tiles(view, (int(up[0]), int(up[-1])) if relative else None))
        for done, (where, found) in enumerate(backend.map(count, tiles), 1):
            counts[where] += found
            yield done / len(tiles)
    with np.errstate(invalid="ignore"):
        values = counts.T / _cells(x_edges, y_edges, matrix.height, relative)
    return Image(values, x_edges, y_edges)


def _tiles(matrix: RecurrenceMatrix, lags: tuple[int, int] | None) -> Iterator[Tile]:
    total = bands_in(matrix.height)
    for band in range(0, total, _TILE_BANDS):
        count = min(_TILE_BANDS, total - band)
        start, stop = 0, matrix.width
        if lags is not None:
            start, stop = max(band * BAND - lags[1], 0), min((band + count) * BAND - lags[0], stop)
        for column in range(start - start % BLOCK, stop, _TILE_WORDS // _TILE_BANDS):
            yield band, count, column, min(column + _TILE_WORDS // _TILE_BANDS, stop)


def _count_pixels(words: Words, across: Ints, up: Ints) -> tuple[tuple[slice, slice], Ints]:
    """Set bits per pixel. `across` cuts the bits down the first axis, and `up` the second axis."""
    (xs, bits), (ys, lines) = _overlap(across, BAND * len(words)), _overlap(up, words.shape[1])
    if len(bits) < 2 or len(lines) < 2:
        return (slice(0), slice(0)), np.zeros((0, 0), np.int64)
    words, starts = np.ascontiguousarray(words[:, lines[0] : lines[-1]]), lines[:-1] - lines[0]
    # Cut the pixels at the words' edges too, so that each piece is one mask of one word.
    cuts = np.unique(np.append(bits, np.clip(np.arange(0, bits[-1], BAND), bits[0], None)))
    word = cuts[:-1] // BAND
    pieces = words[word]
    pieces &= bit_range(cuts[:-1] - BAND * word, cuts[1:] - BAND * word)[:, None]
    by_line = _sum_groups(
        np.bitwise_count(pieces).astype(np.int16), np.searchsorted(cuts, bits[:-1])
    )
    return (xs, ys), _sum_groups(by_line.T.astype(np.int32, order="C"), starts).T


def _sum_groups(values: np.ndarray, starts: Ints) -> np.ndarray:
    """`np.add.reduceat` along the first axis, which is slow for the short groups of a picture."""
    sizes = np.diff(starts, append=len(values))
    if sizes.max() > 8:
        return np.add.reduceat(values, starts.astype(np.intp), axis=0, dtype=values.dtype)
    total: np.ndarray = values[starts]
    for offset in range(1, sizes.max()):
        longer = np.flatnonzero(sizes > offset)
        total[longer] += values[starts[longer] + offset]
    return total


def _overlap(edges: Ints, size: int) -> tuple[slice, Ints]:
    """The pixels that meet the range from 0 to `size`, and their edges cut to it."""
    first = max(int(np.searchsorted(edges, 0, "right")) - 1, 0)
    last = min(int(np.searchsorted(edges, size, "left")), len(edges) - 1)
    return slice(first, last), np.clip(edges[first : last + 1], 0, size)


def _cells(x_edges: Ints, y_edges: Ints, height: int, relative: bool) -> Ints:
    """The number of pairs in each pixel."""
    if not relative:
        return np.outer(np.diff(y_edges), np.diff(x_edges))
    # Σ clip(u, 0, height) over u < i + lag counts the pairs to the left of i and below that lag.
    corner = np.maximum(x_edges + y_edges[:, None], 0)
    within = np.minimum(corner, height)
    below = within * (within - 1) // 2 + (corner - within) * height
    cells: Ints = np.diff(np.diff(below, axis=0), axis=1)
    return cells


def distance_steps(
    matrix: RecurrenceMatrix, x_edges: Ints, y_edges: Ints, relative: bool, scales: list[Floats]
) -> Steps[Image]:
    """The mean distance in each pixel: the largest over the layers, each divided by its scale."""
    pairs = int(x_edges[-1] - x_edges[0]) * int(y_edges[-1] - y_edges[0])
    pixels = (len(x_edges) - 1) * (len(y_edges) - 1)
    exact = pairs <= max(_MOST_EXACT_DISTANCES, pixels)
    per_pixel = None if exact else max(1, int((_MOST_EXACT_DISTANCES / 2 / pixels) ** 0.5))
    (columns, x_starts), (ys, y_starts) = (_lattice(e, per_pixel) for e in (x_edges, y_edges))
    layers = [
        (layer.columns[:, None, columns], layer, scale[columns])
        for layer, scale in zip(matrix.layers, scales, strict=True)
    ]
    sums, known = np.zeros((2, len(y_starts), len(x_starts)))
    size = max(1, _DISTANCES_AT_ONCE // len(columns))
    pixel_of = np.searchsorted(y_starts, np.arange(len(ys)), "right") - 1
    for turn, start in enumerate(range(0, len(ys), size)):
        rows = ys[start : start + size, None] + (columns if relative else 0)
        table = np.zeros((len(rows), len(columns)))
        for states, layer, scale in layers:
            others = layer.rows.take(rows.astype(np.intp), axis=1, mode="clip")
            distance = to_distance(costs(states, others, layer.norm), layer.norm)
            np.maximum(table, distance / scale if len(layers) > 1 else distance, out=table)
        valid = (table == table) & (rows >= 0) & (rows < matrix.height)
        pixel = pixel_of[start : start + size]
        starts = np.flatnonzero(np.diff(pixel, prepend=-1))
        for total, values in ((sums, np.where(valid, table, 0)), (known, valid.astype(np.int32))):
            by_row = _sum_groups(values, starts)
            total[pixel[starts]] += np.add.reduceat(by_row, x_starts.astype(np.intp), axis=1)
        if turn % 64 == 63:
            yield start / len(ys)
    with np.errstate(invalid="ignore"):
        return Image(sums / known, x_edges, y_edges, exact)


def _lattice(edges: Ints, per_pixel: int | None) -> tuple[Ints, Ints]:
    """Indices spread evenly in each pixel (or all), and where each pixel's own begin."""
    if per_pixel is None:
        indices = np.arange(edges[0], edges[-1], dtype=np.int64)
    else:
        offsets = np.diff(edges)[:, None] * (2 * np.arange(per_pixel) + 1) // (2 * per_pixel)
        indices = np.unique(edges[:-1, None] + offsets)
    return indices, np.searchsorted(indices, edges[:-1]).astype(np.int64)
