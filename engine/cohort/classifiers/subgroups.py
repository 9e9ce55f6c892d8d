"""Scores by infarct site, age and sex, and how much of a score age alone would give."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.cohort.classifiers.scores import Interval, performance
from engine.datasets.databases.description import Traits
from engine.results import AnalysisResult, Columns, as_rows

_AGE_BANDS = {"under 50": (0, 50), "50 to 64": (50, 65), "65 and over": (65, math.inf)}
_SAME_AGE_YEARS = 5
_MOST_KINDS = 12


@dataclass(frozen=True)
class Subgroup(AnalysisResult, columns=()):
    """The figures of the records whose `trait` (site, age or sex) has this `value`.

    `records` counts the positive and the negative ones. A site is set against all the negative.
    """

    trait: str
    value: str
    records: tuple[int, int]
    sensitivity: float
    specificity: float
    auc: float
    sensitivity_interval: Interval
    specificity_interval: Interval
    auc_interval: Interval


@dataclass(frozen=True)
class AgeEffect:
    """`mean_years` has the positive group first. `auc` is that of age alone, in either direction.

    `matched_auc` is the classifier's, over the pairs of records at most five years apart in age.
    """

    mean_years: tuple[float, float]
    auc: float
    matched_auc: float

    def __str__(self) -> str:
        said = (
            "The groups are {:.0f} and {:.0f} years old on average".format(*self.mean_years)
            + f", so age alone gives an AUC of {self.auc:.2f}."
        )
        if math.isnan(self.matched_auc):
            return f"{said} No two of their patients are near in age."
        return (
            f"{said} Between patients at most {_SAME_AGE_YEARS} years apart, the classifier's is "
            f"{self.matched_auc:.2f}."
        )


@dataclass(frozen=True)
class Breakdown(AnalysisResult):
    """Empty, and with no `age`, for a table that does not know these things of its patients."""

    subgroups: tuple[Subgroup, ...]
    age: AgeEffect | None

    def _table(self) -> Columns:
        return as_rows(each._row() for each in self.subgroups)


def break_down(
    traits: Sequence[Traits], scores: Floats, is_positive: Bools, patients: Ints
) -> Breakdown:
    ages = np.array([math.nan if each.age is None else each.age for each in traits])
    subgroups = []
    for trait, value, chosen in _subsets(traits, ages, is_positive) if traits else ():
        found = performance("", "", scores[chosen], is_positive[chosen], patients[chosen])
        counts = int((chosen & is_positive).sum()), int((chosen & ~is_positive).sum())
        rates = (found.sensitivity, found.specificity, found.auc)
        intervals = (found.sensitivity_interval, found.specificity_interval, found.auc_interval)
        subgroups += [Subgroup(trait, value, counts, *rates, *intervals)] * any(counts)
    return Breakdown(tuple(subgroups), _age_effect(ages, scores, is_positive) if traits else None)


def _subsets(
    traits: Sequence[Traits], ages: Floats, is_positive: Bools
) -> Iterator[tuple[str, str, Bools]]:
    sites, sexes = np.array([e.site for e in traits]), np.array([e.sex for e in traits])
    for site in _kinds(sites[is_positive].tolist()):
        yield "site", site, (sites == site) | ~is_positive
    for band, (youngest, limit) in _AGE_BANDS.items():
        yield "age", band, (ages >= youngest) & (ages < limit)
    for sex in _kinds(sexes.tolist()):
        yield "sex", sex, sexes == sex


def _kinds(values: list[str]) -> list[str]:
    kinds = sorted(set(values) - {""})
    return kinds if len(kinds) <= _MOST_KINDS else []


def _age_effect(ages: Floats, scores: Floats, is_positive: Bools) -> AgeEffect | None:
    positive, negative = (np.isfinite(ages) & side for side in (is_positive, ~is_positive))
    if not (positive.any() and negative.any()):
        return None
    alone = _wins(ages[positive], ages[negative]) / positive.sum() / negative.sum()
    wins = pairs = 0.0
    for age in np.unique(ages[positive]):
        ours = scores[positive & (ages == age)]
        theirs = scores[negative & (np.abs(ages - age) <= _SAME_AGE_YEARS)]
        wins, pairs = wins + _wins(ours, theirs), pairs + len(ours) * len(theirs)
    means = float(ages[positive].mean()), float(ages[negative].mean())
    return AgeEffect(means, float(max(alone, 1 - alone)), wins / pairs if pairs else math.nan)


def _wins(ours: Floats, theirs: Floats) -> float:
    """The pairs in which ours is the greater, with ties as halves."""
    ordered = np.sort(theirs)
    below, up_to = np.searchsorted(ordered, ours, "left"), np.searchsorted(ordered, ours, "right")
    return float(below.sum(dtype=np.int64) + up_to.sum(dtype=np.int64)) / 2
