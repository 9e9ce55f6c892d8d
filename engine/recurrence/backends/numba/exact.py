"""Costs by the definition in `distances.py`, to the last bit."""

from functools import cache
from typing import Any

from numba import types

from engine.arrays import Floats
from engine.recurrence.backends.numba.compiler import inlined, kernel
from engine.recurrence.backends.numba.vectors import (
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
from engine.recurrence.settings import NORMS

EUCLIDEAN, MAXIMUM, MANHATTAN = map(NORMS.index, ("euclidean", "maximum", "manhattan"))
LANES = 32


def _costs(lanes: int) -> Any:
    """A function for the costs of `lanes` states in a row, from one state."""

    def costs(a: Pointer, a_step: int, b: Pointer, b_step: int, dim: int, norm: int) -> Vector:
        total = splat(0.0, lanes)
        if norm == EUCLIDEAN:  # A loop of its own keeps the sums in their registers.
            for k in range(dim):
                gap = splat(a[k * a_step], lanes) - load(b, k * b_step, lanes)
                total = total + gap * gap
            return total
        for k in range(dim):
            gap = magnitude(splat(a[k * a_step], lanes) - load(b, k * b_step, lanes))
            total = larger(total, gap) if norm == MAXIMUM else total + gap
        return total

    return inlined(costs)


_one_cost, _sixteen_costs, costs_from_one = _costs(1), _costs(16), _costs(LANES)


@inlined
def pair_cost(columns: Floats, i: int, rows: Floats, j: int, norm: int) -> Any:
    a, b = at(address(columns), i), at(address(rows), j)
    return first_lane(_one_cost(a, columns.shape[1], b, rows.shape[1], len(rows), norm))


@inlined
def sixteen_costs(columns: Floats, i: int, rows: Floats, j: int, norm: int) -> Vector:
    """From column i to the rows from j, all of which must exist."""
    a, b = at(address(columns), i), at(address(rows), j)
    return _sixteen_costs(a, columns.shape[1], b, rows.shape[1], len(rows), norm)


@kernel
def _cost_table(first: Floats, second: Floats, norm: int, table: Floats) -> None:
    """The states may be slices, as long as each coordinate's values lie side by side."""
    dim, count = second.shape
    a_step, b, b_step = first.strides[0] // 8, address(second), second.strides[0] // 8
    whole = count - count % LANES
    for i in range(first.shape[1]):
        a, out = at(address(first), i), at(address(table), i * count)
        for j in range(0, whole, LANES):
            store(out, j, costs_from_one(a, a_step, at(b, j), b_step, dim, norm))
        for j in range(whole, count):
            store(out, j, _one_cost(a, a_step, at(b, j), b_step, dim, norm))


@cache
def cost_table() -> Any:
    """The kernel, compiled once for arrays of every layout."""
    states = types.Array(types.float64, 2, "A", readonly=True)
    return _cost_table.compile((states, states, types.int64, types.float64[:, ::1]))
