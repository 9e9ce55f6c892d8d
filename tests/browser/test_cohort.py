from pathlib import Path

import pytest

import engine
from dashboard.values import with_interval

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture(scope="module")
def groups():
    return engine.choose_groups(engine.read_feature_table("simulated:cohort"))


def show(app, view):
    app.tab("Cohort")
    app.set("View", view)


def simulated(app, view):
    show(app, "Overview")
    app.set("Cohort", "Simulated patients")
    app.set("View", view)


def open_record(app):
    return app.control("Record").locator("option:checked").inner_text()


def test_it_opens_on_real_patients_and_shows_their_beats(app):
    show(app, "Overview")
    assert (app.tile("Positive patients"), app.tile("Negative patients")) == ("509", "790")
    points = app.source("cohort-positive")
    far = points["x"].index(max(points["x"]))
    app.tap("cohort-components", points["x"][far], points["y"][far])
    assert app.text("Fetch it from PhysioNet").count()
    show(app, "Median beats")
    ill, _ = engine.group_beats(engine.choose_groups(engine.read_feature_table("ptbxl:cohort")))
    assert app.source("cohort-frontal-positive")["x"][1:] == pytest.approx(ill.quartiles_mv["X"][1])
    assert app.source("cohort-beats-places")["share"]


def test_it_offers_a_simulated_cohort_whose_points_open_records(app, groups):
    simulated(app, "Overview")
    assert app.text("These patients are simulated").count() == 1
    scores, points = engine.principal_components(groups).scores, app.source("cohort-positive")
    assert points["x"] == pytest.approx(scores[groups.is_positive, 0], abs=1e-6)
    far = points["x"].index(min(points["x"]))
    app.tap("cohort-components", points["x"][far], points["y"][far])
    assert open_record(app) == points["record"][far]
    assert app.source("cohort-open-record")["x"] == [points["x"][far]]
    app.set("Positive group", "Simulated healthy")
    assert (app.tile("Positive records"), app.tile("Negative records")) == ("40", "90")
    app.set("Positive group", "Simulated infarction")


def test_a_ranked_feature_shows_its_histograms(app, groups):
    simulated(app, "Differences")
    found, rows = engine.compare_groups(groups), app.table("Differences")
    assert [row["Feature"] for row in rows[:5]] == [each.feature for each in found[:5]]
    assert float(rows[2]["MW q"]) == pytest.approx(found[2].mw_q, rel=0.01)
    app.page.get_by_role("table", name="Differences").locator("tbody tr").nth(2).click()
    app.settle()
    bars = app.source("cohort-histograms-positive")
    assert bars["top"] == pytest.approx(found[2].counts[0] / found[2].n[0])
    assert bars["left"] == pytest.approx(found[2].edges[:-1])


def test_the_scores_are_the_engines_and_the_tree_is_drawn(app, groups):
    simulated(app, "Classifier")
    app.set("Also split by record", True)
    assert app.text("one patient's records lie on both sides").count() == 1
    for split in ("patient", "record"):
        found = engine.cross_validate(groups, split=split)
        assert app.table("Scores")[2][f"By {split}"] == with_interval(found.auc, found.auc_interval)
        assert app.source(f"cohort-roc-{split}")["tpr"] == pytest.approx(found.roc_tpr)
    assert int(app.table("Confusion matrix")[2]["Called positive"]) == found.confusion["tp"]
    app.set("Also split by record", False)
    app.set("Model", "Pruned CART")
    saved = engine.load_classifier(app.download("Save the classifier"))
    root = app.source("cohort-nodes")["text"][-1]
    assert root.startswith(saved.scaling.features[saved.scorer.feature[0]])
    assert root.endswith("90 : 40")
    assert app.source("cohort-rules-regions")["left"] and app.source("cohort-pruning-chosen")
    app.set("Model's features", "RQA of the loop (6)")
    app.unfold("More settings")
    app.set("Folds", 2)
    app.set("Model", "Boosted trees")
    found = engine.cross_validate(groups, "boosted", features="rqa", folds=2)
    assert float(app.table("Scores")[2]["By patient"][:4]) == pytest.approx(found.auc, abs=0.05)
    app.set("Model", "Ridge logistic regression")
    app.set("Model's features", "The model's own")


def test_learning_curves_stand_beside_the_dissertations(app, groups):
    simulated(app, "Classifier")
    app.set("Model", "PCA and linear discriminant")
    show(app, "Learning curves")
    curve = engine.learning_curve(groups, "lda", repeats=10)
    assert app.source("cohort-specificity-patient")["mean"] == pytest.approx(curve.specificity)
    assert app.source("cohort-sensitivity-paper")["mean"][-1] == 0.9775


def test_a_saved_classifier_judges_the_open_record(app):
    show(app, "This record")
    app.open("12-lead ECG")
    app.upload("Open a classifier", FIXTURES / "classifier-v1-rbf.json")
    classifier = engine.load_classifier(FIXTURES / "classifier-v1-rbf.json")
    verdict = classifier.apply(engine.read("sample:ecg12"))
    assert app.tile("Resembles") == verdict.label
    assert float(app.tile("Score")) == pytest.approx(verdict.score, abs=2e-3)
    assert app.table("Reasons")[0]["Feature"] == verdict.reasons[0].feature
    assert app.text("For research and teaching, not for diagnosis.").count() == 1


def test_a_table_is_opened_and_saved(app):
    show(app, "Overview")
    app.upload("Open a table", FIXTURES / "classifier-v1-rbf.json")
    assert app.text("classifier-v1-rbf.json: ").count() == 1
    app.upload("Open a table", FIXTURES / "features-v1.csv")
    assert app.tile("Positive patients") == "2" and app.text("Too few patients").count() == 1
    saved = app.download("Save the table")
    assert engine.read_feature_table(saved).records[0] == "db/patient000/s0000"
