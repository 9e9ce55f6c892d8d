"""The measures of RQA, from line histograms (Marwan, Romano, Thiel and Kurths, 2007)."""

import math
from dataclasses import dataclass, field
from typing import Annotated

import numpy as np

from engine.arrays import Floats, Ints
from engine.recurrence.declarations import Measure, Summary, declared
from engine.recurrence.settings import RQASettings
from engine.results import AnalysisResult

_RHYTHM_ONLY: tuple[Summary, ...] = ("loop features", "tachogram features", "pinned rows")
_IN_NONE: tuple[Summary, ...] = (*_RHYTHM_ONLY, "rhythm")


@dataclass(frozen=True, eq=False)
class RQA(AnalysisResult):
    """The measures of one recurrence plot. What is undefined is NaN.

    With P(l) the number of diagonal lines of length l, and sums over l ≥ `lmin`:
    `det` = Σ l·P(l) / (the same sum over every l), `l` = Σ l·P(l) / Σ P(l), and
    `entr` = −Σ p·ln p with p = P(l) / Σ P(l). `lam` and `tt` are `det` and `l` for vertical lines,
    and `mrt` and `rte` are `l` and `entr` for the gaps of any length between them. `trend` is
    1000 × the least-squares slope of the recurrence rate against the distance from the identity.

    `n` counts the states along the horizontal axis and `n_other` those along the vertical one.
    `radius` is NaN when each state has its own; `joint_radius` is that of a joint plot's second
    signal. Entry k of a histogram counts the lines of length k in the whole plot.
    """

    n: int
    dim: int
    delay: int
    radius: float
    rr: Annotated[float, Measure("RR", "Recurrence rate: the share of pairs of states that recur.")]
    det: Annotated[
        float,
        Measure("DET", "Determinism: the share of recurrent points that lie on diagonal lines."),
    ]
    l: Annotated[  # noqa: E741 - the measure's usual name
        float,
        Measure(
            "L",
            "Mean diagonal line: how long two stretches stay close, in samples.",
            not_in=("loop features",),
        ),
    ]
    lmax: Annotated[int, Measure("Lmax", "Longest diagonal line, in samples.")]
    div: Annotated[
        float,
        Measure(
            "DIV",
            "Divergence: 1 / Lmax, higher when nearby stretches part sooner.",
            not_in=_RHYTHM_ONLY,
        ),
    ]
    entr: Annotated[float, Measure("ENTR", "Entropy of the diagonal lines' lengths, in nats.")]
    lam: Annotated[
        float,
        Measure("LAM", "Laminarity: the share of recurrent points that lie on vertical lines."),
    ]
    tt: Annotated[
        float,
        Measure(
            "TT", "Trapping time: the mean vertical line, or how long a state lasts, in samples."
        ),
    ]
    vmax: Annotated[int, Measure("Vmax", "Longest vertical line, in samples.", not_in=_RHYTHM_ONLY)]
    ratio: Annotated[
        float,
        Measure(
            "RATIO",
            "DET / RR, which rises as the few recurrences become more orderly.",
            not_in=_RHYTHM_ONLY,
        ),
    ]
    trend: Annotated[
        float,
        Measure(
            "TREND",
            "Change in recurrence rate per 1,000 samples of lag; negative with drift.",
            not_in=_RHYTHM_ONLY,
        ),
    ]
    mrt: Annotated[
        float,
        Measure(
            "MRT",
            "Mean recurrence time: the mean gap between vertical lines, in samples.",
            not_in=_IN_NONE,
        ),
    ]
    rte: Annotated[
        float, Measure("RTE", "Entropy of the recurrence times, in nats.", not_in=_IN_NONE)
    ]
    backend: str
    n_other: int
    joint_radius: float
    settings: RQASettings = field(repr=False)
    diagonal_histogram: Ints = field(repr=False)
    vertical_histogram: Ints = field(repr=False)
    white_histogram: Ints = field(repr=False)

    def measures(self) -> dict[str, float]:
        return {key: getattr(self, key) for key in MEASURES}


_DECLARED = declared(RQA, Measure)
MEASURES = {key: (each.label, each.meaning) for key, each in _DECLARED.items()}
"""Each measure's key, its usual label, and its meaning in a sentence."""


def measures_in(summary: Summary) -> tuple[str, ...]:
    """The keys of the measures that a summary holds."""
    return tuple(key for key, each in _DECLARED.items() if summary not in each.not_in)


def quotient(top: float, bottom: float) -> float:
    return top / bottom if bottom else math.nan


def longest(histogram: Ints) -> int:
    lengths = (histogram != 0).nonzero()[0]
    return int(lengths[-1]) if len(lengths) else 0


def line_statistics(histogram: Ints, shortest: int) -> tuple[float, float, float]:
    """For lines of at least `shortest`: their share of the points, mean length, and entropy."""
    points = histogram * np.arange(len(histogram), dtype=np.int64)
    counts = histogram[shortest:]
    on_lines, lines = int(points[shortest:].sum()), int(counts.sum())
    p = counts[counts > 0] / max(lines, 1)
    entropy = abs(float((p * np.log(p)).sum())) if lines else math.nan
    return quotient(on_lines, int(points.sum())), quotient(on_lines, lines), entropy


def slope(values: Floats) -> float:
    """The least-squares slope of evenly spaced values."""
    offsets = np.arange(len(values)) - (len(values) - 1) / 2
    if len(values) < 2:
        return math.nan
    return float((offsets * (values - values.mean())).sum() / np.square(offsets).sum())
