"""Each state's k-th smallest cost, exactly, from the few boxes that lie near it.

States are taken in the order of a k-d tree, so the last one's answer is a good first guess. A guess
decides only how long this takes: whatever it leaves out is proved to cost more than the answer.
"""

from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.recurrence.backends.numba.bitwise import as_word, lowest_bit
from engine.recurrence.backends.numba.compiler import kernel, routine
from engine.recurrence.backends.numba.exact import EUCLIDEAN, LANES, MAXIMUM, costs_from_one
from engine.recurrence.backends.numba.vectors import Pointer, address, at, load, splat, store
from engine.recurrence.ordering import boxes, pad, whole_tree_order
from engine.recurrence.settings import NORMS
from engine.steps import Steps
from engine.threads import in_order

_PAIRS_PER_TASK = 1 << 23
_ROOM, _GROWTH = 1.1, 1.3
_MOST_GUESSES, _MOST_PASSES, _FEW = 6, 8, 48


@routine
def _least_costs(state: Floats, low: Floats, high: Floats, norm: int, least: Floats) -> None:
    """No state in a box costs less. Rounding keeps that true, since it keeps the order."""
    for box in range(len(least)):
        least[box] = 0.0
    for k in range(len(state)):
        value, below, above = state[k], low[k], high[k]
        if norm == EUCLIDEAN:
            for box in range(len(least)):
                gap = max(max(below[box] - value, value - above[box]), 0.0)
                least[box] += gap * gap
        elif norm == MAXIMUM:
            for box in range(len(least)):
                least[box] = max(least[box], max(below[box] - value, value - above[box]))
        else:
            for box in range(len(least)):
                least[box] += max(max(below[box] - value, value - above[box]), 0.0)


@routine
def _count_up_to(found: Pointer, size: int, limit: float) -> int:
    count = 0
    for j in range(size):
        count += found[j] <= limit
    return count


@routine
def _select(values: Pointer, size: int, place: int) -> Any:
    """The value with `place` others before it, by Hoare's method."""
    left, right = 0, size - 1
    while left < right:
        pivot, i, j = values[place], left, right
        while i <= j:
            while values[i] < pivot:
                i += 1
            while pivot < values[j]:
                j -= 1
            if i <= j:
                values[i], values[j] = values[j], values[i]
                i, j = i + 1, j - 1
        left, right = (i if j < place else left), (j if place < i else right)
    return values[place]


@routine
def _ranked(found: Pointer, size: int, count: int, high: float, within: int) -> Any:
    """The `count`-th smallest cost, given that `within` of them are at most `high`."""
    low, below = -1.0, 0
    for turn in range(_MOST_PASSES):
        if within - below <= _FEW or not high < np.inf:
            break
        # Aim a little past the answer, on the side that is further from it, to close in from both.
        slack = 8 + (within - below) / 16
        aim = count + slack if within - count > count - below else count - slack
        share = min(max((aim - below) / (within - below), 0.02), 0.98)
        share = np.sqrt(share) if turn == 0 else share  # The count grows faster than the cost.
        trial = max(low, 0.0) + share * (high - max(low, 0.0))
        passed = _count_up_to(found, size, trial)
        if passed >= count:
            high, within = trial, passed
        else:
            low, below = trial, passed
    kept = 0
    for first in range(0, size, LANES):
        costs = load(found, first, LANES)
        inside = as_word((splat(low, LANES) < costs) & (costs <= high))
        while inside:
            found[kept] = found[first + lowest_bit(inside)]
            kept, inside = kept + 1, inside & (inside - 1)
    return _select(found, kept, count - 1 - below)


@kernel
def _neighbour_costs(
    states: Floats,
    others: Floats,
    low: Floats,
    high: Floats,
    norm: int,
    count: int,
    scratch: Floats,
    out: Floats,
) -> None:
    """`states` has a row for each state. `others` are padded with NaN to whole boxes."""
    dim, total = others.shape
    found, least, guess = address(scratch), scratch[total:], np.inf
    for i in range(len(states)):
        _least_costs(states[i], low, high, norm, least)
        done, size, within, guesses = -1.0, 0, 0, 0
        while within < count:
            guesses += 1
            limit = guess * _ROOM if guesses == 1 else done * _GROWTH
            limit = np.inf if guesses > _MOST_GUESSES else limit
            for box in range(len(least)):
                if done < least[box] <= limit:
                    some = at(address(others), box * LANES)
                    store(
                        found, size, costs_from_one(address(states[i]), 1, some, total, dim, norm)
                    )
                    size += LANES
            done, within = limit, _count_up_to(found, size, limit)
        guess = out[i] = _ranked(found, size, count, done, within)


def neighbour_costs(first: Floats, second: Floats, norm: str, count: int) -> Steps[Floats]:
    """For each of `first`, the cost of its `count`-th nearest among `second`. None holds a NaN."""
    order = whole_tree_order(first)
    states = np.ascontiguousarray(first.take(order, axis=1).T)
    others = pad(second.take(order if second is first else whole_tree_order(second), axis=1), LANES)
    low, high = map(np.ascontiguousarray, boxes(others, LANES))
    ordered, size = np.empty(len(order)), max(_PAIRS_PER_TASK // others.shape[1], 64)

    def select(start: int) -> int:
        some, scratch = slice(start, start + size), np.empty(others.shape[1] + low.shape[1])
        _neighbour_costs(
            states[some], others, low, high, NORMS.index(norm), count, scratch, ordered[some]
        )
        return start

    for start in in_order(select, range(0, len(order), size)):
        yield start / len(order)
    found = np.empty(len(order))
    found[order] = ordered
    return found
