"""Approximate, sample and multiscale entropy, counted exactly even on a day of beats."""

import math

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats, Ints
from engine.steps import Steps

_BLOCK = 1024
_ROWS = 8192


def entropies_steps(x: Floats, tolerance: float) -> Steps[tuple[float, float]]:
    """Approximate and sample entropy for templates of two values, in the maximum norm.

    ApEn = Φ(2) − Φ(3), where Φ(m) is the mean log share of the templates of m values that lie
    within `tolerance` of each one, itself included (Pincus). SampEn = −ln(A / B), where B counts
    the matching pairs among the first n − 2 templates, and A those that still match a value
    later (Richman and Moorman). It is NaN if A is 0.
    """
    # The last template has no third value; infinity matches no other.
    templates = np.column_stack([x[:-1], x[1:], np.append(x[2:], np.inf)])
    short, long = yield from _count_matches(templates, tolerance)
    long = long[:-1]
    approximate = np.log(short / len(short)).mean() - np.log(long / len(long)).mean()
    pairs_short = int(short.sum()) - len(short) - 2 * (int(short[-1]) - 1)
    pairs_long = int(long.sum()) - len(long)
    return float(approximate), math.log(pairs_short / pairs_long) if pairs_long else math.nan


def coarse_grain(x: Floats, scale: int) -> Floats:
    """The means of successive runs of `scale` values, for multiscale entropy (Costa et al.)."""
    return np.asarray(x[: len(x) // scale * scale].reshape(-1, scale).mean(axis=1))


def _count_matches(templates: Floats, tolerance: float) -> Steps[tuple[Ints, Ints]]:
    """For each template, how many match its first two values, and how many all three.

    Sorted by first value, a block of templates can match only a band of rows. Within the block
    the matches of one value are a set of bits, so 64 pairs are tested at a time.
    """
    order = np.argsort(templates[:, 0], kind="stable")
    columns = np.ascontiguousarray(templates[order].T)
    counts = np.zeros((2, len(order)), dtype=np.int64)
    for start in range(0, len(order), _BLOCK):
        block = columns[:, start : start + _BLOCK]
        first, second, third = (_RangeSets(values, tolerance) for values in block)
        low = int(np.searchsorted(columns[0] + tolerance, block[0, 0], "left"))
        high = int(np.searchsorted(columns[0] - tolerance, block[0, -1], "right"))
        for row in range(low, high, _ROWS):
            rows = slice(row, min(row + _ROWS, high))
            matches = first.near(columns[0, rows]) & second.near(columns[1, rows])
            counts[0, order[rows]] += np.bitwise_count(matches).sum(axis=1, dtype=np.int64)
            matches &= third.near(columns[2, rows])
            counts[1, order[rows]] += np.bitwise_count(matches).sum(axis=1, dtype=np.int64)
            yield start / len(order)
    return counts[0], counts[1]


class _RangeSets:
    """Finds which of some values lie near a given one, as a set of bits."""

    def __init__(self, values: Floats, tolerance: float) -> None:
        order = np.argsort(values)
        bits = np.zeros((len(values) + 1, -(-len(values) // 64)), dtype=np.uint64)
        bits[np.arange(1, len(bits)), order // 64] = np.uint64(1) << (order % 64).astype(np.uint64)
        self._smallest = np.bitwise_or.accumulate(bits)  # Row k holds the k smallest values.
        self._sorted = values[order]
        self._tolerance = tolerance

    def near(self, values: Floats) -> NDArray[np.uint64]:
        low = np.searchsorted(self._sorted, values - self._tolerance, "left")
        high = np.searchsorted(self._sorted, values + self._tolerance, "right")
        return np.asarray(self._smallest.take(high, axis=0) ^ self._smallest.take(low, axis=0))
