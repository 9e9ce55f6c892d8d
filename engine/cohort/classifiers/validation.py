"""Scores on records that the classifier has not seen."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.cohort.classifiers.models import DEFAULT_MODEL, fit, model_features
from engine.cohort.classifiers.scores import THRESHOLD, Performance, performance
from engine.cohort.classifiers.splits import deal_folds, draw_training, fewest_units, units_of
from engine.cohort.classifiers.subgroups import Breakdown, break_down
from engine.cohort.statistics.groups import Groups, varies
from engine.errors import InputError
from engine.results import AnalysisResult
from engine.steps import Steps, finish

SHARES = (0.1, 0.2, 1 / 3, 0.5, 2 / 3, 0.75, 0.8, 0.9)
DEFAULT_FOLDS = 10
DEFAULT_REPEATS = 100
Features = str | Sequence[str] | None


@dataclass(frozen=True, eq=False)
class LearningCurve(AnalysisResult):
    """For each `share` of the cohort in training, the mean and SD over random splits.

    The `training_` figures are on the records that were trained on, and the others on the rest.
    """

    model: str
    split: str
    share: Floats
    sensitivity: Floats
    sensitivity_sd: Floats
    specificity: Floats
    specificity_sd: Floats
    training_sensitivity: Floats
    training_specificity: Floats


def cross_validate(
    groups: Groups,
    model: str = DEFAULT_MODEL,
    *,
    features: Features = None,
    split: str = "patient",
    folds: int = DEFAULT_FOLDS,
    seed: int = 0,
) -> Performance:
    """Score each record once, by a model that never saw its patient.

    Filling gaps, scaling, PCA, selection and pruning are done anew in each fold.

    Parameters
    ----------
    groups
        From `choose_groups`.
    model
        `logistic`, `lda`, `rbf`, `cart` or `boosted`.
    features
        `all`, `vcg`, `rqa`, `rhythm`, `beat`, `multiscale`, or names of columns. A classifier's
        default is its own.
    split
        `patient` keeps each patient on one side. `record` is the way of Yang (2009), which
        flatters.
    folds
        How many parts the cohort is cut into.
    seed
        The same seed gives the same result.

    Returns
    -------
    Performance
        Sensitivity, specificity and AUC as fractions, with 95% intervals.

    Examples
    --------
    >>> groups = heartloop.choose_groups(heartloop.read_feature_table("simulated:cohort"))
    >>> found = heartloop.cross_validate(groups, "lda", folds=3)
    >>> sum(found.confusion.values()) == len(groups.rows)
    True
    """
    return finish(validation_steps(groups, model, features, split, folds, seed))


def validation_steps(
    groups: Groups, model: str, features: Features, split: str, folds: int, seed: int
) -> Steps[Performance]:
    if folds < 2:
        raise InputError(f"cross-validation needs 2 or more folds, not {folds}")
    trial, rng = _Trial.of(groups, model, features, split), np.random.default_rng(seed)
    # With more folds than the smaller group has units, the folds that hold one would be trained
    # on fewer of its kind than the others, and chance would score below one half.
    folds = min(folds, fewest_units(trial.units, groups.is_positive))
    dealt = deal_folds(trial.units, groups.is_positive, folds, rng)
    scores = np.empty(len(dealt))
    for fold in range(folds):
        yield fold / folds
        test = dealt == fold
        scores[test] = trial.scores(~test, rng)[test]
    return performance(model, split, scores, groups.is_positive, groups.patients)


def subgroup_scores(groups: Groups, found: Performance) -> Breakdown:
    """Break a cross-validation down by infarct site, age and sex, as far as the table knows them.

    Parameters
    ----------
    groups
        From `choose_groups`.
    found
        Their `cross_validate`.

    Returns
    -------
    Breakdown
        The `subgroups`' figures, and in `age` how much of the score age alone would give.

    Examples
    --------
    >>> groups = heartloop.choose_groups(heartloop.read_feature_table("ptbxl:cohort"))
    >>> found = heartloop.subgroup_scores(groups, heartloop.cross_validate(groups, "lda"))
    >>> [each.value for each in found.subgroups if each.trait == "sex"]
    ['female', 'male']
    """
    traits = [groups.table.traits[row] for row in groups.rows] if groups.table.traits else []
    return break_down(traits, found.scores, groups.is_positive, groups.patients)


def learning_curve(
    groups: Groups,
    model: str = DEFAULT_MODEL,
    *,
    features: Features = None,
    split: str = "patient",
    repeats: int = DEFAULT_REPEATS,
    seed: int = 0,
) -> LearningCurve:
    """Train on 10% to 90% of each group and test on the rest.

    These are Tables 7.3, 7.4 and 8.3 of Yang (2009).

    Parameters
    ----------
    groups
        From `choose_groups`.
    model
        `logistic`, `lda`, `rbf`, `cart` or `boosted`.
    features
        `all`, `vcg`, `rqa`, `rhythm`, `beat`, `multiscale`, or names of columns. A classifier's
        default is its own.
    split
        `patient` keeps each patient on one side. `record` is the way of Yang (2009), which
        flatters.
    repeats
        Random splits at each size.
    seed
        The same seed gives the same result.

    Returns
    -------
    LearningCurve
        The mean and SD of sensitivity and specificity at each size, as fractions.

    Examples
    --------
    >>> groups = heartloop.choose_groups(heartloop.read_feature_table("simulated:cohort"))
    >>> float(heartloop.learning_curve(groups, "lda", repeats=2).share[0])
    0.1
    """
    return finish(learning_steps(groups, model, features, split, repeats, seed))


def learning_steps(
    groups: Groups, model: str, features: Features, split: str, repeats: int, seed: int
) -> Steps[LearningCurve]:
    if repeats < 2:
        raise InputError(f"a learning curve needs 2 or more repeats, not {repeats}")
    trial, truth = _Trial.of(groups, model, features, split), groups.is_positive
    rates = np.empty((len(SHARES), repeats, 4))
    for done, (size, repeat) in enumerate(np.ndindex(len(SHARES), repeats)):
        yield done / (len(SHARES) * repeats)
        # A repeat's training sets grow out of one another, which makes the curve less ragged.
        rng = np.random.default_rng([seed, repeat])
        train = draw_training(trial.units, truth, SHARES[size], rng)
        right = (trial.scores(train, rng) > THRESHOLD) == truth
        cells = (~train & truth, ~train & ~truth, train & truth, train & ~truth)
        rates[size, repeat] = [right[cell].mean() if cell.any() else np.nan for cell in cells]
    mean, sd = rates.mean(axis=1).T, rates.std(axis=1, ddof=1).T
    return LearningCurve(
        model, split, np.array(SHARES), mean[0], sd[0], mean[1], sd[1], mean[2], mean[3]
    )


@dataclass(frozen=True, eq=False)
class _Trial:
    model: str
    names: list[str]
    values: Floats
    is_positive: Bools
    units: Ints

    @classmethod
    def of(cls, groups: Groups, model: str, features: Features, split: str) -> "_Trial":
        names = model_features(groups, model, features)
        return cls(model, names, groups.values(names), groups.is_positive, units_of(groups, split))

    def scores(self, train: Bools, rng: np.random.Generator) -> Floats:
        """Every record's score, by a model that is given the `train` rows and nothing else."""
        truth = self.is_positive[train]
        if not varies(self.values[train]).any():
            return np.full(len(train), truth.mean())
        scaling, scorer = fit(
            self.model, self.names, self.values[train], truth, self.units[train], rng
        )
        place = {name: index for index, name in enumerate(self.names)}
        return scorer(scaling(self.values[:, [place[name] for name in scaling.features]]))
