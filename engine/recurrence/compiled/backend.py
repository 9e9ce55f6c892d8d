"""The compiled kernels behind the back ends' interface."""

import numpy as np

from engine.arrays import Floats, Ints
from engine.recurrence.compiled import exact, sieve, stitching
from engine.recurrence.compiled.rounding import aligned, make_sieve
from engine.recurrence.compiled.sieve import GROUP, SPAN, Sieve
from engine.recurrence.compiled.threads import in_order
from engine.recurrence.grid import BAND, Bands, Grid, LineCounts, Shell, Surveyor, Words
from engine.recurrence.levels import Ladder, LevelCounter
from engine.recurrence.settings import NORMS
from engine.steps import Steps


class NumbaBackend:
    name = "numba"
    pairs_per_task = 1 << 23
    map = staticmethod(in_order)

    def count_lines(self, grid: Grid, theiler: int, blank: int) -> Steps[LineCounts]:
        return stitching.count_lines(_sieves(grid), grid, theiler, blank)

    def bands(self, grid: Grid) -> Bands:
        sieves, joint = _sieves(grid), len(grid.layers) > 1

        def fill(first_band: int, count: int, start: int, stop: int) -> Words:
            left = start - start % GROUP
            words = aligned((count, stop + -stop % GROUP - left), np.int64)
            sieve.fill_bands(sieves, joint, first_band * BAND, left, words, _spare())
            return words.view(np.uint64)[:, start - left : stop - left]

        return fill

    def surveyor(self, grid: Grid, low: float, high: float) -> Surveyor:
        prepared = make_sieve(grid.layers[0], low)

        def survey(first_band: int, count: int) -> Shell:
            rows, room = (first_band * BAND, (first_band + count) * BAND), 1 << 16
            while True:
                inside = np.empty(room + 1)
                below, at_low, between, at_high = sieve.survey(
                    prepared, low, high, grid.symmetric, rows, inside, _spare()
                )
                if between <= room:
                    return Shell(below, at_low, inside[:between], at_high)
                room = between

        return survey

    def cost_table(self, first: Floats, second: Floats, norm: str) -> Floats:
        table = np.empty((first.shape[1], second.shape[1]))
        exact.cost_table(first, second, NORMS.index(norm), table)
        return table

    def level_counter(
        self, layers: list[tuple[Floats, Floats]], norm: str, ladder: Ladder, shortest: int
    ) -> LevelCounter:
        side, room = len(ladder.limits) + 1, layers[0][0].shape[1] + 2 * shortest

        def count(diagonals: range) -> Ints:
            counts = np.zeros((4, side * side), np.int64)
            exact.count_levels(
                (layers[0], layers[-1]),
                len(layers) > 1,
                NORMS.index(norm),
                (ladder.limits, ladder.by_key),
                int(shortest),
                (diagonals.start, diagonals.stop),
                (aligned((2 * exact.CHUNK,), np.float64), np.empty((3, room), np.uint8)),
                counts,
            )
            total: Ints = counts.sum(axis=0).reshape(side, side)
            return total

        return count


def _sieves(grid: Grid) -> tuple[Sieve, Sieve]:
    """Always two, so that one compiled kernel serves joint plots and the others."""
    sieves = [make_sieve(layer) for layer in grid.layers]
    return sieves[0], sieves[-1]


def _spare() -> Ints:
    return aligned((2 * SPAN,), np.int64)
