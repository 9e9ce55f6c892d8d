"""The compiled twin of `levels.py`: sort every pair of some diagonals among a sweep's radii."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats, Ints
from engine.recurrence.backends.numba.bitwise import as_word, lowest_bit, opaque
from engine.recurrence.backends.numba.compiler import inlined, kernel
from engine.recurrence.backends.numba.exact import EUCLIDEAN, MAXIMUM
from engine.recurrence.backends.numba.rounding import aligned
from engine.recurrence.backends.numba.vectors import (
    Pointer,
    Vector,
    address,
    at,
    larger,
    load,
    magnitude,
    resized,
    smaller,
    splat,
    store,
    viewed,
)
from engine.recurrence.levels import UNSURE, LevelCounter, Levels, RadiusLevels, Unembedded
from engine.recurrence.settings import NORMS

Layers = tuple[tuple[Floats, Floats], ...]
_LANES = 32
"""Every loop takes whole vectors. Past a diagonal's end it meets NaN, which never recurs."""
_CHUNK = 512
_TOGETHER = 8
"""Diagonals that go side by side, so that their samples stay in the first cache."""
_COPIES = 4
"""Neighbours mostly share a level, so they go to different copies, and none waits for the last."""


class _Plan(NamedTuple):
    width: int
    height: int
    layers: int
    dim: int
    delay: int
    norm: int
    shortest: int


class _LevelBuffers(NamedTuple):
    terms: Floats
    costs: Floats
    """A chunk for each layer."""
    keys: NDArray[np.uint32]
    levels: Levels
    """A row for each diagonal with its margins, and two to spare."""
    counts: NDArray[np.uint32]


@inlined
def _farther(first: Vector, second: Vector) -> Vector:
    """The larger of two costs. As an unsigned integer, NaN is the largest of all."""
    return viewed(larger(viewed(first, np.uint64), viewed(second, np.uint64)), np.float64)


@inlined
def _add_channel(
    x: Pointer, y: Pointer, count: int, plan: _Plan, fresh: bool, terms: Pointer, costs: Pointer
) -> None:
    span = (plan.dim - 1) * plan.delay
    for k in range(0, count + span, _LANES):
        gap = load(x, k, _LANES) - load(y, k, _LANES)
        store(terms, k, gap * gap if plan.norm == EUCLIDEAN else magnitude(gap))
    for k in range(0, count, _LANES):
        total, place = splat(0.0, _LANES) if fresh else load(costs, k, _LANES), k
        while place <= k + span:
            term = load(terms, place, _LANES)
            total = _farther(total, term) if plan.norm == MAXIMUM else total + term
            place = opaque(place + plan.delay)
        store(costs, k, total)


@inlined
def _rank(
    costs: Pointer, count: int, thresholds: RadiusLevels, keys: Pointer, out: Pointer
) -> None:
    low = splat(np.uint32(thresholds.first_key), _LANES)
    last = splat(np.uint32(len(thresholds.by_key) - 1), _LANES)
    for k in range(0, count, _LANES):
        top = resized(viewed(load(costs, k, _LANES), np.uint64) >> 32, np.uint32)
        store(keys, k, smaller(larger(top >> thresholds.shift, low) - low, last))
    table, limits = address(thresholds.by_key), address(thresholds.limits)
    for k in range(0, count, 16):
        for lane in range(16):
            out[k + lane] = table[keys[k + lane]]
    for block in range(0, count, 64):
        unsure = as_word(load(out, block, 64) == UNSURE)
        while unsure:
            k = block + lowest_bit(unsure)
            unsure &= unsure - 1
            level = np.int64(address(thresholds.least_by_key)[keys[k]])
            while level + 1 < len(thresholds.limits) and limits[level + 1] < costs[k]:
                level += 1
            out[k] = level + (limits[level] < costs[k])


@inlined
def _line_levels(levels: Pointer, count: int, shortest: int, spare: Pointer, room: int) -> Pointer:
    """`levels` has margins of `shortest` − 1, and `spare` two rows of `room`."""
    source, target, other = levels, spare, at(spare, room)
    length = count + 2 * (shortest - 1)
    for widening in (True, False):
        reach = 1
        while reach < shortest:
            step = min(reach, shortest - reach)
            length -= step
            for k in range(0, length, 64):
                a, b = load(source, k, 64), load(source, k + step, 64)
                store(target, k, larger(a, b) if widening else smaller(a, b))
            source, target, other = target, other, target
            reach += step
    return source


@inlined
def _tally(levels: Pointer, lined: Pointer, size: int, side: int, buffers: _LevelBuffers) -> None:
    codes, counts = viewed(address(buffers.keys), np.uint16), address(buffers.counts)
    for start in range(0, size, _CHUNK):
        count = min(_CHUNK, size - start)
        for k in range(0, count, _LANES):
            code = resized(load(levels, start + k, _LANES), np.uint16) * side
            store(codes, k, code + resized(load(lined, start + k, _LANES), np.uint16))
        for k in range(0, count, 16):
            for lane in range(16):
                at(counts, lane % _COPIES * side * side)[codes[k + lane]] += np.uint32(1)


@inlined
def _costs(layers: Layers, plan: _Plan, i: int, j: int, count: int, buffers: _LevelBuffers) -> None:
    """The costs of `count` pairs along a diagonal, from column i and row j."""
    costs, terms = address(buffers.costs), address(buffers.terms)
    for layer in range(plan.layers):
        columns, rows = layers[layer]
        for channel in range(len(columns)):
            x = at(address(columns), channel * columns.shape[1] + i)
            y = at(address(rows), channel * rows.shape[1] + j)
            _add_channel(x, y, count, plan, channel == 0, terms, at(costs, layer * _CHUNK))
    for k in range(0, count if plan.layers > 1 else 0, _LANES):
        store(costs, k, _farther(load(costs, k, _LANES), load(costs, _CHUNK + k, _LANES)))


@inlined
def _size(plan: _Plan, diagonal: int) -> int:
    return (min(plan.width + min(diagonal, 0), plan.height - max(diagonal, 0)) + 63) & -64


@kernel
def _count_levels(
    layers: Layers,
    plan: _Plan,
    thresholds: RadiusLevels,
    diagonals: tuple[int, int],
    buffers: _LevelBuffers,
) -> None:
    never, margin, room = len(thresholds.limits), plan.shortest - 1, buffers.levels.shape[1]
    rows = address(buffers.levels)
    for first in range(diagonals[0], diagonals[1], _TOGETHER):
        last = min(first + _TOGETHER, diagonals[1])
        for start in range(0, _size(plan, min(max(first, 0), last - 1)), _CHUNK):
            for d in range(first, last):
                count = min(_CHUNK, _size(plan, d) - start)
                if count > 0:
                    _costs(layers, plan, max(-d, 0) + start, max(d, 0) + start, count, buffers)
                    out = at(rows, (d - first) * room + margin + start)
                    _rank(address(buffers.costs), count, thresholds, address(buffers.keys), out)
        for d in range(first, last):
            padded, size = at(rows, (d - first) * room), _size(plan, d)
            for k in range(margin):
                padded[k] = padded[margin + size + k] = never
            lined = _line_levels(padded, size, plan.shortest, at(rows, _TOGETHER * room), room)
            _tally(at(padded, margin), lined, size, never + 1, buffers)


def _padded(signal: Floats) -> Floats:
    channels, samples = signal.shape
    padded = aligned((channels, samples + -samples % 8 + 64 + _LANES), np.float64)
    padded[:, :samples], padded[:, samples:] = signal, np.nan
    return padded


def level_counter(signals: Unembedded, thresholds: RadiusLevels, shortest: int) -> LevelCounter:
    width, height = (each.shape[1] - signals.span for each in signals.layers[0])
    layers = [(_padded(columns), _padded(rows)) for columns, rows in signals.layers]
    norm, side = NORMS.index(signals.norm), len(thresholds.limits) + 1
    plan = _Plan(width, height, len(layers), signals.dim, signals.delay, norm, shortest)

    def count(diagonals: range) -> Ints:
        buffers = _LevelBuffers(
            aligned((_CHUNK + signals.span + _LANES,), np.float64),
            aligned((2 * _CHUNK,), np.float64),
            aligned((_CHUNK,), np.uint32),
            np.empty((_TOGETHER + 2, width + 2 * shortest + 128), np.uint8),
            np.zeros((_COPIES, side, side), np.uint32),
        )
        ends = diagonals.start, diagonals.stop
        _count_levels((layers[0], layers[-1]), plan, thresholds, ends, buffers)
        total: Ints = buffers.counts.sum(axis=0, dtype=np.int64)
        return total

    return count
