import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn.metrics import confusion_matrix

import engine
from engine import InputError
from engine.cohort.classifiers import models, validation
from engine.cohort.classifiers.models import MODELS
from engine.cohort.classifiers.scores import performance
from engine.cohort.classifiers.splits import deal_folds, draw_training
from tests.engine.cohort.cohorts import families, groups_from


@given(st.lists(st.tuples(st.integers(0, 15), st.booleans()), min_size=1), st.integers(2, 10))
def test_no_patient_is_on_both_sides_of_any_split(records, folds):
    who, ill = map(np.array, zip(*records, strict=True))
    rng = np.random.default_rng(folds)
    dealt, train = deal_folds(who, ill, folds, rng), draw_training(who, ill, 1 / folds, rng)
    for patient in set(who):
        assert len(set(dealt[who == patient])) == len(set(train[who == patient])) == 1
    assert set(ill[train]) == set(ill)


@pytest.mark.parametrize("model", MODELS)
def test_each_patient_is_scored_by_a_model_that_never_saw_them(model, monkeypatch):
    values, ill, who = families(0, patients=12, shift=1)
    owner = {row.tobytes(): patient for row, patient in zip(values, who, strict=True)}
    unseen = []

    def fit(model, names, rows, *rest):
        seen = [owner[row.tobytes()] for row in rows]
        assert len(seen) == np.isin(who, seen).sum()
        unseen.append(set(who) - set(seen))
        return models.fit(model, names, rows, *rest)

    monkeypatch.setattr(validation, "fit", fit)
    groups = groups_from(values, ill, who)
    engine.cross_validate(groups, model)
    assert sorted(patient for fold in unseen for patient in fold) == list(range(12))
    unseen.clear()
    engine.learning_curve(groups, model, repeats=2)
    assert [len(each) for each in unseen[::2]] == [10, 10, 8, 6, 4, 4, 2, 2]


@pytest.mark.parametrize("model", MODELS)
def test_a_held_out_record_does_not_touch_the_scaling_or_the_selection(model):
    values, ill, who = families(1, patients=12, features=12, shift=1)
    before = engine.cross_validate(groups_from(values, ill, who), model, folds=3).scores
    values[0], values[0, 3] = -1000 * values[0], np.nan
    after = engine.cross_validate(groups_from(values, ill, who), model, folds=3).scores
    # The patient's other two records are in the same fold, and so have the same model.
    assert after[1:3] == pytest.approx(before[1:3], abs=1e-12)
    assert after[0] != before[0] or (after[3:] != before[3:]).any()


@pytest.mark.parametrize("model", MODELS)
def test_shuffled_labels_score_at_chance_and_true_ones_do_not(model):
    cohort = families(2, patients=60, visits=2, features=20, shift=6)
    cohort[0][:, 1:4] += cohort[0][:, :1]
    assert engine.cross_validate(groups_from(*cohort), model, folds=3).auc > 0.9
    shuffled = [
        engine.cross_validate(groups_from(*cohort, shuffle=seed), model, folds=3, seed=seed)
        for seed in range(15)
    ]
    # One shuffle's AUC has an SD of about 0.09.
    assert np.mean([each.auc for each in shuffled]) == pytest.approx(0.5, abs=0.07)
    balanced = [(each.sensitivity + each.specificity) / 2 for each in shuffled]
    assert np.mean(balanced) == pytest.approx(0.5, abs=0.06)


def test_the_split_by_record_finds_a_difference_where_there_is_none():
    groups = groups_from(*families(3, visits=5))
    by_record, by_patient = (
        engine.cross_validate(groups, "rbf", split=split, folds=5)
        for split in ("record", "patient")
    )
    assert by_record.auc > 0.95 and by_patient.auc_interval[0] < 0.5


def test_the_figures_are_those_of_scikit_learn_and_scipy():
    rng = np.random.default_rng(0)
    ill = rng.random(70) < 0.4
    scores = np.round(0.3 * ill + 0.7 * rng.random(70), 1)
    found = performance("", "", scores, ill, np.arange(70))
    gaps = scores[ill][:, None] - scores[~ill]
    assert found.auc == pytest.approx((gaps > 0).mean() + (gaps == 0).mean() / 2)
    tn, fp, fn, tp = confusion_matrix(ill, scores > 0.5).ravel()
    assert found.confusion == {"tp": tp, "fn": fn, "fp": fp, "tn": tn}
    assert (found.sensitivity, found.specificity) == (tp / (tp + fn), tn / (tn + fp))
    wilson = stats.binomtest(tp, tp + fn).proportion_ci(method="wilson")
    assert found.sensitivity_interval == pytest.approx(tuple(wilson))
    fourfold = performance("", "", *(np.repeat(each, 4) for each in (scores, ill, np.arange(70))))
    assert fourfold.auc_interval == pytest.approx(found.auc_interval)


@pytest.mark.parametrize("shift", [0, 1.5, 3])
def test_the_auc_interval_covers_the_truth(shift):
    truth, covered = stats.norm.cdf(shift / np.sqrt(2)), []
    for seed in range(200):
        values, ill, who = families(seed, patients=20, features=1, shift=shift)
        low, high = performance("", "", values[:, 0], ill, who).auc_interval
        covered.append(low <= truth <= high)
        assert high - low < 0.5
    assert np.mean(covered) >= 0.92


def test_a_learning_curve_rises_to_the_best_possible_accuracy():
    values, ill, _ = families(4, patients=300, visits=1, shift=2)
    curve = engine.learning_curve(groups_from(values, ill), "lda", repeats=20)
    accuracy = (curve.sensitivity + curve.specificity) / 2
    assert accuracy[-2] == pytest.approx(((values[:, 0] > 1) == ill).mean(), abs=0.05)
    assert accuracy[0] < accuracy[3] and curve.training_sensitivity[0] > curve.sensitivity[0]


@pytest.mark.parametrize("model", MODELS)
def test_two_patients_a_group_run_and_one_is_refused(model):
    values, ill, who = families(5, patients=4, visits=1)
    assert np.isfinite(engine.cross_validate(groups_from(values, ill, who), model).scores).all()
    with pytest.raises(InputError, match=r"too few patients.*ill has one"):
        engine.cross_validate(groups_from(values[:3], ill[:3], who[:3]), model)


@pytest.mark.parametrize("model", MODELS)
def test_patients_may_be_in_both_groups(model):
    rng = np.random.default_rng(0)
    after = np.arange(30) % 2 == 1
    groups = groups_from(rng.normal(size=30) + 8 * after, after, np.arange(30) // 2)
    assert engine.cross_validate(groups, model, folds=3).auc > 0.95
