from dataclasses import replace

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

import engine
from engine.cohort.features.families.beat import POINTS
from engine.cohort.statistics.beats import places_in_beat
from engine.cohort.statistics.differences import pp_against_rr
from engine.datasets.databases.description import Traits
from tests.engine.cohort.cohorts import families, groups_from, table_from


def test_scores_are_broken_down_and_a_classifier_of_age_is_found_out(tmp_path):
    values, ill, who = families(0, patients=600, visits=1, features=1, shift=1.5)
    ages, male = (50 + 10 * values[:, 0]).round(), who % 3 == 0
    sites = np.where(ill, np.where(who % 4 == 1, "anterior", "inferior"), "")
    sexes = np.where(male, "male", "female")
    traits = tuple(map(Traits, ages.tolist(), sexes.tolist(), sites.tolist()))
    made = replace(groups_from(values, ill).table, traits=traits, settings=engine.FeatureSettings())
    (tmp_path / "table.csv").write_text(made.as_csv())
    table = engine.read_feature_table(tmp_path / "table.csv")
    assert (table.features, table.traits) == (("f0",), traits)
    groups = engine.choose_groups(table)
    scored = engine.cross_validate(groups, "lda")
    found, said = engine.subgroup_scores(groups, scored), scored.scores > 0.5
    rows = {each.value: each for each in found.subgroups}
    assert rows["male"].auc == pytest.approx(roc_auc_score(ill[male], scored.scores[male]))
    assert rows["anterior"].sensitivity == pytest.approx(said[sites == "anterior"].mean())
    assert rows["anterior"].records == (150, 300)
    assert rows["under 50"].specificity == pytest.approx((~said)[~ill & (ages < 50)].mean())
    assert found.age.auc == pytest.approx(roc_auc_score(ill, ages))
    near = abs(ages[ill, None] - ages[~ill]) <= 5
    wins = scored.scores[ill, None] > scored.scores[~ill]
    assert found.age.matched_auc == pytest.approx(wins[near].mean())
    assert found.age.matched_auc < scored.auc - 0.15


def test_a_table_without_ages_has_no_breakdown():
    groups = groups_from(*families(0))
    found = engine.subgroup_scores(groups, engine.cross_validate(groups, "lda"))
    assert (found.subgroups, found.age) == ((), None)
    with pytest.raises(engine.InputError, match="no median beats"):
        engine.group_beats(groups)


def test_group_beats_are_quartiles_over_patients_and_features_have_places():
    table = engine.read_feature_table("simulated:cohort")
    ill, _ = engine.group_beats(groups := engine.choose_groups(table))
    column, who = groups.values(["beat_v2_qrs40"])[:, 0], groups.patients
    means = [column[who == patient].mean() for patient in set(who[groups.is_positive])]
    point = POINTS.index("qrs40")
    assert ill.quartiles_mv["V2"][:, point] == pytest.approx(np.percentile(means, [25, 50, 75]))
    shares = {"beat_v2_qrs5": 0.2, "beat_v2_q_mv": 0.3, "beat_x_stt70": 0.1, "rr_avg": 0.4}
    places = places_in_beat(shares, ill.times_ms)
    assert [(e.lead, POINTS[e.point], e.share) for e in places] == [
        ("V2", "qrs5", 0.5),
        ("X", "stt70", 0.1),
    ]


def test_pp_and_rr_are_paired_by_measure():
    values, ill, _ = families(0, visits=1, features=5, shift=3)
    names = ["pp_rqa_det", "rr_rqa_det", "pp_sdnn_ms", "rr_sdnn_ms", "pp_coverage"]
    table = table_from(values, np.where(ill, "ill", "healthy").tolist(), names=names)
    pairs = pp_against_rr(engine.compare_groups(engine.choose_groups(table)))
    assert list(pairs) == ["rqa_det", "sdnn_ms"]
    assert pairs["rqa_det"][0] < 1e-5 < pairs["rqa_det"][1]
