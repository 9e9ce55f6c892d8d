"""Sort pairs by the first radius of a sweep at which they recur, and at which they join a line.

A pair's *level* is the number of limits below its cost. Along a diagonal, it lies on a line from
the lowest level at which some `shortest` neighbouring points that include it all recur.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from engine.arrays import Floats, Ints
from engine.recurrence.distances import operations

MOST_LIMITS = 254
UNSURE = 255
_MOST_KEYS = 1 << 14
_PAIRS_AT_ONCE = 1 << 15

Levels = NDArray[np.uint8]
LevelCounter = Callable[[range], Ints]
"""For some diagonals, the number of pairs by [level of recurring, level of lying on a line].

The entry for pairs that never recur means nothing.
"""


@dataclass(frozen=True, eq=False)
class Unembedded:
    """For each layer, the signals behind its columns and its rows, in shape (channels, samples).

    Along a diagonal, `dim` pairs share each difference of two samples, so it is taken once.
    """

    layers: list[tuple[Floats, Floats]]
    dim: int
    delay: int
    norm: str

    @property
    def span(self) -> int:
        return (self.dim - 1) * self.delay


class RadiusLevels(NamedTuple):
    """Ascending `limits`, and a table of levels by a cost's *key*.

    A key is the upper 32 bits of a cost, shifted right by `shift`, less `first_key`, and kept
    within the table.
    """

    limits: Floats
    shift: int
    first_key: int
    by_key: Levels
    """`UNSURE` where a limit has that key."""
    least_by_key: Levels


def radius_levels(limits: Floats) -> RadiusLevels:
    tops = (np.maximum(limits, 0).view(np.int64) >> 32) & 0x7FFFFFFF
    # Without the limits of 0, which would stretch the table over a thousand octaves.
    lowest = int(tops[min(int(np.searchsorted(tops, 1)), len(tops) - 1)])
    shift = ((int(tops[-1]) - lowest) // _MOST_KEYS).bit_length()
    first_key = max((lowest >> shift) - 1, 0)
    keys = np.maximum((tops >> shift) - first_key, 0).astype(np.intp)
    widths = np.diff(keys + 1, prepend=0, append=keys[-1] + 2).astype(np.intp)
    least = np.repeat(np.arange(len(limits) + 1, dtype=np.uint8), widths)
    by_key = least.copy()
    by_key[keys] = UNSURE
    return RadiusLevels(limits, shift, first_key, by_key, least)


def _levels(cost: Floats, thresholds: RadiusLevels) -> Levels:
    keys = (cost.view(np.uint64) >> np.uint64(32 + thresholds.shift)).view(np.int64)
    keys -= thresholds.first_key
    found: Levels = thresholds.by_key.take(keys.astype(np.intp, copy=False), mode="clip")
    unsure = np.flatnonzero(found == UNSURE)
    found[unsure] = np.searchsorted(thresholds.limits, cost[unsure])
    return found


def level_counter(signals: Unembedded, thresholds: RadiusLevels, shortest: int) -> LevelCounter:
    span, side = signals.span, len(thresholds.limits) + 1
    width, height = (each.shape[1] - span for each in signals.layers[0])
    magnitude, combine = operations(signals.norm)
    # Entry [:, width + d, i] of the second is the sample that the first's i meets on diagonal d.
    layers = [
        (
            np.pad(columns, ((0, 0), (0, 1)), constant_values=np.nan),
            sliding_window_view(
                np.pad(rows, ((0, 0), (width, width)), constant_values=np.nan),
                width + span + 1,
                axis=1,
            ),
        )
        for columns, rows in signals.layers
    ]

    def costs(columns: Floats, rows: Floats, diagonals: slice, start: int, stop: int) -> Floats:
        terms = []
        for x, y in zip(columns, rows, strict=True):
            gaps = x[start : stop + span] - y[diagonals, start : stop + span]
            magnitude(gaps, out=gaps)
            terms += [gaps[:, k:][:, : stop - start] for k in range(0, span + 1, signals.delay)]
        total: Floats = combine(*terms[:2]) if len(terms) > 1 else terms[0]
        for term in terms[2:]:
            combine(total, term, out=total)
        return total

    def count(diagonals: range) -> Ints:
        found, first = np.zeros(side * side, np.int64), diagonals.start
        while first < diagonals.stop:
            longest = min(width, height - max(first, 0))
            last = min(first + max(1, _PAIRS_AT_ONCE // (longest + span)), diagonals.stop)
            # One column past the end recurs with nothing, and so parts each diagonal from the next.
            columns = max(1 - last, 0), min(width, height - first) + 1
            tables = [costs(*each, slice(width + first, width + last), *columns) for each in layers]
            cost = tables[0] if len(tables) == 1 else np.maximum(*tables)
            levels = _levels(cost.reshape(-1), thresholds)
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
