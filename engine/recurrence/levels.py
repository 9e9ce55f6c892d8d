"""Sort pairs by the first radius of a sweep at which they recur, and at which they join a line.

A pair's *level* is the number of limits below its cost. Along a diagonal, it lies on a line from
the lowest level at which some `shortest` neighbouring points that include it all recur.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from engine.arrays import Floats, Ints
from engine.recurrence.distances import costs

MOST_LIMITS = 254
UNSURE = 255
KEY_SHIFT = 44
_PAIRS_AT_ONCE = 1 << 15

Levels = NDArray[np.uint8]
LevelCounter = Callable[[range], Ints]
"""For some diagonals, the number of pairs by [level of recurring, level of lying on a line]."""


@dataclass(frozen=True, eq=False)
class Ladder:
    """Ascending `limits`, and the level for the top bits of a cost, or `UNSURE` near a limit."""

    limits: Floats
    by_key: Levels

    @classmethod
    def of(cls, limits: Floats) -> "Ladder":
        keys = (np.maximum(limits, 0).view(np.uint64) >> np.uint64(KEY_SHIFT)).astype(np.intp)
        widths = np.diff(keys, prepend=0, append=1 << (64 - KEY_SHIFT))
        by_key = np.repeat(np.arange(len(limits) + 1, dtype=np.uint8), widths)
        by_key[keys] = UNSURE
        return cls(limits, by_key)

    def levels(self, cost: Floats) -> Levels:
        # A NaN with its sign set has a negative key, which wraps to the table's top.
        found: Levels = self.by_key.take(cost.view(np.int64) >> KEY_SHIFT)
        unsure = np.flatnonzero(found == UNSURE)
        found[unsure] = np.searchsorted(self.limits, cost[unsure])
        return found


def level_counter(
    layers: list[tuple[Floats, Floats]], norm: str, ladder: Ladder, shortest: int
) -> LevelCounter:
    width, height = (states.shape[1] for states in layers[0])
    side = len(ladder.limits) + 1
    # Entry [:, width + d, i] is the state that column i meets on diagonal d.
    shifted = [
        sliding_window_view(
            np.pad(rows, ((0, 0), (width, width)), constant_values=np.nan), width + 1, axis=1
        )
        for _, rows in layers
    ]
    padded = [np.pad(each, ((0, 0), (0, 1)), constant_values=np.nan) for each, _ in layers]

    def count(diagonals: range) -> Ints:
        found, first = np.zeros(side * side, np.int64), diagonals.start
        while first < diagonals.stop:
            longest = min(width, height - max(first, 0))
            last = min(first + max(1, _PAIRS_AT_ONCE // longest), diagonals.stop)
            # One column past the end recurs with nothing, and so parts each diagonal from the next.
            some = slice(max(1 - last, 0), min(width, height - first) + 1)
            tables = [
                costs(columns[:, None, some], rows[:, width + first : width + last, some], norm)
                for columns, rows in zip(padded, shifted, strict=True)
            ]
            cost = tables[0] if len(tables) == 1 else np.maximum(*tables)
            levels = ladder.levels(cost.reshape(-1))
            codes = levels * np.uint16(side)
            codes += _line_levels(levels, shortest, side - 1)
            found += np.bincount(codes, minlength=len(found))
            first = last
        return found.reshape(side, side)

    return count


def _line_levels(levels: Levels, shortest: int, never: int) -> Levels:
    margin = np.full(shortest - 1, never, np.uint8)
    result = np.concatenate([margin, levels, margin])
    for combine in (np.maximum, np.minimum):
        reach = 1
        while reach < shortest:
            step = min(reach, shortest - reach)
            result = combine(result[:-step], result[step:])
            reach += step
    return result
