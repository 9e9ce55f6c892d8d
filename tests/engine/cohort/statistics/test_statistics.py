from itertools import combinations

import numpy as np
import pytest
from scipy import stats
from sklearn.decomposition import PCA
from sklearn.preprocessing import scale

import engine
from engine import InputError
from engine.cohort.statistics.differences import ks_distances
from tests.engine.cohort.cohorts import families, groups_from, table_from


def test_the_tests_agree_with_counting_every_arrangement():
    values = np.array([3.1, 4.2, 5.3, 1.9, 0.4, 1.1, 2.2, 3.5, 0.7])

    def figures(chosen):
        a, b = values[list(chosen)], np.delete(values, chosen)
        gap = max(abs((a <= x).mean() - (b <= x).mean()) for x in values)
        return gap, (a[:, None] > b).sum()

    every = np.array([figures(chosen) for chosen in combinations(range(9), 4)])
    (d, u), (found,) = every[0], engine.compare_groups(groups_from(values, np.arange(9) < 4))
    assert (found.ks_d, found.mw_u, found.auc) == pytest.approx((d, u, u / 20))
    assert found.ks_p == pytest.approx((every[:, 0] >= d - 1e-12).mean())
    assert found.mw_p == pytest.approx((abs(every[:, 1] - 10) >= abs(u - 10)).mean())
    assert found.mean == pytest.approx((values[:4].mean(), values[4:].mean()))
    assert [counts.sum() for counts in found.counts] == [4, 5]


def test_features_are_ranked_and_corrected_for_false_discoveries():
    values, ill, _ = families(1, visits=1, features=30, shift=2.5)
    found = engine.compare_groups(groups_from(values, ill))
    assert [each.feature for each in found if each.ks_q < 0.05] == [found[0].feature] == ["f0"]
    for test in ("ks", "mw"):
        p, q = (np.array([getattr(each, f"{test}_{x}") for each in found]) for x in "pq")
        scaled = p * len(p) / (p <= p[:, None]).sum(axis=1)
        assert q == pytest.approx([min(scaled[p >= each].min(), 1) for each in p])


def test_repeating_a_patients_record_adds_no_evidence():
    values, ill, who = families(2, visits=1, shift=0.5)
    once = engine.compare_groups(groups_from(values, ill, who))
    repeated = groups_from(*(np.repeat(each, 3, axis=0) for each in (values, ill, who)))
    assert [(e.n, e.mw_p) for e in engine.compare_groups(repeated)] == [(e.n, e.mw_p) for e in once]
    assert engine.compare_groups(repeated, unit="record")[0].ks_p < once[0].ks_p / 10


def test_empty_values_are_left_out_and_untestable_features_come_last():
    values = np.column_stack([[1, 2, 3, *[np.nan] * 3], [1, np.nan, 3, 4, 5, 6], np.ones(6)])
    tested, lopsided = engine.compare_groups(groups_from(values, np.arange(6) < 3))
    assert (tested.feature, tested.n, tested.mean) == ("f1", (2, 3), (2, 5))
    assert lopsided.n == (3, 0) and np.isnan(lopsided.ks_q)


def test_the_quick_distances_are_scipys_even_with_ties():
    a, b = np.split(np.random.default_rng(0).integers(0, 4, (23, 9)).astype(float), [10])
    assert ks_distances(a, b) == pytest.approx(stats.ks_2samp(a, b, method="asymp").statistic)


def test_components_are_those_of_scikit_learn():
    values, ill, _ = families(3)
    values = values @ np.random.default_rng(0).normal(size=(6, 6)) * [1, 10, 100, 1, 1, 0.01]
    found, peer = engine.principal_components(groups_from(values, ill)), PCA().fit(scale(values))
    assert found.explained == pytest.approx(peer.explained_variance_ratio_)
    assert found.loadings == pytest.approx(peer.components_)
    assert found.scores == pytest.approx(peer.transform(scale(values)))


@pytest.mark.parametrize(
    ("labels", "asked", "chosen"),
    [
        (
            ["Other", "Other", "Healthy control", "Infarction"],
            (),
            ("Infarction", "Healthy control"),
        ),
        (["HC", "hc", "MI", "mi"], (), ("MI", "HC")),
        (["no infarction", "infarction"], (), ("infarction", "no infarction")),
        (["a", "b", "b", "c", "c", "c"], (), ("c", "b")),
        (["Healthy control", "MI", "Hypertrophy"], ("hyper",), ("Hypertrophy", "Healthy control")),
        (["Healthy", "MI"], ("healthy",), ("Healthy", "MI")),
    ],
)
def test_the_groups_are_those_one_would_expect(labels, asked, chosen):
    groups = engine.choose_groups(table_from(range(len(labels)), labels), *asked)
    assert (groups.positive, groups.negative) == chosen


def test_all_others_leaves_out_only_the_unlabelled():
    groups = engine.choose_groups(table_from(range(4), ["a", "", "b", "c"]), "a", "all others")
    assert groups.rows.tolist() == [0, 2, 3] and groups.record_counts == (1, 2)


@pytest.mark.parametrize(
    ("labels", "asked", "complaint"),
    [
        (["a", "a"], (), "only 'a'"),
        (["a", "b"], ("z",), "'z' is not one of the labels a, b"),
        (["a", "b"], ("a", "A"), "both groups"),
    ],
)
def test_impossible_groups_are_refused(labels, asked, complaint):
    with pytest.raises(InputError, match=complaint):
        engine.choose_groups(table_from([1, 2], labels), *asked)


def test_few_or_unknown_patients_get_a_warning():
    assert not groups_from(*families(0)).warnings
    (warning,) = groups_from(*families(0, patients=10, visits=20)).warnings
    assert warning.startswith("Too few patients: 5 (ill) and 5 (healthy)")
    values, ill, _ = families(0)
    assert "name no patient" in groups_from(values, ill, [""] * len(ill)).warnings[0]
