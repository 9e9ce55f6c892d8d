import math
from dataclasses import replace

import numpy as np
import pytest

import engine
from engine import FeatureSettings, InputError, Record
from engine.cohort.features.names import FAMILIES, FEATURE_NAMES, about
from engine.cohort.features.simulated import members, simulated_record
from tests.engine.cohort.cohorts import heart


def known(found):
    return {name for name, value in found.features.items() if not math.isnan(value)}


def test_a_row_holds_what_the_single_analyses_give():
    record = heart(duration_s=60)
    row = engine.record_features(record).features
    assert tuple(row) == FEATURE_NAMES and len(FAMILIES["vcg"]) == 46
    vcg = engine.vcg_features(record).features
    assert {name: row[name] for name in vcg} == pytest.approx(vcg, nan_ok=True)
    loop = engine.vcg_trajectory(record, duration_s=10).xyz
    rqa = engine.rqa(loop, radius_fraction=0.1, theiler=25, backend="numpy")
    assert [row[name] for name in FAMILIES["rqa"]] == pytest.approx(
        [rqa.rr, rqa.det, rqa.lmax, rqa.entr, rqa.lam, rqa.tt]
    )
    assert row["rr_mean_ms"] == pytest.approx(1000, rel=0.01)
    rhythm = engine.analyse_rhythm(record)
    assert row["pp_rqa_rr"] == engine.tachogram_rqa(rhythm.pp_ms).measures["rr"]
    assert row["nn_hf_ms2"] == rhythm.hrv["nn"].hf_ms2 and np.isnan(row["nn_lf_ms2"])
    assert row["rr_hr_bpm"] == pytest.approx(60, rel=0.01)


def test_line_lengths_do_not_depend_on_the_sampling_rate():
    model = engine.load_ecg_model("healthy")
    slow, fast = (
        engine.record_features(engine.simulate_ecg(replace(model, fs=fs), duration_s=6).record)
        for fs in (360.0, 1000.0)
    )
    assert slow.features["rqa_tt"] == pytest.approx(fast.features["rqa_tt"], rel=0.05)


def test_one_lead_gives_no_directions_unless_asked():
    lead = heart().excerpt(channels=["II"])
    found = engine.record_features(lead)
    assert known(found) & set(FAMILIES["vcg"]) == {"rr_avg", "rr_std", "qt_avg", "qt_std"}
    assert "oct0_ratio" in known(engine.record_features(lead, FeatureSettings(source="lag")))


def test_intervals_give_the_rhythm_alone():
    intervals = 800 + 20 * np.random.default_rng(0).normal(size=300)
    found = engine.record_features(Record.from_intervals(intervals))
    assert {"rr_sdnn_ms", "rr_rqa_rr"} <= known(found) <= set(FAMILIES["rhythm"])
    assert found.features["rr_sdnn_ms"] == pytest.approx(intervals.std(ddof=1))


@pytest.mark.parametrize("value", [0.0, np.nan])
def test_a_record_without_a_heart_is_refused(value):
    flat = Record.from_array(
        np.full((2000, 3), value), 250, name="flat", channels=["vx", "vy", "vz"]
    )
    with pytest.raises(InputError, match="flat"):
        engine.record_features(flat)


def test_every_feature_is_described():
    titles = {about(name).title for name in FEATURE_NAMES}
    assert len(titles) == len(FEATURE_NAMES) and not titles & set(FEATURE_NAMES)


def test_settings_survive_their_text():
    settings = FeatureSettings(
        channel="V1; x,y", duration_s=0.1 + 0.2, remove_baseline=True, fs=360
    )
    assert FeatureSettings.from_text(settings.text) == settings
    assert not set(settings.text) & set(",; ")
    with pytest.raises(InputError, match="rqa_duration_s"):
        FeatureSettings(rqa_duration_s=0)


def test_the_bundled_table_is_that_of_the_simulated_records():
    """If this fails, the features have changed: run `python -m benchmarks.bundled_cohorts`."""
    table = engine.read_feature_table("simulated:cohort")
    assert list(zip(table.records, table.patients, table.labels, strict=True)) == list(members())
    assert table.simulated and all("Simulated" in label for label in table.labels)
    names = ["rr_avg", "qt_avg", "r_mag", "t_mag", "rt_ang", "rqa_rr", "rqa_tt", "rr_sdnn_ms"]
    for row in (0, 77):
        fresh = engine.record_features(simulated_record(table.records[row])).features
        assert table.columns(names)[row] == pytest.approx([fresh[n] for n in names], rel=0.05)
