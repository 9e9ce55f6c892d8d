import math

import numpy as np
import pytest

import engine
from engine.rhythm.bands import cutoff_hz
from tests.engine.rhythm.drawn import HF_MS2, LF_MS2, waves, without_beats
from tests.engine.rhythm.peer import neurokit_bands, scipy_bands


def bands(found):
    return found.lf_ms2, found.hf_ms2


@pytest.mark.parametrize("detrend", [None, 500])
@pytest.mark.parametrize(("duration_s", "mean_ms"), [(120, 800), (300, 500), (1500, 1000)])
def test_band_powers_are_those_drawn(duration_s, mean_ms, detrend):
    found = engine.hrv(waves(duration_s, mean_ms)[0], detrend=detrend)
    assert bands(found) == pytest.approx((LF_MS2, HF_MS2), rel=0.03)
    assert (found.lf_hf, found.lf_nu, found.hf_nu) == pytest.approx((2.25, 69.2, 30.8), rel=0.03)
    assert found.spectrum.hz[np.nanargmax(found.spectrum.density_ms2_hz)] == pytest.approx(
        0.1, abs=0.004
    )


@pytest.mark.parametrize("how", ["scattered", "block"])
@pytest.mark.parametrize("seed", range(5))
def test_they_hold_with_a_tenth_of_the_beats_missing(how, seed):
    intervals_ms, times_s = without_beats(*waves(seed=seed), how, seed)
    for detrend in (None, 500):
        found = engine.hrv(intervals_ms, times_s=times_s, detrend=detrend)
        assert bands(found) == pytest.approx((LF_MS2, HF_MS2), rel=0.03)
        assert np.array_equal(np.isnan(found.intervals_ms), np.isnan(intervals_ms))


def test_a_gap_is_known_by_a_nan_for_each_interval_or_by_a_jump_in_the_times():
    intervals_ms, times_s = waves()
    lost = np.random.default_rng(0).random(len(times_s)) < 0.1
    by_nan = engine.hrv(np.where(lost, np.nan, intervals_ms))
    by_jump = engine.hrv(intervals_ms[~lost], times_s=times_s[~lost])
    assert bands(by_nan) == pytest.approx((LF_MS2, HF_MS2), rel=0.03)
    assert bands(by_jump) == pytest.approx((LF_MS2, HF_MS2), rel=0.03)


def test_times_rounded_to_seconds_are_no_gaps():
    intervals_ms, times_s = waves()
    coarse = engine.hrv(intervals_ms, times_s=np.floor(times_s))
    assert bands(coarse) == pytest.approx(bands(engine.hrv(intervals_ms)))


def test_bridges_keep_the_power_that_no_model_can_predict():
    noise = 800 + np.random.default_rng(0).normal(0, 30, 4000)
    intervals_ms, times_s = without_beats(noise, np.cumsum(noise) / 1000, "scattered")
    found = engine.hrv(intervals_ms, times_s=times_s)
    assert bands(found) == pytest.approx(bands(engine.hrv(noise)), rel=0.08)


@pytest.mark.parametrize("detrend", [None, 500])
@pytest.mark.parametrize("n", [330, 1000])
def test_an_unbroken_series_follows_the_recipe(n, detrend):
    x = 800 + np.convolve(np.random.default_rng(n).normal(0, 20, n), np.ones(4), "same")
    found = engine.hrv(x, detrend=detrend)
    assert (found.vlf_ms2, *bands(found)) == pytest.approx(scipy_bands(x, detrend), rel=1e-6)


def test_neurokit2_agrees():
    x = waves(600)[0]
    assert bands(engine.hrv(x)) == pytest.approx(neurokit_bands(x), rel=0.03)


def test_detrending_takes_a_slow_wave_out_of_every_measure_but_the_mean():
    x = waves(900, others=[(80, 0.01)])[0]
    plain, detrended = engine.hrv(x), engine.hrv(x, detrend=500)
    assert plain.vlf_ms2 == pytest.approx(80**2 / 2, rel=0.1) and detrended.vlf_ms2 < 2
    assert detrended.sdnn_ms**2 == pytest.approx(LF_MS2 + HF_MS2, rel=0.03)
    assert (detrended.mean_ms, detrended.hr_bpm) == (plain.mean_ms, plain.hr_bpm)
    assert detrended.intervals_ms.mean() == pytest.approx(plain.mean_ms)


def test_the_cutoff_is_where_half_the_power_goes():
    x = waves(900, others=[(40, cutoff_hz(3000))])[0]
    assert engine.hrv(x, detrend=3000).vlf_ms2 == pytest.approx(40**2 / 4, rel=0.05)


@pytest.mark.parametrize(
    ("duration_s", "missing"),
    [(40, {"vlf", "lf", "hf"}), (60, {"vlf", "lf"}), (120, {"vlf"}), (300, set())],
)
def test_a_band_needs_its_time(duration_s, missing):
    found = engine.hrv(waves(duration_s)[0])
    for band in ("vlf", "lf", "hf"):
        assert math.isnan(getattr(found, f"{band}_ms2")) == (band in missing)
        assert ("s of intervals" in found.reasons.get(f"{band}_ms2", "")) == (band in missing)
    assert found.reasons.get("lf_hf") == found.reasons.get("lf_ms2")


def test_a_broken_a_slow_and_a_constant_series_say_so():
    x = waves(900)[0]
    trigeminy = engine.hrv(np.where(np.arange(len(x)) % 3, np.nan, x))
    assert math.isnan(trigeminy.hf_ms2) and "too broken" in trigeminy.reasons["hf_ms2"]
    pieces = engine.hrv(np.where(np.arange(len(x)) % 130 < 30, np.nan, x))
    assert pieces.hf_ms2 == pytest.approx(HF_MS2, rel=0.03)
    assert "too broken" in pieces.reasons["lf_ms2"] and 0.9 < pieces.spectrum_share <= 1
    assert "too long" in engine.hrv(4 * x).reasons["hf_ms2"]
    steady = engine.hrv(np.where(np.arange(400) % 50, 800.0, np.nan), detrend=500)
    assert steady.hf_ms2 < 1e-12 and steady.reasons["lf_hf"] == "the intervals do not vary"


@pytest.mark.parametrize("detrend", [0, -1, math.nan, 1e9, "500", True])
def test_a_wrong_lambda_is_refused(detrend):
    with pytest.raises(engine.InputError, match="500 is usual"):
        engine.hrv(waves(10)[0], detrend=detrend)


def test_wrong_times_are_refused():
    with pytest.raises(engine.InputError, match="3 intervals, but times"):
        engine.hrv([800, 810, 820], times_s=[1, 2])
    with pytest.raises(engine.InputError, match="needs a time"):
        engine.hrv([800, 810], times_s=[1, math.nan])
