"""Costs by the definition in `distances.py`, to the last bit, and the sweep that uses them all."""

from typing import Any

import numpy as np
from numba import types

from engine.arrays import Floats, Ints
from engine.recurrence.compiled.compiler import inlined, kernel
from engine.recurrence.compiled.vectors import (
    Pointer,
    Vector,
    address,
    at,
    first_lane,
    larger,
    load,
    magnitude,
    splat,
    store,
)
from engine.recurrence.levels import KEY_SHIFT, UNSURE, Levels
from engine.recurrence.settings import NORMS

EUCLIDEAN, MAXIMUM = NORMS.index("euclidean"), NORMS.index("maximum")
LANES = 32
CHUNK = 1024


def _costs(lanes: int, *, both_advance: bool) -> Any:
    """A function for the costs of `lanes` states in a row, from one state or from as many."""

    def costs(a: Pointer, a_step: int, b: Pointer, b_step: int, dim: int, norm: int) -> Vector:
        total = splat(0.0, lanes)
        for k in range(dim):
            first = load(a, k * a_step, lanes) if both_advance else splat(a[k * a_step], lanes)
            gap = first - load(b, k * b_step, lanes)
            if norm == EUCLIDEAN:
                total = total + gap * gap
            elif norm == MAXIMUM:
                total = larger(total, magnitude(gap))
            else:
                total = total + magnitude(gap)
        return total

    return inlined(costs)


_one_cost = _costs(1, both_advance=False)
_costs_from_one = _costs(LANES, both_advance=False)
_costs_in_step = _costs(LANES, both_advance=True)


@inlined
def pair_cost(columns: Floats, i: int, rows: Floats, j: int, norm: int) -> Any:
    a, b = at(address(columns), i), at(address(rows), j)
    return first_lane(_one_cost(a, columns.shape[1], b, rows.shape[1], len(rows), norm))


def _cost_table(first: Floats, second: Floats, norm: int, table: Floats) -> None:
    """The states may be slices, as long as each coordinate's values lie side by side."""
    dim, count = second.shape
    a_step, b, b_step = first.strides[0] // 8, address(second), second.strides[0] // 8
    whole = count - count % LANES
    for i in range(first.shape[1]):
        a, out = at(address(first), i), at(address(table), i * count)
        for j in range(0, whole, LANES):
            store(out, j, _costs_from_one(a, a_step, at(b, j), b_step, dim, norm))
        for j in range(whole, count):
            store(out, j, _one_cost(a, a_step, at(b, j), b_step, dim, norm))


_STATES = types.Array(types.float64, 2, "A", readonly=True)
cost_table = kernel(_cost_table, (_STATES, _STATES, types.int64, types.float64[:, ::1]))


@inlined
def _diagonal_costs(
    columns: Floats, i: int, rows: Floats, j: int, count: int, norm: int, out: Pointer
) -> None:
    a, b = at(address(columns), i), at(address(rows), j)
    whole = count - count % LANES
    for k in range(0, whole, LANES):
        found = _costs_in_step(at(a, k), columns.shape[1], at(b, k), rows.shape[1], len(rows), norm)
        store(out, k, found)
    for k in range(whole, count):
        out[k] = pair_cost(columns, i + k, rows, j + k, norm)


@inlined
def _rank(costs: Floats, count: int, limits: Floats, by_key: Levels, out: Pointer) -> None:
    keys, table = address(costs.view(np.uint64)), address(by_key)
    for k in range(count):
        level = np.int64(table[keys[k] >> np.uint64(KEY_SHIFT)])
        if level == UNSURE:
            key = keys[k] >> np.uint64(KEY_SHIFT)
            while key and table[key] == UNSURE:
                key -= np.uint64(1)
            level = 0 if table[key] == UNSURE else np.int64(table[key])
            while level < len(limits) and limits[level] < costs[k]:
                level += 1
        out[k] = level


@inlined
def _line_levels(levels: Pointer, count: int, shortest: int, spare: Pointer, room: int) -> Pointer:
    """As in `levels.py`. `levels` has margins of `shortest` − 1, and `spare` two rows of `room`."""
    source, target, other = levels, spare, at(spare, room)
    length = count + 2 * (shortest - 1)
    for widening in (True, False):
        reach = 1
        while reach < shortest:
            step = min(reach, shortest - reach)
            length -= step
            for k in range(length):
                a, b = source[k], source[k + step]
                target[k] = max(a, b) if widening else min(a, b)
            source, target, other = target, other, target
            reach += step
    return source


@kernel
def count_levels(
    layers: tuple[tuple[Floats, Floats], ...],
    joint: bool,
    norm: int,
    ladder: tuple[Floats, Levels],
    shortest: int,
    diagonals: tuple[int, int],
    scratch: tuple[Floats, Levels],
    counts: Ints,
) -> None:
    """Add some diagonals to `counts`, in shape (4, levels × levels).

    Neighbours mostly share a level, so they go to different copies, and none waits for the last.
    """
    (columns, rows), (limits, by_key), (costs, bytes_) = layers[0], ladder, scratch
    side, room = len(limits) + 1, bytes_.shape[1]
    padded, cost = address(bytes_), address(costs)
    levels = at(padded, shortest - 1)
    for diagonal in range(diagonals[0], diagonals[1]):
        i, j = max(-diagonal, 0), max(diagonal, 0)
        size = min(columns.shape[1] - i, rows.shape[1] - j)
        for start in range(0, size, CHUNK):
            count = min(CHUNK, size - start)
            for layer in range(1 + joint):
                first, second = layers[layer]
                out = at(cost, layer * CHUNK)
                _diagonal_costs(first, i + start, second, j + start, count, norm, out)
            for k in range(count if joint else 0):
                if cost[CHUNK + k] > cost[k] or np.isnan(cost[CHUNK + k]):
                    cost[k] = cost[CHUNK + k]
            _rank(costs, count, limits, by_key, at(levels, start))
        for k in range(shortest - 1):
            padded[k] = levels[size + k] = side - 1
        lined = _line_levels(padded, size, shortest, at(padded, room), room)
        tally, copy = address(counts), counts.shape[1]
        for k in range(0, size - 3, 4):
            for each in range(4):
                tally[each * copy + np.int64(levels[k + each]) * side + lined[k + each]] += 1
        for k in range(size - size % 4, size):
            tally[np.int64(levels[k]) * side + lined[k]] += 1
