"""The diagonal profile: how much of each diagonal recurs."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints
from engine.recurrence.backends.choice import Backend
from engine.recurrence.histograms import points_by_lag
from engine.recurrence.matrix import RecurrenceMatrix
from engine.results import AnalysisResult
from engine.steps import Steps


@dataclass(frozen=True, eq=False)
class DiagonalProfile(AnalysisResult):
    """`rate` is the recurrence rate of the diagonal j − i = each of `lags`, in samples.

    Only a cross plot has negative lags: at a positive one, the second signal follows the first.
    In any other plot, the diagonals to both sides of the identity count together.
    """

    lags: Ints
    rate: Floats


def profile_steps(
    matrix: RecurrenceMatrix, backend: Backend, *, cross: bool
) -> Steps[DiagonalProfile]:
    counts = yield from backend.count_lines(matrix, 0, 0)
    if not cross:
        points, cells = points_by_lag(counts.points, matrix)
        return DiagonalProfile(np.arange(len(points), dtype=np.int64), points / cells)
    lags = np.arange(1 - matrix.width, matrix.height, dtype=np.int64)
    cells = np.minimum(matrix.width + np.minimum(lags, 0), matrix.height - np.maximum(lags, 0))
    return DiagonalProfile(lags, counts.points[::-1] / cells)
