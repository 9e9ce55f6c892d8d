"""Round states to float32, and bound the error that this can bring to a cost."""

import math

import numpy as np

from engine.arrays import Floats
from engine.recurrence.backends.numba.compiler import inlined, kernel
from engine.recurrence.backends.numba.exact import EUCLIDEAN, MAXIMUM
from engine.recurrence.backends.numba.thresholding import (
    COLUMNS,
    GROUP,
    HALF,
    Rounded,
    Singles,
    Thresholder,
)
from engine.recurrence.backends.numba.vectors import address, at
from engine.recurrence.matrix import Layer
from engine.recurrence.settings import NORMS

_UNIT = 2.0**-24
# Stands for NaN, whose sign bit arithmetic may set: beyond every limit, yet its square is finite.
_FAR = 1e12
_WORTH_TURNING = 6000


def make_thresholder(layer: Layer, low: float | None = None) -> Thresholder:
    """With `low`, every cost from there up to the layer's limit is left in doubt."""
    columns = np.ascontiguousarray(layer.columns)
    rows = columns if layer.rows is layer.columns else np.ascontiguousarray(layer.rows)
    limits, norm = np.array(layer.limits), NORMS.index(layer.norm)
    dim, width = columns.shape
    padded = width + -width % GROUP
    offsets, margins = np.full(padded, _FAR, np.float32), np.zeros(padded // HALF, np.float32)
    reach = np.full(padded // COLUMNS, -1, np.float32)
    first = _unfilled(columns)
    second = first if rows is columns else _unfilled(rows)
    thresholder = Thresholder(columns, rows, limits, norm, first, second, offsets, margins, reach)
    lows = limits if low is None else np.full(width, low)
    shared, turn = rows is columns, norm == EUCLIDEAN and 1 < dim <= 32 and width >= _WORTH_TURNING
    sides = _on_principal_axes(columns, rows) if turn else (columns, rows)
    _prepare(thresholder, sides, shared, turn, lows, np.zeros(dim))
    return thresholder


def _on_principal_axes(columns: Floats, rows: Floats) -> tuple[Floats, Floats]:
    """Centred and turned, which keeps Euclidean distances and makes the boxes fit more tightly.

    The error of this is some units of float64 in a state's length, far within `_bound`'s slack.
    """
    sample = columns[:, :: columns.shape[1] // 512 + 1]
    sample = sample[:, ~np.isnan(sample[0])]
    centre = sample.sum(axis=1, keepdims=True) / max(sample.shape[1], 1)
    sample -= centre
    # einsum, since BLAS would wake threads that then spin on our cores.
    axes = np.linalg.eigh(np.einsum("ki,mi->km", sample, sample))[1]
    first = np.einsum("km,ki->mi", axes, columns - centre, order="C")
    if rows is columns:
        return first, first
    return first, np.einsum("km,ki->mi", axes, rows - centre, order="C")


def _unfilled(states: Floats) -> Rounded:
    dim, groups = len(states), -(-states.shape[1] // GROUP)
    return Rounded(aligned((groups * GROUP // 16, dim, 16)), aligned((groups, dim, 2, 16)))


def aligned(shape: tuple[int, ...], dtype: type = np.float32) -> np.ndarray:
    """An empty array that starts on a cache line, so that no vector straddles two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.empty(size + 64, np.uint8)
    return raw[-raw.ctypes.data % 64 :][:size].view(dtype).reshape(shape)


@inlined
def _farthest(states: Floats, centre: Floats) -> float:
    most = 0.0
    for k in range(len(states)):
        values = at(address(states), k * states.shape[1])
        for i in range(states.shape[1]):
            size = abs(values[i] - centre[k])
            most = size if size > most else most
    return most


@inlined
def _round(states: Floats, centre: Floats, scale: float, rounded: Rounded) -> None:
    dim, count = states.shape
    for k in range(dim):
        source = at(address(states), k * count)
        for start in range(0, 16 * len(rounded.values), COLUMNS):
            out = at(address(rounded.values), (start & -16) * dim + 16 * k + (start & 8))
            low, high = np.float32(np.inf), np.float32(-np.inf)
            for i in range(COLUMNS):
                exact = source[start + i] if start + i < count else np.nan
                value = np.float32((exact - centre[k]) * scale)
                out[i] = value if value == value else np.float32(_FAR)
                low, high = value if value < low else low, value if value > high else high
            box = (start // GROUP * dim + k) * 32 + start % GROUP // COLUMNS
            address(rounded.boxes)[box], address(rounded.boxes)[box + 16] = low, high


@inlined
def _length(values: Singles, i: int, norm: int) -> float:
    total, state = 0.0, at(address(values), (i & -16) * values.shape[1] + (i & 15))
    for k in range(values.shape[1]):
        size = abs(np.float64(state[16 * k]))
        size = size * size if norm == EUCLIDEAN else size
        total = max(total, size) if norm == MAXIMUM else total + size
    return math.sqrt(total) if norm == EUCLIDEAN else total


@inlined
def _bound(limit: float, length: float, side: float, scale: float, dim: int, norm: int) -> float:
    """The rounded cost past which, on one `side`, a pair is surely on that side of `limit`.

    Rounding moves each state by at most a unit of its length, and near the limit the row's length
    is at most the column's plus the radius. The arithmetic adds a unit of the radius for each
    coordinate. The last term covers underflow.
    """
    # No two scaled states are further apart than 2·dim.
    radius = min((math.sqrt(limit) if norm == EUCLIDEAN else limit) * scale, 3.0 * dim)
    radius = max(radius + side * (_UNIT * (2.1 * length + (dim + 8) * radius) + 1e-17), 0.0)
    return radius * radius if norm == EUCLIDEAN else radius


@kernel
def _prepare(
    thresholder: Thresholder,
    states: tuple[Floats, Floats],
    shared: bool,
    centred: bool,
    lows: Floats,
    centre: Floats,
) -> None:
    dim, width = thresholder.columns.shape
    for k in range(0 if centred else dim):
        total, count = 0.0, 0
        for i in range(0, width, width // 256 + 1):
            if not np.isnan(thresholder.columns[k, i]):
                total, count = total + thresholder.columns[k, i], count + 1
        centre[k] = total / max(count, 1)
    sides = ((states[0], thresholder.rounded_columns), (states[1], thresholder.rounded_rows))
    most = 1e-140
    for side in range(2 - shared):
        most = max(most, _farthest(sides[side][0], centre))
    scale = 1 / most
    for side in range(2 - shared):
        _round(sides[side][0], centre, scale, sides[side][1])
    for i in range(width):
        if not np.isnan(thresholder.columns[0, i]) and thresholder.limits[i] >= 0:
            length = _length(thresholder.rounded_columns.values, i, thresholder.norm)
            inner = _bound(lows[i], length, -1.0, scale, dim, thresholder.norm)
            outer = _bound(thresholder.limits[i], length, 1.0, scale, dim, thresholder.norm)
            thresholder.offsets[i] = -inner
            thresholder.margins[i // HALF] = max(thresholder.margins[i // HALF], outer - inner)
            thresholder.reach[i // COLUMNS] = max(thresholder.reach[i // COLUMNS], outer)
