"""A recurrence matrix that is described rather than stored, and what is counted in it.

Column i and row j recur if, in every layer, the cost between `columns[:, i]` and `rows[:, j]` is
at most `limits[i]`. A vertical line lies in one column. Diagonal d holds the points with
j − i = d.

The back ends see the matrix as *bands* of 64 rows: one 64-bit word for each column, with the
band's first row in the lowest bit.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Bools, Floats, Ints
from engine.recurrence.distances import costs

Words = NDArray[np.uint64]
BAND = 64
BLOCK = 1024
Bands = Callable[[int, int, int, int], Words]
"""From (first band, bands, first column, column after the last) to a line of words for each row.

The first row and column are multiples of `BLOCK`. The lines may run on past the last column.
"""


@dataclass(frozen=True, eq=False)
class Layer:
    """One test of nearness. A joint plot has two; any other has one."""

    columns: Floats
    rows: Floats
    limits: Floats
    norm: str

    def crop(self, columns: slice, rows: slice) -> "Layer":
        return Layer(self.columns[:, columns], self.rows[:, rows], self.limits[columns], self.norm)


@dataclass(frozen=True, eq=False)
class RecurrenceMatrix:
    layers: tuple[Layer, ...]
    symmetric: bool

    @property
    def width(self) -> int:
        return int(self.layers[0].columns.shape[1])

    @property
    def height(self) -> int:
        return int(self.layers[0].rows.shape[1])

    def crop(self, columns: slice, rows: slice) -> "RecurrenceMatrix":
        layers = tuple(layer.crop(columns, rows) for layer in self.layers)
        return RecurrenceMatrix(layers, self.symmetric and columns == rows)

    def recurs(self, columns: Ints, rows: Ints) -> Bools:
        """Test some pairs by the definition."""
        found = np.ones(np.shape(columns), np.bool_)
        for each in self.layers:
            cost = costs(each.columns[:, columns], each.rows[:, rows], each.norm)
            found &= cost <= each.limits[columns]
        return found

    def cells_by_lag(self) -> Ints:
        """The number of cells at each distance |d| from the identity."""
        lags = np.arange(max(self.width, self.height), dtype=np.int64)
        cells = np.minimum(np.maximum(self.width - lags, 0), self.height)
        cells[1:] += np.minimum(np.maximum(self.height - lags[1:], 0), self.width)
        return cells


@dataclass(frozen=True, eq=False)
class LineCounts:
    """Histograms by length, and what else the measures need from a pass over the matrix.

    In a symmetric matrix, `diagonal` and `points` cover only the half with d ≤ 0.
    """

    diagonal: Ints
    """Diagonal lines outside the Theiler window, and never those of diagonal 0."""
    vertical: Ints
    white: Ints
    """Gaps between two vertical lines."""
    first_point: Ints
    """For each column, the first row that recurs, or −1."""
    last_end: Ints
    """For each column that has any, the row after the last that recurs."""
    points: Ints
    """Recurrent points on each diagonal, from d = height − 1 down to d = 1 − width."""


class BracketCounts(NamedTuple):
    """How some pairs' costs lie about a bracket. If its ends are equal, `at_high` is 0."""

    below: int
    at_low: int
    inside: Floats
    at_high: int


BracketCounter = Callable[[int, int], BracketCounts]
"""From (first band, bands) to their counts. In a symmetric matrix only pairs with j < i count."""


def bands_in(rows: int) -> int:
    return -(-rows // BAND)
