"""How well scores tell two groups apart, with intervals that count patients and not records."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.results import AnalysisResult

THRESHOLD = 0.5
_Z_95 = 1.959963984540054

Interval = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Performance(AnalysisResult):
    """The figures of one `model` under one `split`, as fractions, with 95% intervals.

    `confusion` counts records, as `tp`, `fn`, `fp` and `tn`. The ROC curve is `roc_fpr` against
    `roc_tpr`. `scores` has each record's score, which above 0.5 means the positive group.
    """

    model: str
    split: str
    sensitivity: float
    specificity: float
    auc: float
    sensitivity_interval: Interval
    specificity_interval: Interval
    auc_interval: Interval
    confusion: dict[str, int]
    roc_fpr: Floats = field(repr=False)
    roc_tpr: Floats = field(repr=False)
    scores: Floats = field(repr=False)


def performance(
    model: str, split: str, scores: Floats, is_positive: Bools, patients: Ints
) -> Performance:
    said, sides = scores > THRESHOLD, (is_positive, ~is_positive)
    (tp, fn), (fp, tn) = ((int((said & s).sum()), int((~said & s).sum())) for s in sides)
    m, n = (effective_count(patients[side]) for side in sides)
    sensitivity, specificity = tp / (tp + fn) if m else math.nan, tn / (tn + fp) if n else math.nan
    fpr, tpr = roc(scores, is_positive) if m and n else (np.empty(0), np.empty(0))
    auc = float(np.trapezoid(tpr, fpr)) if m and n else math.nan

    def auc_variance(area: float) -> float:
        """Hanley and McNeil's, made symmetric in the two groups as Newcombe proposes."""
        shape = (1 - area) / (2 - area) + area / (1 + area)
        return area * (1 - area) * (1 + ((m + n) / 2 - 1) * shape) / (m * n)

    return Performance(
        model,
        split,
        sensitivity,
        specificity,
        auc,
        _score_interval(sensitivity, lambda share: share * (1 - share) / m),
        _score_interval(specificity, lambda share: share * (1 - share) / n),
        _score_interval(auc, auc_variance),
        {"tp": tp, "fn": fn, "fp": fp, "tn": tn},
        fpr,
        tpr,
        scores,
    )


def roc(scores: Floats, is_positive: Bools) -> tuple[Floats, Floats]:
    """The false and the true positive rate as the threshold falls through each score."""
    from sklearn.metrics import roc_curve

    fpr, tpr, _ = roc_curve(is_positive, scores, drop_intermediate=False)
    return fpr, tpr


def effective_count(patients: Ints) -> float:
    """How many independent records these are worth, if a patient's are all right or all wrong."""
    counts = np.unique(patients, return_counts=True)[1].astype(np.float64)
    return float(counts.sum() ** 2 / (counts**2).sum()) if len(counts) else 0.0


def _score_interval(estimate: float, variance: Callable[[float], float]) -> Interval:
    """The true values that the estimate would not surprise (Wilson's way).

    Unlike a bootstrap, it does not shrink to nothing when a handful of patients are all right.
    """
    if math.isnan(estimate):
        return math.nan, math.nan

    def limit(outside: float) -> float:
        inside = estimate
        for _ in range(50):
            middle = (inside + outside) / 2
            plausible = (middle - estimate) ** 2 <= _Z_95**2 * variance(middle)
            inside, outside = (middle, outside) if plausible else (inside, middle)
        return inside

    return limit(0.0), limit(1.0)
