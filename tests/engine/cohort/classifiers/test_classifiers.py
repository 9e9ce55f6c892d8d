import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.linear_model import LinearRegression
from sklearn.preprocessing import scale
from sklearn.tree import DecisionTreeClassifier

import engine
from engine import InputError
from engine.cohort.classifiers.boosting import forest_of
from engine.cohort.classifiers.classifier import pruning_curve
from engine.cohort.classifiers.models import MODELS
from engine.cohort.classifiers.rules import Region, first_features, regions, tree_of
from engine.cohort.classifiers.trees import cut, grow_tree, leaves_at
from tests.engine.cohort.cohorts import families, groups_from, heart

FIXTURES = Path(__file__).parents[3] / "fixtures"


def trained_scores(groups, model):
    return engine.train_classifier(groups, model).score(groups.table).scores


def test_the_discriminant_is_least_squares():
    values, ill, _ = families(0, visits=1, shift=1)
    groups = groups_from(values, ill)
    least_squares = LinearRegression().fit(values, ill).predict(values)
    assert trained_scores(groups, "lda") == pytest.approx(least_squares)


def test_the_logistic_model_is_at_the_minimum_of_its_penalised_loss():
    values, ill, _ = families(0, visits=1, shift=1)
    groups, z = groups_from(values, ill), np.clip(scale(values), -3, 3)
    misses = ill - trained_scores(groups, "logistic")
    weights = engine.train_classifier(groups).scorer.weights
    assert weights == pytest.approx(0.1 * misses @ z, abs=1e-6)
    assert misses.sum() == pytest.approx(0, abs=1e-5)


@pytest.mark.parametrize("model", MODELS)
def test_no_model_favours_the_larger_group(model):
    """Two normal groups 2 SD apart allow 0.84 for both rates, or 0.98 and 0.54 at 6 to 1."""
    values, ill, who = families(0, patients=1200, visits=1, features=2, shift=2)
    kept = ill | (who % 12 == 0)
    classifier = engine.train_classifier(groups_from(values[kept], ill[kept]), model)
    fresh = families(1, patients=2000, visits=1, features=2, shift=2)
    found = classifier.score(groups_from(*fresh).table)
    assert min(found.sensitivity, found.specificity) > 0.7


def test_the_forest_scores_as_scikit_learn_does():
    values, ill, _ = families(0, patients=200, visits=1, shift=1)
    peer = HistGradientBoostingClassifier(max_iter=15, max_depth=4, min_samples_leaf=5)
    fresh = families(1)[0]
    expected = peer.fit(values, ill).predict_proba(fresh)[:, 1]
    assert forest_of(peer)(fresh) == pytest.approx(expected)


def test_boosting_learns_a_ring_and_relies_on_its_features():
    values = np.random.default_rng(0).normal(size=(400, 5))
    groups = groups_from(values, np.hypot(values[:, 1], values[:, 3]) > 1.2)
    assert engine.cross_validate(groups, "boosted", folds=2).auc > 0.95
    reliance = engine.train_classifier(groups, "boosted").reliance(groups.table)
    assert reliance["f1"] + reliance["f3"] > 0.85 and sum(reliance.values()) == pytest.approx(1)


def test_the_network_learns_a_ring_that_no_line_separates():
    values = np.random.default_rng(0).normal(size=(150, 2))
    groups = groups_from(values, np.hypot(*values.T) > 1.2)
    assert engine.cross_validate(groups, "rbf", folds=3).auc > 0.97
    assert engine.cross_validate(groups, "lda", folds=3).auc < 0.65


def test_pruning_leaves_the_rule_and_drops_the_noise():
    rng = np.random.default_rng(0)
    values = rng.uniform(0, 100, size=(400, 15))
    ill = ((values[:, 11] > 60) | (values[:, 4] > 75)) ^ (rng.random(400) < 0.06)
    root = tree_of(engine.train_classifier(groups_from(values, ill), "cart"))
    assert (root.feature, root.yes.feature) == ("f11", "f4")
    assert (root.threshold, root.yes.threshold) == pytest.approx((60, 75), abs=2)
    leaves = (root.yes.yes, root.yes.no, root.no)
    assert [(each.label, each.feature) for each in leaves] == [
        ("healthy", None),
        ("ill", None),
        ("ill", None),
    ]
    assert root.no.positive == (ill & (values[:, 11] > root.threshold)).sum()
    assert first_features(root) == ["f11", "f4"]
    assert list(regions(root, ["f11", "f4"], Region((0, 100), (0, 100), None))) == [
        Region((0, root.threshold), (0, root.yes.threshold), "healthy"),
        Region((0, root.threshold), (root.yes.threshold, 100), "ill"),
        Region((root.threshold, 100), (0, 100), "ill"),
    ]
    curve = pruning_curve(groups_from(values, ill))
    said = (values[:, 11] > root.threshold) | (values[:, 4] > root.yes.threshold)
    assert curve.leaves[curve.chosen] == 3 and (np.diff(curve.training) < 0).all()
    assert curve.training[curve.chosen] == pytest.approx(
        ((~said)[ill].mean() + said[~ill].mean()) / 2
    )


def test_a_pruned_tree_is_the_cheapest_of_all_subtrees():
    values, ill, _ = families(1, patients=50, visits=1, features=2, shift=1)
    tree, fresh = grow_tree(values, ill), families(2, features=2)[0]
    peer = DecisionTreeClassifier(random_state=0).fit(values, ill)
    assert (tree(fresh) == peer.predict(fresh)).all()

    def subtrees(node, here):
        """The errors and the leaves of every way to prune below a node."""
        yield min(ill[here].sum(), (~ill[here]).sum()), 1
        if tree.left[node] >= 0:
            low = values[:, tree.feature[node]] <= tree.threshold[node]
            for a in subtrees(tree.left[node], here & low):
                for b in subtrees(tree.right[node], here & ~low):
                    yield a[0] + b[0], a[1] + b[1]

    every, prices = list(subtrees(0, np.ones(50, bool))), np.array([0.1, 0.6, 1.1, 2.5, 30])
    for price, ends in zip(prices, leaves_at(tree, prices).T, strict=True):
        pruned = cut(tree, ends)
        cost = ((pruned(values) > 0.5) != ill).sum() + price * (pruned.left < 0).sum()
        assert cost == pytest.approx(min(errors + price * leaves for errors, leaves in every))


@pytest.mark.parametrize("model", MODELS)
def test_the_reasons_add_up_to_the_score(model):
    groups = groups_from(*families(0, features=3, shift=4))
    classifier = engine.train_classifier(groups, model)
    mean = dict(zip(groups.table.features, groups.table.values.mean(axis=0), strict=True))
    verdict = classifier.explain({"f0": 5, "f1": 0.3, "f2": -0.2})
    assert (verdict.label, verdict.reasons[0].feature, verdict.reasons[0].value) == ("ill", "f0", 5)
    average = classifier.explain(mean)
    start = average.score - sum(e.adds for e in average.reasons)
    assert start == pytest.approx(
        0.5 if model in ("cart", "boosted") else average.score,
        abs=0.4 * (model == "boosted") + 1e-6,
    )
    assert start + sum(e.adds for e in verdict.reasons) == pytest.approx(verdict.score, abs=1e-3)


def test_missing_and_wild_features_are_told():
    classifier = engine.train_classifier(groups_from(*families(0, features=3, shift=4)))
    missing, wild = classifier.explain({"f0": 1, "f1": 99}).warnings
    assert missing.endswith("median: f2.") and wild.endswith("training: f1.")
    with pytest.raises(InputError, match="lacks 2 of the 3 features"):
        classifier.explain({"f0": 1})


@pytest.mark.parametrize("model", MODELS)
def test_a_saved_classifier_scores_the_same(model, tmp_path):
    groups = groups_from(*families(0, shift=2))
    classifier = engine.train_classifier(groups, model)
    classifier.save(tmp_path / "model.json")
    again = engine.load_classifier(tmp_path / "model.json")
    assert (again.score(groups.table).scores == classifier.score(groups.table).scores).all()
    assert "40 of these 40 patients" in again.doubts(groups.table)[0]
    assert not again.doubts(replace(groups.table, patients=("new",) * 120))


@pytest.mark.parametrize("model", MODELS)
def test_version_1_is_read(model):
    """The fixtures were trained on features-v1.csv, whose two groups do not overlap."""
    classifier = engine.load_classifier(FIXTURES / f"classifier-v1-{model}.json")
    found = classifier.score(engine.read_feature_table(FIXTURES / "features-v1.csv"))
    assert found.confusion == {"tp": 4, "fn": 0, "fp": 0, "tn": 4}
    for preset, label in (("healthy", "Healthy"), ("anterior-infarction", "Myocardial")):
        assert classifier.apply(heart(preset, seed=3)).label.startswith(label)


@pytest.mark.parametrize(
    ("model", "path", "value", "complaint"),
    [
        ("lda", ["version"], 2, "of version 2; this Heartloop reads version 1"),
        ("lda", ["format"], "other", "is not a classifier"),
        ("lda", ["model"], "pickle", "damaged"),
        ("lda", ["scorer"], {}, "lacks 'weights'"),
        ("lda", ["scorer", "weights"], [1], "weights is out of range"),
        ("logistic", ["scaling", "sd", 0], 0, "scaling is out of range"),
        ("logistic", ["scorer", "bias"], None, "damaged"),
        ("rbf", ["scorer", "width"], 0, "width"),
        ("cart", ["scorer", "left", 0], 0, "tree is out of range"),
        ("cart", ["scorer", "feature", 0], 99, "feature"),
        ("boosted", ["scorer", "left", 0], 0, "tree is out of range"),
        ("boosted", ["scorer", "roots"], [], "tree is out of range"),
    ],
)
def test_a_damaged_classifier_is_refused(tmp_path, model, path, value, complaint):
    part = stored = json.loads((FIXTURES / f"classifier-v1-{model}.json").read_text())
    for key in path[:-1]:
        part = part[key]
    part[path[-1]] = value
    (tmp_path / "bad.json").write_text(json.dumps(stored))
    with pytest.raises(InputError, match=f"bad.json.*{complaint}"):
        engine.load_classifier(tmp_path / "bad.json")
