"""How each feature differs between two groups."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from engine.arrays import Floats, Ints
from engine.cohort.features.names import FAMILIES
from engine.cohort.statistics.groups import Groups
from engine.errors import InputError
from engine.results import AnalysisResult, ResultList
from engine.steps import Steps, finish

UNITS = ("patient", "record")
_FEWEST = 2


@dataclass(frozen=True, eq=False)
class GroupDifference(AnalysisResult, columns=()):
    """One feature in the two groups. Each pair holds the positive group's figure first.

    `ks_d` is the Kolmogorov–Smirnov distance, and `mw_u` the positive group's Mann–Whitney U.
    `auc` is U over the number of pairs. Each `_p` is two-sided, and each `_q` is that p after
    Benjamini and Hochberg's correction over the features. `counts` are histograms over `edges`.
    """

    feature: str
    n: tuple[int, int]
    mean: tuple[float, float]
    sd: tuple[float, float]
    edges: Floats
    counts: tuple[Ints, Ints]
    ks_d: float = math.nan
    ks_p: float = math.nan
    ks_q: float = math.nan
    mw_u: float = math.nan
    mw_p: float = math.nan
    mw_q: float = math.nan
    auc: float = math.nan

    def _row(self) -> dict[str, Any]:
        pairs = {"n": self.n, "mean": self.mean, "sd": self.sd}
        sides = ("positive", "negative")
        each = {
            f"{key}_{side}": pair[k] for key, pair in pairs.items() for k, side in enumerate(sides)
        }
        return {"feature": self.feature} | each | super()._row()


def compare_groups(
    groups: Groups, *, features: str | Sequence[str] = "all", unit: str = "patient"
) -> ResultList[GroupDifference]:
    """Each feature's means, histograms and tests, the greatest difference first.

    The p-values are corrected over the features after Benjamini and Hochberg (1995).

    Parameters
    ----------
    groups
        From `choose_groups`.
    features
        `all`, `vcg`, `rqa`, `rhythm`, `beat`, `multiscale`, or names of columns. A classifier's
        default is its own.
    unit
        The tests assume independent values, so with `patient` a patient's records count as one,
        their mean. With `record` each counts by itself, as in Yang (2009).

    Returns
    -------
    list[GroupDifference]
        One for each feature. The list has `to_frame()` too.

    Examples
    --------
    >>> groups = heartloop.choose_groups(heartloop.read_feature_table("simulated:cohort"))
    >>> heartloop.compare_groups(groups, features=["rt_ang"]).to_frame()["feature"].tolist()
    ['rt_ang']
    """
    return ResultList(finish(comparison_steps(groups, features, unit)))


def comparison_steps(
    groups: Groups, features: str | Sequence[str], unit: str
) -> Steps[list[GroupDifference]]:
    if unit not in UNITS:
        raise InputError(f"the unit must be patient or record, not {unit!r}")
    yield 0.0
    from scipy.stats import false_discovery_control

    names = groups.features(features)
    positive, negative = sides(groups, names, unit)
    found = []
    for index, name in enumerate(names):
        found.append(_difference(name, positive[:, index], negative[:, index]))
        yield index / len(names)
    tested = [each for each in found if not math.isnan(each.ks_p)]
    ks_q = false_discovery_control([each.ks_p for each in tested]) if tested else []
    mw_q = false_discovery_control([each.mw_p for each in tested]) if tested else []
    ranked = [
        replace(each, ks_q=float(ks), mw_q=float(mw))
        for each, ks, mw in zip(tested, ks_q, mw_q, strict=True)
    ]
    # By p and not by D, which a feature that few records have would reach by luck.
    ranked.sort(key=lambda each: (float(f"{each.ks_p:.9g}"), each.mw_p))
    return ranked + [each for each in found if math.isnan(each.ks_p)]


def pp_against_rr(found: Sequence[GroupDifference]) -> dict[str, tuple[float, float]]:
    """The Mann–Whitney p from P-P and from R-R, of each measure that both tachograms give.

    Those of RQA come first, which are the ones in Balogh et al.
    """
    p = {each.feature: each.mw_p for each in found if not math.isnan(each.mw_p)}
    keys = [name[3:] for name in FAMILIES["rhythm"] if name.startswith("pp_") and name in p]
    keys.sort(key=lambda key: not key.startswith("rqa_"))
    return {key: (p[f"pp_{key}"], p[f"rr_{key}"]) for key in keys if f"rr_{key}" in p}


def sides(groups: Groups, names: Sequence[str], unit: str) -> tuple[Floats, Floats]:
    """The positive and the negative group's values, with a row for each `unit`."""
    values = groups.values(names)

    def side(is_positive: bool) -> Floats:
        chosen = groups.is_positive == is_positive
        return (
            values[chosen] if unit == "record" else _means(values[chosen], groups.patients[chosen])
        )

    return side(True), side(False)


def ks_distances(positive: Floats, negative: Floats) -> Floats:
    """The Kolmogorov–Smirnov distance of each column, without NaN. Quick enough for every fold."""
    pooled = np.vstack([positive, negative])
    steps = np.repeat([1 / len(positive), -1 / len(negative)], [len(positive), len(negative)])
    order = np.argsort(pooled, axis=0, kind="stable")
    last_of_tie = np.diff(np.take_along_axis(pooled, order, axis=0), axis=0) > 0
    return np.asarray((np.abs(np.cumsum(steps[order], axis=0))[:-1] * last_of_tie).max(axis=0))


def _means(values: Floats, patients: Ints) -> Floats:
    _, first, index = np.unique(patients, return_index=True, return_inverse=True)
    # Around each patient's first value, equal values keep their last digit and so stay tied.
    origin = np.nan_to_num(values[first])
    sums, counts = np.zeros((2, *origin.shape))
    np.add.at(sums, index, np.nan_to_num(values - origin[index]))
    np.add.at(counts, index, np.isfinite(values))
    return np.asarray(origin + sums / np.where(counts > 0, counts, np.nan))


def _difference(name: str, *columns: Floats) -> GroupDifference:
    from scipy.stats import ks_2samp, mannwhitneyu

    a, b = (column[np.isfinite(column)] for column in columns)
    edges = _edges(np.concatenate([a, b]))
    described = GroupDifference(
        name,
        (len(a), len(b)),
        (_mean(a), _mean(b)),
        (_sd(a), _sd(b)),
        edges,
        (np.histogram(a, edges)[0].astype(np.int64), np.histogram(b, edges)[0].astype(np.int64)),
    )
    if min(len(a), len(b)) < _FEWEST or np.ptp(np.concatenate([a, b])) == 0:
        return described
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # SciPy says when it turns to the asymptotic p.
        ks, mw = ks_2samp(a, b), mannwhitneyu(a, b)
    return replace(
        described,
        ks_d=float(ks.statistic),
        ks_p=float(ks.pvalue),
        mw_u=float(mw.statistic),
        mw_p=float(mw.pvalue),
        auc=float(mw.statistic) / len(a) / len(b),
    )


def _edges(values: Floats) -> Floats:
    low, high = float(values.min()), float(values.max())
    if high - low <= 12 and (values == np.round(values)).all():
        return np.arange(low - 0.5, high + 1)
    margin = 0.0 if high - low > 1e-9 * abs(high) else 0.5 * (abs(high) or 1)
    bins = min(max(round(2 * math.sqrt(len(values))), 6), 30)
    return np.linspace(low - margin, high + margin, bins + 1)


def _mean(values: Floats) -> float:
    return float(values.mean()) if len(values) else math.nan


def _sd(values: Floats) -> float:
    return float(values.std(ddof=1)) if len(values) > 1 else math.nan
