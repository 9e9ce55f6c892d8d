"""Approximate, sample and multiscale entropy, counted exactly even on a day of beats."""

import math
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats, Ints
from engine.steps import Steps

Indices = NDArray[np.intp]
_BLOCK = 1024
_ROWS = 8192
_FEWEST_FOR_TABLE = 12_000


def entropies_steps(x: Floats, tolerance: float) -> Steps[tuple[float, float]]:
    """Approximate and sample entropy for templates of two values, in the maximum norm.

    ApEn = Φ(2) − Φ(3), where Φ(m) is the mean log share of the templates of m values that lie
    within `tolerance` of each one, itself included (Pincus). SampEn = −ln(A / B), where B counts
    the matching pairs among the first n − 2 templates, and A those that still match a value
    later (Richman and Moorman). It is NaN if A is 0.
    """
    # The last template has no third value; infinity matches no other.
    short, long = yield from _count_matches(np.append(x, np.inf), tolerance)
    long = long[:-1]
    approximate = np.log(short / len(short)).mean() - np.log(long / len(long)).mean()
    pairs_short = int(short.sum()) - len(short) - 2 * (int(short[-1]) - 1)
    pairs_long = int(long.sum()) - len(long)
    return float(approximate), math.log(pairs_short / pairs_long) if pairs_long else math.nan


def coarse_grain(x: Floats, scale: int) -> Floats:
    """The means of successive runs of `scale` values, for multiscale entropy (Costa et al.)."""
    return np.asarray(x[: len(x) // scale * scale].reshape(-1, scale).mean(axis=1))


def _count_matches(x: Floats, tolerance: float) -> Steps[tuple[Ints, Ints]]:
    """For each run of three values, how many runs match its first two, and how many all three.

    Sorted by first value, a block of runs can match only a band of rows. In the middle of that
    band the first value matches the whole block, and a table counts the rest. At its edges the
    matches of each value are a set of bits, so 64 pairs are tested at a time.
    """
    order = np.argsort(x)
    ordered, rank = x[order], np.argsort(order)
    reach = [ordered.searchsorted(ordered - tolerance, "left")]
    reach.append(ordered.searchsorted(ordered + tolerance, "right"))
    # For each of the three values: its rank, and the ranks that begin and end its matches.
    runs = order[order < len(x) - 2]
    ranks = rank[runs + np.arange(3)[:, None]]
    lows, highs = reach[0][ranks], reach[1][ranks]
    counts = np.zeros((2, ranks.shape[1]), dtype=np.int64)
    for start in range(0, ranks.shape[1], _BLOCK):
        block = _Block(ranks[:, start : start + _BLOCK], len(x))
        ends = ranks[0, start : start + _BLOCK][[0, -1]]
        first, middle = highs[0].searchsorted(ends, "right").tolist()
        beyond, stop = lows[0].searchsorted(ends, "right").tolist()
        if beyond - middle < _FEWEST_FOR_TABLE:
            middle = beyond = stop
        for a, b, count in (
            (first, middle, block.by_bits),
            (middle, beyond, block.by_table),
            (beyond, stop, block.by_bits),
        ):
            for row in range(a, b, _ROWS):
                rows = slice(row, min(row + _ROWS, b))
                counts[:, rows] += count(lows[:, rows], highs[:, rows])
                yield start / ranks.shape[1]
    counts[:, runs] = counts.copy()
    return counts[0], counts[1]


class _Block:
    """Some runs, given by their ranks, which counts those that lie between other ranks."""

    def __init__(self, ranks: Indices, n: int) -> None:
        self._orders, size = np.argsort(ranks), ranks.shape[1]
        gaps = np.diff(np.take_along_axis(ranks, self._orders, 1), prepend=-1, append=n)
        # For each value and each rank of the whole series, how many of the block lie below it.
        self._below = [np.arange(size + 1, dtype=np.int16).repeat(each) for each in gaps]
        bits = np.zeros((3, size + 1, -(-size // 64)), dtype=np.uint64)
        word, bit = np.divmod(self._orders, 64)
        bits[[[0], [1], [2]], np.arange(1, size + 1), word] = np.uint64(1) << bit.astype(np.uint64)
        self._smallest = np.bitwise_or.accumulate(bits, axis=1)  # Row k holds the k smallest.

    def by_bits(self, lows: Indices, highs: Indices) -> tuple[Ints, Ints]:
        first, second, third = (
            sets.take(below.take(high), axis=0) ^ sets.take(below.take(low), axis=0)
            for sets, below, low, high in zip(self._smallest, self._below, lows, highs, strict=True)
        )
        first &= second
        return _bits_set(first), _bits_set(first & third)

    def by_table(self, lows: Indices, highs: Indices) -> tuple[Ints, Ints]:
        """`by_bits`, for ranges that hold every first value."""
        (a, b), (c, d) = (self._below[k].take([lows[k], highs[k]]).astype(np.intp) for k in (1, 2))
        at, width = self._table.take, len(self._table)
        top, bottom = a * width, b * width
        return b - a, at(bottom + d) - at(bottom + c) - at(top + d) + at(top + c)

    @cached_property
    def _table(self) -> NDArray[np.int16]:
        """At [j, k], how many are among the j smallest second values and the k smallest third."""
        thirds = np.argsort(self._orders[2])[self._orders[1]].astype(np.int16)
        table = np.zeros((len(thirds) + 1,) * 2, np.int16)
        table[1:] = thirds[:, None] < np.arange(len(table), dtype=np.int16)
        for above, row in pairwise(table):  # `cumsum` down the columns takes eight times as long.
            row += above
        return table


def _bits_set(words: NDArray[np.uint64]) -> Ints:
    return np.asarray(np.einsum("ij->i", np.bitwise_count(words).astype(np.int16)), np.int64)
