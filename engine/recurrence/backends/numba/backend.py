"""The compiled kernels behind the back ends' interface."""

import numpy as np

from engine.arrays import Floats, Ints
from engine.recurrence.backends.bits import transpose
from engine.recurrence.backends.numba import compiler, exact, neighbours, ranking, stitching
from engine.recurrence.backends.numba import thresholding as thresholder
from engine.recurrence.backends.numba.rounding import aligned, make_thresholder
from engine.recurrence.backends.numba.thresholding import GROUP, SPARE, Thresholder
from engine.recurrence.levels import Unembedded, radius_levels
from engine.recurrence.matrix import (
    BAND,
    Bands,
    BracketCounter,
    BracketCounts,
    Layer,
    LineCounts,
    RecurrenceMatrix,
    Words,
)
from engine.recurrence.settings import NORMS
from engine.steps import Steps, finish
from engine.threads import in_order


class NumbaBackend:
    name = "numba"
    pairs_per_task = 1 << 23
    level_counter = staticmethod(ranking.level_counter)
    neighbour_costs = staticmethod(neighbours.neighbour_costs)
    map = staticmethod(in_order)
    uncompiled = staticmethod(compiler.uncompiled)

    def count_lines(self, matrix: RecurrenceMatrix, theiler: int, blank: int) -> Steps[LineCounts]:
        return stitching.count_lines(_thresholders(matrix), matrix, theiler, blank)

    def bands(self, matrix: RecurrenceMatrix) -> Bands:
        thresholders, joint = _thresholders(matrix), len(matrix.layers) > 1

        def fill(first_band: int, count: int, start: int, stop: int) -> Words:
            words = aligned((count, stop + -stop % GROUP - start), np.int64)
            thresholder.fill_bands(thresholders, joint, first_band * BAND, start, words, _spare())
            return transpose(words.view(np.uint64).T)

        return fill

    def bracket_counter(self, matrix: RecurrenceMatrix, low: float, high: float) -> BracketCounter:
        prepared = make_thresholder(matrix.layers[0], low)

        def count_bracket(first_band: int, count: int) -> BracketCounts:
            rows, room = (first_band * BAND, (first_band + count) * BAND), 1 << 16
            while True:
                inside = np.empty(room + 1)
                below, at_low, between, at_high = thresholder.count_bracket(
                    prepared, low, high, matrix.symmetric, rows, inside, _spare()
                )
                if between <= room:
                    return BracketCounts(below, at_low, inside[:between], at_high)
                room = between

        return count_bracket

    def cost_table(self, first: Floats, second: Floats, norm: str) -> Floats:
        table = np.empty((first.shape[1], second.shape[1]))
        exact.cost_table()(first, second, NORMS.index(norm), table)
        return table

    def load(self) -> None:
        states, limits = np.zeros((1, 2)), np.ones(2)
        matrix = RecurrenceMatrix((Layer(states, states, limits, "euclidean"),), symmetric=True)
        finish(self.count_lines(matrix, 1, 0))
        self.bands(matrix)(0, 1, 0, 2)
        self.bracket_counter(matrix, 0.0, 1.0)(0, 1)
        self.cost_table(states, states, "euclidean")
        finish(self.neighbour_costs(states, states, "euclidean", 1))
        signals = Unembedded([(states, states)], 1, 1, "euclidean")
        self.level_counter(signals, radius_levels(limits), 2)(range(1))


def _thresholders(matrix: RecurrenceMatrix) -> tuple[Thresholder, Thresholder]:
    """Always two, so that one compiled kernel serves joint plots and the others."""
    thresholders = [make_thresholder(layer) for layer in matrix.layers]
    return thresholders[0], thresholders[-1]


def _spare() -> Ints:
    return aligned((SPARE,), np.int64)
