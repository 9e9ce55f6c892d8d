"""Apply a convention and a border correction to a back end's raw counts."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints
from engine.recurrence.backends.choice import Backend
from engine.recurrence.borders import corrected_steps
from engine.recurrence.conventions import CONVENTIONS
from engine.recurrence.matrix import LineCounts, RecurrenceMatrix
from engine.recurrence.measures import longest, quotient
from engine.recurrence.settings import RQASettings
from engine.steps import Steps, part


@dataclass(frozen=True, eq=False)
class Histograms:
    diagonal: Ints
    vertical: Ints
    white: Ints
    longest_diagonal: int
    rate: float
    rate_by_lag: Floats
    """The recurrence rate of each distance from the identity that TREND uses."""


def histograms_steps(
    matrix: RecurrenceMatrix, settings: RQASettings, backend: Backend
) -> Steps[Histograms]:
    convention = CONVENTIONS[settings.convention]
    theiler = min(settings.theiler or 0, max(matrix.width, matrix.height))
    blank = theiler if convention.window_everywhere else 0
    share = 1.0 if settings.border == "none" else 0.8
    counts = yield from part(backend.count_lines(matrix, theiler, blank), 0, share)
    diagonal = counts.diagonal * (2 if matrix.symmetric else 1)
    if settings.border != "none":
        diagonal = yield from part(corrected_steps(matrix, diagonal, theiler, settings), share, 1)
    off_identity = longest(diagonal)
    if theiler == 0:
        diagonal += _identity_lines(matrix, len(diagonal))
    white = counts.white
    if convention.white_lines_at_border:
        white = white + _border_gaps(counts, matrix.height)
    points, cells = points_by_lag(counts.points, matrix)
    last_lag = max(min(matrix.width, matrix.height) - convention.trend_margin, 0)
    return Histograms(
        diagonal=_trimmed(diagonal),
        vertical=_trimmed(counts.vertical),
        white=_trimmed(white),
        longest_diagonal=longest(diagonal) if convention.identity_in_lmax else off_identity,
        rate=quotient(int(points[blank:].sum()), int(cells[blank:].sum())),
        rate_by_lag=(points / cells)[theiler:last_lag],
    )


def _trimmed(histogram: Ints) -> Ints:
    return histogram[: longest(histogram) + 1].copy()


def _identity_lines(matrix: RecurrenceMatrix, bins: int) -> Ints:
    along = np.arange(min(matrix.width, matrix.height), dtype=np.int64)
    edges = np.flatnonzero(np.diff(matrix.recurs(along, along), prepend=False, append=False))
    return np.bincount(edges[1::2] - edges[::2], minlength=bins).astype(np.int64)


def _border_gaps(counts: LineCounts, height: int) -> Ints:
    occupied = counts.first_point >= 0
    gaps = [np.where(occupied, counts.first_point, height), height - counts.last_end[occupied]]
    found = np.bincount(np.concatenate(gaps).astype(np.intp), minlength=len(counts.white))
    found[0] = 0
    return found.astype(np.int64)


def points_by_lag(by_diagonal: Ints, matrix: RecurrenceMatrix) -> tuple[Ints, Ints]:
    """The recurrent points and all the cells at each distance from the identity."""
    upward, downward = by_diagonal[matrix.height - 1 :: -1], by_diagonal[matrix.height - 1 :]
    points = np.zeros(max(matrix.width, matrix.height), np.int64)
    points[: matrix.width] = downward
    points[1 : matrix.height] += (downward if matrix.symmetric else upward)[1:]
    return points, matrix.cells_by_lag()
