from dataclasses import replace

import numpy as np
import pytest

import engine
from engine.cohort.features.bundled import bundled_file, read_bundled, write_bundled
from engine.cohort.features.families.beat import beat_features
from engine.cohort.features.families.multiscale import haar_bands, multiscale_features
from engine.cohort.features.names import FEATURE_NAMES
from engine.vcg.median_beat import TIMES_MS, MedianBeat, median_beat
from tests.engine.cohort.cohorts import heart, table_from


def drawn(*corners):
    return np.interp(TIMES_MS, *np.array(corners, dtype=float).T)


def test_a_drawn_beat_gives_its_waves_and_areas():
    qrs, t = drawn((0, 0), (50, 1), (100, 0)), drawn((200, 0), (300, 0.4), (400, 0))
    q_r_s = drawn(
        (0, 0),
        (20, -0.3),
        (40, 0),
        (60, 0.9),
        (80, -0.2),
        (100, 0.1),
        (200, 0.1),
        (300, -0.5),
        (400, 0),
    )
    leads = np.column_stack([q_r_s, -qrs, *[qrs] * 10])
    found = beat_features(MedianBeat(np.column_stack([qrs, t, 0 * t]), leads, 100, 400, 160))
    expected = {
        "i_q_mv": 0.3, "i_q_ms": 38, "i_r_mv": 0.9, "i_s_mv": 0.2, "i_q_share": 0.25,
        "i_st_mv": 0.1, "i_t_mv": -0.5, "i_stt0": 0.1,
        "ii_q_share": 1, "ii_r_mv": 0, "iii_q_mv": 0, "iii_notching": 2,
        "qrs_t_angle_deg": 90, "qrs_area_mv_ms": 50, "t_area_mv_ms": 40, "qrs_axis_deg": 0,
        "gradient_mv_ms": np.hypot(50, 40), "t_peak_end_ms": 100,
        "qrs20_ms": 20, "x_qrs50": 1, "x_at30": 0.6, "y_stt70": 0.36,
    }  # fmt: skip
    assert {key: found[f"beat_{key}"] for key in expected} == pytest.approx(expected, abs=1e-9)


def test_the_median_beat_is_that_of_the_clean_heart_at_any_rate():
    model = engine.load_ecg_model("inferior-infarction")

    def measured(fs, **noise):
        record = engine.simulate_ecg(replace(model, fs=fs), duration_s=10, **noise).record
        return beat_features(median_beat(record, engine.vcg_trajectory(record)))

    clean, noisy = measured(1000.0), measured(360.0, noise_mv=0.01, wander_mv=0.1)
    names = [f"beat_{lead}_{what}" for lead in ("iii", "v2") for what in ("q_mv", "r_mv", "t_mv")]
    assert [noisy[n] for n in names] == pytest.approx([clean[n] for n in names], abs=0.04)


def test_multiscale_is_rqa_of_moving_means_and_their_differences():
    states = np.random.default_rng(0).normal(size=(80, 3))
    *_, detail, approximation = list(haar_bands(states))[:6]
    assert approximation[10] == pytest.approx(states[10:18].mean(axis=0))
    assert detail[10] == pytest.approx((states[10:14] - states[14:18]).mean(axis=0) / 2)
    record = heart()
    beat = median_beat(record, engine.vcg_trajectory(record))
    found = multiscale_features(beat, 0.1)
    loop = np.vstack([np.zeros((16, 3)), beat.xyz[: int(beat.t_end_ms / 2) + 10 : 2]])
    for name, band in zip(("d1", "a1", "d2", "a2"), haar_bands(loop), strict=False):
        peer = engine.rqa(band, radius_fraction=0.1, backend="numpy")
        keys = ("rr", "det", "lmax", "entr", "lam", "tt")
        ours = [found[f"ms_{name}_{key}"] for key in keys]
        assert ours == pytest.approx([getattr(peer, key) for key in keys])


def test_baloghs_measures_are_those_of_the_rhythm():
    record = engine.Record.from_intervals(800 + 20 * np.random.default_rng(0).normal(size=700))
    row, rhythm = engine.record_features(record).features, engine.analyse_rhythm(record)
    rqa = engine.tachogram_rqa(rhythm.rr_ms).measures
    for key in ("vmax", "ratio", "div", "trend"):
        assert row[f"rr_rqa_{key}"] == pytest.approx(rqa[key], nan_ok=True)
    assert row["rr_mse_12"] == rhythm.hrv["rr"].mse[11]
    ectopic = engine.read("sample:mitdb208").excerpt(240, 60)
    vv_ms = engine.analyse_rhythm(ectopic).vv_ms
    assert engine.record_features(ectopic).features["vv_mean_ms"] == pytest.approx(
        np.nanmean(vv_ms)
    )


def test_a_bundled_table_is_rounded_finely_and_keeps_its_gaps(tmp_path, monkeypatch):
    rng = np.random.default_rng(0)
    values = np.column_stack(
        [rng.normal(size=(200, 3)) * [1, 1e-4, 900] + 1, rng.integers(8, size=200)]
    )
    values[3, 0] = np.nan
    table = replace(table_from(values, ["a", "b"] * 100), settings=engine.FeatureSettings())
    monkeypatch.setattr("engine.cohort.features.bundled.FOLDER", tmp_path)
    write_bundled(table, bundled_file("made:cohort"))
    again = read_bundled("made:cohort").values
    assert (np.isnan(again) == np.isnan(values)).all() and (again[:, 3] == values[:, 3]).all()
    assert (np.nanmax(abs(again - values), axis=0) < 0.05 * np.nanstd(values, axis=0)).all()


def test_the_bundled_ptbxl_table_is_small_and_is_that_of_the_records(data):
    """If this fails, the features have changed: run `python -m benchmarks.bundled_cohorts`."""
    table = engine.read_feature_table("ptbxl:cohort")
    assert bundled_file("ptbxl:cohort").stat().st_size < 1_000_000
    assert table.features == FEATURE_NAMES
    names = ["rr_avg", "r_mag", "beat_ii_r_mv", "beat_qrs_area_mv_ms", "ms_a3_rr"]
    for row in (0, 1):
        fresh = engine.record_features(engine.read(data / "ptbxl" / table.records[row])).features
        assert table.columns(names)[row] == pytest.approx([fresh[n] for n in names], rel=0.05)
