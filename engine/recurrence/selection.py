"""The k-th smallest of all N² distances, exactly, without holding them.

After Floyd and Rivest (1975): a random sample brackets the answer, and one pass counts the pairs
below the bracket and gathers those inside it. Chance decides only how long this takes.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.recurrence.backends.choice import Backend
from engine.recurrence.distances import cost_table, costs
from engine.recurrence.matrix import BAND, Layer, RecurrenceMatrix, bands_in
from engine.recurrence.ordering import in_tree_order
from engine.steps import Steps, part

_FEW_PAIRS = 1 << 16
_MOST_KEPT = 1 << 22
_WORDS_AT_ONCE = 1 << 16
_BLOCK = 1 << 14
_STANDARD_ERRORS = 3.5


@dataclass
class _Tally:
    """How the pairs lie about a bracket. `kept` has every `stride`-th cost strictly inside it."""

    below: int
    at_low: int
    inside: int
    at_high: int
    kept: list[Floats]
    stride: int = 1


def ranked_cost(
    first: Floats, second: Floats, norm: str, rank: int, backend: Backend
) -> Steps[float]:
    """The cost with the given `rank` (from 1) among all pairs of `first` and `second`."""
    pairs = first.shape[1] * second.shape[1]
    if pairs <= _FEW_PAIRS:
        return float(np.partition(cost_table(first, second, norm), rank - 1, None)[rank - 1])
    if first is second:  # Leave out the identity, and one of each mirrored pair.
        rank, pairs = (rank - first.shape[1] + 1) // 2, (pairs - first.shape[1]) // 2
        if rank < 1:
            return 0.0
    if pairs > 32 * backend.pairs_per_task:  # Enough to pay for sorting, which tightens the boxes.
        ordered = in_tree_order(first)
        first, second = ordered, ordered if second is first else in_tree_order(second)
    sample = yield from part(_sample(first, second, norm, pairs), 0, 0.05)
    share, spread, done = rank / pairs, _STANDARD_ERRORS, 0.05
    floor, ceiling = 0.0, math.inf
    while True:
        low, high = _bracket(sample, share, spread, floor, ceiling)
        # A bracket this wide will overflow the store, so a second pass is to come.
        until = 1 - (1 - done) * (0.5 if pairs > 1e9 else 0.05)
        bracket = yield from part(
            _bracket_steps(first, second, norm, low, high, backend), done, until
        )
        done, place = until, rank - bracket.below - bracket.at_low
        if rank <= bracket.below or place > bracket.inside + bracket.at_high:
            spread = max(4 * spread, 1)
        elif not 0 < place <= bracket.inside:
            return low if place <= 0 else high
        else:
            sample = np.concatenate(bracket.kept)
            if bracket.stride == 1:
                return float(np.partition(sample, place - 1)[place - 1])
            share, spread, floor, ceiling = place / bracket.inside, _STANDARD_ERRORS, low, high


def _sample(first: Floats, second: Floats, norm: str, pairs: int) -> Steps[Floats]:
    """Costs of random pairs: as many as balance their price against the bracket's width."""
    size = min(round(pairs ** (2 / 3) / 2), _MOST_KEPT // 2)
    random = np.random.default_rng(0)
    found = []
    for start in range(0, size, _BLOCK):
        i, j = (random.integers(x.shape[1], size=min(_BLOCK, size)) for x in (first, second))
        cost = costs(first.take(i, axis=1), second.take(j, axis=1), norm)
        found.append(cost[i != j] if first is second else cost)
        if len(found) % 16 == 0:
            yield start / size
    return np.concatenate(found)


def _bracket(
    sample: Floats, share: float, spread: float, floor: float, ceiling: float
) -> tuple[float, float]:
    centre = share * len(sample)
    reach = spread * (math.sqrt(centre * (1 - share)) + 1)
    low, high = math.floor(centre - reach), math.ceil(centre + reach)
    sample.partition(np.clip([low, high], 0, len(sample) - 1))
    return (
        float(sample[low]) if 0 <= low < len(sample) else floor,
        float(sample[high]) if high < len(sample) else min(ceiling, 1e300),
    )


def _bracket_steps(
    first: Floats, second: Floats, norm: str, low: float, high: float, backend: Backend
) -> Steps[_Tally]:
    matrix = RecurrenceMatrix(
        (Layer(first, second, np.full(first.shape[1], high), norm),), first is second
    )
    count_bracket, tasks = backend.bracket_counter(matrix, low, high), list(_strips(matrix))
    bracket = _Tally(0, 0, 0, 0, [])
    found = backend.map(lambda strip: count_bracket(*strip[:2]), tasks)
    for (below, at_low, inside, at_high), (*_, done) in zip(found, tasks, strict=True):
        bracket.below += below
        bracket.at_low += at_low
        bracket.at_high += at_high
        bracket.kept.append(inside[-bracket.inside % bracket.stride :: bracket.stride].copy())
        bracket.inside += len(inside)
        while bracket.inside > _MOST_KEPT * bracket.stride:
            bracket.kept, bracket.stride = (
                [np.concatenate(bracket.kept)[::2].copy()],
                2 * bracket.stride,
            )
        yield done
    return bracket


def _strips(matrix: RecurrenceMatrix) -> Iterator[tuple[int, int, float]]:
    """Cut the matrix, or its triangle: (first band, bands, fraction then done)."""
    band, total = 0, bands_in(matrix.height)
    while band < total:
        start = band * BAND if matrix.symmetric else 0
        width = matrix.width - start
        count = max(1, _WORDS_AT_ONCE // width)
        if matrix.symmetric:  # A tall strip would reach far across the line of identity.
            count = min(count, max(6, width // (4 * BAND)))
        count = min(count, total - band)
        left = 1 - (band + count) / total
        yield band, count, 1 - (left**2 if matrix.symmetric else left)
        band += count
