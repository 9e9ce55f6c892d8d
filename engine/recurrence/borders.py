"""Corrections for diagonal lines that the plot's border cuts short (Kraemer and Marwan, 2019)."""

import numpy as np

from engine.arrays import Ints
from engine.recurrence.matrix import RecurrenceMatrix
from engine.recurrence.settings import RQASettings
from engine.steps import Steps, part

_PAIRS_AT_ONCE = 1 << 16


def corrected_steps(
    matrix: RecurrenceMatrix, histogram: Ints, theiler: int, settings: RQASettings
) -> Steps[Ints]:
    """The histogram of diagonal lines with its border lines corrected.

    A border line touches the border at both ends, or with `border_lines="either"` at one or both.
    `dibo` discards them all. `kelo` keeps the longest on each side of the identity. `censi` gives
    each the length of the line of identity, which itself is never corrected.
    """
    sides = [np.arange(-max(theiler, 1), -matrix.width, -1, dtype=np.int64)]
    if not matrix.symmetric:
        sides.append(np.arange(max(theiler, 1), matrix.height, dtype=np.int64))
    corrected, weight = histogram.copy(), 2 // len(sides)
    for index, diagonals in enumerate(sides):
        steps = _border_lines(matrix, diagonals, either=settings.border_lines == "either")
        lengths = yield from part(steps, index / len(sides), (index + 1) / len(sides))
        if len(lengths):
            np.subtract.at(corrected, lengths, weight)
            if settings.border == "kelo":
                corrected[lengths.max()] += weight
            elif settings.border == "censi":
                corrected[min(matrix.width, matrix.height)] += weight * len(lengths)
    return corrected


def _border_lines(matrix: RecurrenceMatrix, diagonals: Ints, *, either: bool) -> Steps[Ints]:
    columns, rows = np.maximum(-diagonals, 0), np.maximum(diagonals, 0)
    sizes = np.minimum(matrix.width - columns, matrix.height - rows)
    heads = yield from part(_run_lengths(matrix, columns, rows, sizes, 1), 0, 0.5)
    if not either:
        whole: Ints = heads[heads == sizes]
        return whole
    columns, rows = columns + sizes - 1, rows + sizes - 1
    tails = yield from part(_run_lengths(matrix, columns, rows, sizes - heads, -1), 0.5, 1)
    lengths = np.concatenate([heads, tails])
    return lengths[lengths > 0]


def _run_lengths(
    matrix: RecurrenceMatrix, columns: Ints, rows: Ints, sizes: Ints, way: int
) -> Steps[Ints]:
    """How far each diagonal recurs without a break from a point, for at most `sizes` cells."""
    lengths = np.zeros_like(sizes)
    alive, turns = np.flatnonzero(sizes), 0
    while len(alive):
        turns += 1
        reach = min(max(1, _PAIRS_AT_ONCE // len(alive)), 1 << min(turns, 16))
        ahead, last = lengths[alive, None] + np.arange(reach), sizes[alive, None] - 1
        moves = way * np.minimum(ahead, last)
        goes_on = matrix.recurs(columns[alive, None] + moves, rows[alive, None] + moves)
        goes_on &= ahead <= last
        unbroken = goes_on.all(axis=1)
        lengths[alive] += np.where(unbroken, reach, goes_on.argmin(axis=1))
        alive = alive[unbroken]
        if turns % 8 == 0:
            yield 1 - len(alive) / len(sizes)
    return lengths
