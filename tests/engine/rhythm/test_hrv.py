import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import engine
from engine.rhythm.hrv import ADDED, MEASURES, MSE_SCALES, ellipse
from engine.rhythm.recurrence import preset_window_s
from engine.rhythm.tachograms import Tachogram
from tests.engine.rhythm.peer import neurokit_hrv, neurokit_mse


def wandering(n, seed=0):
    rng = np.random.default_rng(seed)
    return 800 + np.convolve(rng.normal(0, 12, n + 9), np.ones(10), "valid") + rng.normal(0, 9, n)


def naive_entropies(x, tolerance):
    def matches(m, count):
        runs = np.array([x[i : i + m] for i in range(count)])
        return np.array([(np.abs(runs - run).max(axis=1) <= tolerance).sum() for run in runs])

    n = len(x)
    phi = [np.log(matches(m, n - m + 1) / (n - m + 1)).mean() for m in (2, 3)]
    b, a = ((matches(m, n - 2) - 1).sum() for m in (2, 3))
    return phi[0] - phi[1], math.log(b / a) if a else math.nan


def test_the_measures_are_neurokit2s():
    x = wandering(600)  # From 650 on, NeuroKit2's α2 takes boxes of more than 64.
    ours, theirs = engine.hrv(x), neurokit_hrv(x)
    assert {name: getattr(ours, name) for name in theirs} == pytest.approx(theirs, rel=1e-9)
    assert ours.mse == pytest.approx(neurokit_mse(x, MSE_SCALES), rel=1e-9)
    assert not ours.reasons


@pytest.mark.parametrize("step_ms", [1e-9, 1000 / 128])
@pytest.mark.parametrize("as_if_long", [False, True])
def test_entropies_match_a_naive_count_across_blocks_and_ties(step_ms, as_if_long, monkeypatch):
    if as_if_long:
        for name, value in {"_BLOCK": 70, "_ROWS": 50, "_FEWEST_FOR_TABLE": 1}.items():
            monkeypatch.setattr(f"engine.rhythm.entropy.{name}", value)
    x = np.round(wandering(2200) / step_ms) * step_ms
    found, tolerance = engine.hrv(x), 0.2 * x.std(ddof=1)
    assert (found.apen, found.sampen) == pytest.approx(naive_entropies(x, tolerance))
    assert found.mse[4] == pytest.approx(naive_entropies(x.reshape(-1, 5).mean(1), tolerance)[1])


def test_an_alternation_has_its_analytic_measures():
    found = engine.hrv(np.tile([700.0, 900.0], 100))
    assert (found.mean_ms, found.rmssd_ms, found.sd2_ms) == pytest.approx((800, 200, 0))
    assert found.sd1_ms == pytest.approx(200 / math.sqrt(2), rel=0.01)
    assert found.sampen == 0
    assert math.isnan(found.sd1_sd2) and "sd1_sd2" in found.reasons


def test_pnn50_and_the_histogram_do_not_hang_on_the_rounding_of_times():
    samples = np.tile([288, 306, 288, 307], 50)  # At 360 Hz, 18 samples are just 50 ms.
    found = engine.hrv(1000 * np.diff(np.cumsum([12345, *samples]) / 360))
    assert (found.pnn50, found.hr_bpm) == pytest.approx((99 / 199, 60 * 360 / samples.mean()))
    on_edges = 1000 * np.diff(0.1 + np.cumsum([0, *np.tile([100, 101, 101, 102], 50)]) / 128)
    assert engine.hrv(on_edges).triangular_index == 2


def test_dfa_tells_noise_from_its_sum():
    steps = np.random.default_rng(1).normal(size=8000)
    assert engine.hrv(800 + steps).dfa_alpha2 == pytest.approx(0.5, abs=0.05)
    assert engine.hrv(800 + np.cumsum(steps)).dfa_alpha2 == pytest.approx(1.5, abs=0.06)


def test_no_difference_is_taken_across_a_gap():
    found = engine.hrv([800, 810, np.nan, 1000, 1010, np.inf, 600])
    assert (found.n, found.mean_ms, found.rmssd_ms) == (5, 844, 10)


@given(st.lists(st.sampled_from([600.0, 800.0, 801.0, np.nan]), max_size=70))
def test_a_measure_is_undefined_just_when_it_has_a_reason(intervals):
    found = engine.hrv(intervals)
    assert {
        m for m in MEASURES + ADDED if math.isnan(getattr(found, m))
    } == found.reasons.keys() - {"mse"}


def test_reasons_name_the_cause():
    assert (
        engine.hrv(wandering(60))
        .reasons["dfa_alpha2"]
        .endswith("200 or more intervals; there are 60")
    )
    assert engine.hrv(np.full(300, 800.0)).reasons["sampen"] == "the intervals do not vary"
    with pytest.raises(engine.InputError, match="one series"):
        engine.hrv(np.ones((9, 2)))


def test_the_ellipse_has_sd2_along_the_identity():
    found = engine.hrv(wandering(100))
    x, y = ellipse(found)
    assert np.ptp(x + y) == pytest.approx(2 * math.sqrt(2) * found.sd2_ms)
    assert np.ptp(y - x) == pytest.approx(2 * math.sqrt(2) * found.sd1_ms)


def test_rqa_is_the_mean_over_whole_windows_with_the_papers_settings():
    x = wandering(2200)
    options = {"dim": 10, "delay": 4, "radius_fraction": 0.15, "backend": "numpy"}
    halves = [engine.rqa(x[start : start + 1024], **options) for start in (0, 1024)]
    found = engine.tachogram_rqa(np.insert(x, [5, 900], np.nan))
    assert (found.windows, found.intervals) == (2, 1024)
    assert found.measures["rr"] == pytest.approx((halves[0].rr + halves[1].rr) / 2)
    assert "there are 20" in engine.tachogram_rqa(x[:20]).reason
    assert "do not vary" in engine.tachogram_rqa(np.ones(99)).reason


def test_rqa_takes_other_settings_and_the_intervals_that_they_need():
    x = wandering(120)
    options = {"dim": 2, "delay": 3, "radius": 25, "norm": "maximum", "backend": "numpy"}
    found = engine.tachogram_rqa(x, engine.RQASettings(**options))
    assert found.measures["lam"] == engine.rqa(x, **options).lam
    assert "needs 204" in engine.tachogram_rqa(x, engine.RQASettings(dim=20, delay=10)).reason
    assert "1,024" in engine.tachogram_rqa(x, engine.RQASettings(dim=20, delay=99)).reason


@pytest.mark.parametrize("from_s", [0, 500.2, 1e6])
def test_the_presets_window_holds_1024_intervals(from_s):
    beats_s = np.cumsum(wandering(2000)) / 1000
    tachogram = Tachogram(1000 * np.diff(beats_s), beats_s[1:])
    start_s, end_s = preset_window_s(tachogram, (0, beats_s[-1] + 0.3), from_s)
    assert ((beats_s >= start_s) & (beats_s <= end_s)).sum() == 1025
    assert abs(start_s - from_s) < 2 or end_s > beats_s[-1]
