"""The compiled kernels behind the back ends' interface."""

import numpy as np

from engine.arrays import Floats, Ints
from engine.recurrence.bits import transpose
from engine.recurrence.compiled import compiler, exact, ranking, sieve, stitching
from engine.recurrence.compiled.rounding import aligned, make_sieve
from engine.recurrence.compiled.sieve import GROUP, SPARE, Sieve
from engine.recurrence.compiled.threads import in_order
from engine.recurrence.grid import BAND, Bands, Grid, Layer, LineCounts, Shell, Surveyor, Words
from engine.recurrence.levels import Unembedded, make_ladder
from engine.recurrence.settings import NORMS
from engine.steps import Steps, finish


class NumbaBackend:
    name = "numba"
    pairs_per_task = 1 << 23
    level_counter = staticmethod(ranking.level_counter)
    map = staticmethod(in_order)
    uncompiled = staticmethod(compiler.uncompiled)

    def count_lines(self, grid: Grid, theiler: int, blank: int) -> Steps[LineCounts]:
        return stitching.count_lines(_sieves(grid), grid, theiler, blank)

    def bands(self, grid: Grid) -> Bands:
        sieves, joint = _sieves(grid), len(grid.layers) > 1

        def fill(first_band: int, count: int, start: int, stop: int) -> Words:
            words = aligned((count, stop + -stop % GROUP - start), np.int64)
            sieve.fill_bands(sieves, joint, first_band * BAND, start, words, _spare())
            return transpose(words.view(np.uint64).T)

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
        exact.cost_table()(first, second, NORMS.index(norm), table)
        return table

    def load(self) -> None:
        states, limits = np.zeros((1, 2)), np.ones(2)
        grid = Grid((Layer(states, states, limits, "euclidean"),), symmetric=True)
        finish(self.count_lines(grid, 1, 0))
        self.bands(grid)(0, 1, 0, 2)
        self.surveyor(grid, 0.0, 1.0)(0, 1)
        self.cost_table(states, states, "euclidean")
        signals = Unembedded([(states, states)], 1, 1, "euclidean")
        self.level_counter(signals, make_ladder(limits), 2)(range(1))


def _sieves(grid: Grid) -> tuple[Sieve, Sieve]:
    """Always two, so that one compiled kernel serves joint plots and the others."""
    sieves = [make_sieve(layer) for layer in grid.layers]
    return sieves[0], sieves[-1]


def _spare() -> Ints:
    return aligned((SPARE,), np.int64)
