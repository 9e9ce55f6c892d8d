"""Which records train and which test. A unit (a patient, or a record) is never on both sides."""

from collections.abc import Iterator

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.cohort.statistics.groups import Groups
from engine.errors import InputError

SPLITS = ("patient", "record")
RECORD_WARNING = (
    "Split by record, as in Yang (2009), one patient's records lie on both sides. That "
    "score rewards recognising the patient, and overstates what a new patient would get."
)


def units_of(groups: Groups, split: str) -> Ints:
    """The number of each record's unit."""
    if split not in SPLITS:
        raise InputError(f"the split must be by patient or by record, not {split!r}")
    units = groups.patients if split == "patient" else np.arange(len(groups.rows), dtype=np.int64)
    for side, label in ((True, groups.positive), (False, groups.negative)):
        if len(np.unique(units[groups.is_positive == side])) < 2:
            raise InputError(
                f"{groups.table.name}: too few {split}s to score a classifier. {label} has one, "
                "and training and testing need one each"
            )
    return units


def fewest_units(units: Ints, is_positive: Bools) -> int:
    """How many the smaller group has."""
    return min(len(np.unique(units[side])) for side in (is_positive, ~is_positive))


def fair_weights(units: Ints, is_positive: Bools) -> Floats:
    """Each group weighs the same, as do the units within one. The sum is the number of units."""
    _, index, counts = np.unique(2 * units + is_positive, return_inverse=True, return_counts=True)
    weights = 1 / counts[index]
    totals = np.where(is_positive, weights[is_positive].sum(), weights[~is_positive].sum())
    return np.asarray(weights * len(counts) / 2 / totals)


def deal_folds(units: Ints, is_positive: Bools, folds: int, rng: np.random.Generator) -> Ints:
    """Each record's fold. Units are dealt out in turn, group by group, so the folds are even.

    scikit-learn's grouped folds differ between its versions, and so would the two builds.
    """
    positive, both, negative = _strata(units, is_positive, rng)
    order = np.concatenate([positive, both, negative])
    fold_of = np.zeros(int(units.max()) + 1, dtype=np.int64)
    fold_of[order] = np.arange(len(order)) % folds
    return fold_of[units]


def held_out(
    units: Ints, is_positive: Bools, folds: int, rng: np.random.Generator
) -> Iterator[Bools]:
    """Each fold's records in turn, where the rest hold both groups."""
    dealt = deal_folds(units, is_positive, folds, rng)
    tests = (dealt == fold for fold in np.unique(dealt))
    return (test for test in tests if len(np.unique(is_positive[~test])) == 2)


def draw_training(units: Ints, is_positive: Bools, share: float, rng: np.random.Generator) -> Bools:
    """The records of a random `share` of each group's units, with one at least on either side."""
    chosen = [
        each[: max(min(round(share * len(each)), len(each) - 1), 1)]
        for each in _strata(units, is_positive, rng)
    ]
    return np.isin(units, np.concatenate(chosen))


def _strata(units: Ints, is_positive: Bools, rng: np.random.Generator) -> list[Ints]:
    """In random order, the units that are positive, those with records in both, and the rest."""
    positive, negative = np.unique(units[is_positive]), np.unique(units[~is_positive])
    both = np.intersect1d(positive, negative)
    strata = (np.setdiff1d(positive, both), both, np.setdiff1d(negative, both))
    return [each[np.argsort(rng.random(len(each)))] for each in strata]
