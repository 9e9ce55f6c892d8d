import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from engine import InputError, Record, analyse_rhythm, find_beats, find_r_peaks
from engine.beats.cleaning import clean
from engine.beats.detection.r_peaks import detect
from engine.beats.detection.timing import fine_times_s
from tests.engine.beats import drawn
from tests.engine.beats.drawn import PEAKS_S

RATES = [128, 200, 250, 257.3, 360, 500, 1000]


def assert_finds(x, fs, peaks_s=PEAKS_S, within_s=0.008):
    assert find_r_peaks(x, fs) / fs == pytest.approx(peaks_s, abs=within_s)


@pytest.mark.parametrize("fs", [50, *RATES, 4000])
def test_each_peak_is_found_to_the_sample_at_any_rate(fs):
    assert_finds(drawn.noise(drawn.ecg(fs)), fs, within_s=max(1 / fs, 0.002))


@pytest.mark.parametrize(
    ("gain", "offset"), [(-1, 0), (1e-6, 0), (1e6, 0), (-200, 32768), (1, 1e6)]
)
def test_gain_polarity_and_offset_change_nothing(gain, offset):
    x = drawn.noise(drawn.with_ectopy()[0], 0.03)
    assert np.array_equal(find_r_peaks(gain * x + offset, 360), find_r_peaks(x, 360))


def test_whole_numbers_and_lists_will_do_and_the_input_is_left_alone():
    assert_finds((drawn.ecg() * 200).astype(np.int16).tolist(), 360)
    x = drawn.paced(360)
    x[:9] = np.inf
    x.setflags(write=False)
    assert len(find_beats(x, 360)) == len(PEAKS_S)


@pytest.mark.parametrize("fs", [128, 360, 1000])
@pytest.mark.parametrize("mains_hz", [50, 60])
def test_hum_wander_and_noise_need_no_filter(fs, mains_hz):
    x = drawn.noise(drawn.ecg(fs), 0.06)
    turns = 2 * np.pi * np.arange(len(x)) / fs
    assert_finds(x + 0.5 * np.sin(mains_hz * turns + 1) + 2 * np.sin(0.3 * turns), fs)


@pytest.mark.parametrize("bpm", [20, 30, 45, 120, 180, 240])
def test_slow_and_fast_hearts(bpm):
    peaks_s, squeeze = 0.2 + np.arange(20) * 60 / bpm, min(np.sqrt(60 / bpm) * 0.95, 1)
    waves = drawn.QRS + [(a * squeeze, b * squeeze, size) for a, b, size in drawn.P + drawn.T]
    assert_finds(drawn.noise(drawn.ecg(250, peaks_s, waves, peaks_s[-1] + 0.25)), 250, peaks_s)


@pytest.mark.parametrize("bpm", [150, 180, 220])
def test_a_tachycardia_of_wide_complexes_that_leaves_no_baseline(bpm):
    peaks_s, waves = 0.15 + np.arange(40) * 60 / bpm, [*drawn.VENTRICULAR[:2], (0.1, 0.21, 0.6)]
    x = drawn.ecg(250, peaks_s, waves, peaks_s[-1] + 0.15)
    assert_finds(drawn.noise(x), 250, peaks_s, 0.015)


def test_an_irregular_rhythm_and_ventricular_beats():
    peaks_s = np.cumsum(np.random.default_rng(1).uniform(0.35, 1.4, 40))
    assert_finds(drawn.noise(drawn.ecg(360, peaks_s, drawn.QRS + drawn.T)), 360, peaks_s)
    x, peaks_s, _ = drawn.with_ectopy()
    assert_finds(drawn.noise(x), 360, peaks_s, 0.015)


def test_a_smooth_ventricular_beat_as_early_as_a_t_wave():
    early_s = PEAKS_S[3::4] + 0.39
    sinus_s = np.delete(PEAKS_S, np.s_[4::4])
    sharp = [*drawn.P, (-0.016, 0.016, 1), (0.01, 0.04, -0.5), (0.14, 0.32, 0.25)]
    x = drawn.ecg(360, sinus_s, sharp)
    x += drawn.ecg(360, early_s, [(-0.1, 0.1, 1.2), (0.14, 0.4, -0.5)], len(x) / 360)
    assert_finds(drawn.noise(x), 360, np.sort([*sinus_s, *early_s]), 0.04)


def test_a_t_wave_taller_than_the_r_wave_is_no_beat():
    assert_finds(drawn.noise(drawn.ecg(waves=[*drawn.P, *drawn.QRS, (0.16, 0.34, 1.6)])), 360)


@pytest.mark.parametrize("fs", [128, 500])
@pytest.mark.parametrize("height", [2.5, -2.5, 4])
def test_a_tall_narrow_t_wave_is_no_beat(fs, height):
    assert_finds(drawn.noise(drawn.ecg(fs, waves=[*drawn.P, *drawn.QRS, (0.2, 0.32, height)])), fs)


def test_tightly_coupled_bigeminy_is_not_taken_for_t_waves():
    sinus_s = 0.5 + 1.3 * np.arange(20)
    x = drawn.ecg(360, sinus_s, duration_s=26.5)
    x += drawn.ecg(360, sinus_s + 0.38, drawn.VENTRICULAR, 26.5)
    assert_finds(drawn.noise(x), 360, np.sort([*sinus_s, *(sinus_s + 0.38)]), 0.015)


def racing(bpm, fs, seconds=12):
    """A small heart, whose waves shrink with its cycle."""
    cycle_s = 60 / bpm
    jitter = 1 + 0.01 * np.random.default_rng(0).normal(size=int(seconds / cycle_s))
    peaks_s = 0.3 + np.cumsum(cycle_s * jitter)
    waves = [(0.7 * a, 0.7 * b, size) for a, b, size in drawn.QRS]
    waves += [(-0.38 * cycle_s, -0.22 * cycle_s, 0.15), (0.28 * cycle_s, 0.58 * cycle_s, 0.3)]
    return drawn.noise(drawn.ecg(fs, peaks_s, waves)), peaks_s


@pytest.mark.parametrize("fs", [250, 1000])
@pytest.mark.parametrize("bpm", [250, 300, 400])
def test_narrow_complexes_are_followed_however_they_race(bpm, fs):
    x, peaks_s = racing(bpm, fs)
    assert_finds(x, fs, peaks_s)


@pytest.mark.parametrize("bpm", [250, 295, 330, 450])
def test_past_300_a_minute_a_notice_says_so(bpm):
    notices = analyse_rhythm(Record.from_array(racing(bpm, 500)[0], 500)).notices
    assert any("over 300 a minute" in each for each in notices) == (bpm > 300)


@pytest.mark.parametrize("waves", [drawn.QRS, [(-0.04, 0.01, 1), (-0.005, 0.045, 1)]])
def test_times_are_steady_between_samples_and_between_twin_peaks(waves):
    peaks_s = 0.5 + np.cumsum(np.random.default_rng(0).uniform(0.78, 0.82, 60))
    ecg = clean(drawn.noise(drawn.ecg(130, peaks_s, drawn.P + waves + drawn.T))[:, None], 130)
    assert np.std(fine_times_s(ecg, detect(ecg)) - peaks_s) < 0.1 / 130


def test_p_waves_in_a_pause_are_no_beats():
    conducted_s = np.delete(PEAKS_S, range(10, 17))
    x = drawn.ecg(waves=drawn.P) + drawn.ecg(360, conducted_s, drawn.QRS + drawn.T)
    assert_finds(drawn.noise(x), 360, conducted_s)


@pytest.mark.parametrize("factor", [0.1, 10])
@pytest.mark.parametrize("first", [20, 50, 80])
def test_it_follows_a_sudden_change_of_gain(factor, first):
    peaks_s = 0.5 + 0.8 * np.arange(100)
    x = drawn.noise(drawn.ecg(250, peaks_s))
    x[round((peaks_s[first] - 0.3) * 250) :] *= factor
    assert_finds(x, 250, peaks_s)


@pytest.mark.parametrize("fs", RATES)
@pytest.mark.parametrize("spike_mv", [2, -8])
def test_a_paced_beat_is_marked_once_at_its_complex(fs, spike_mv):
    assert_finds(drawn.noise(drawn.paced(fs, spike_mv)), fs, within_s=0.02)


@pytest.mark.parametrize("fs", [128, 360, 1000])
@pytest.mark.parametrize("margin_s", [0, 0.01, 0.03, 0.1, 0.3])
def test_beats_at_the_very_edge(fs, margin_s):
    first, last = np.round((PEAKS_S[[0, -1]] + [-margin_s, margin_s]) * fs).astype(int)
    assert_finds(drawn.noise(drawn.ecg(fs))[first : last + 1], fs, PEAKS_S - first / fs, 0.016)


def test_the_t_wave_of_a_beat_before_the_start_is_no_beat():
    first = round((PEAKS_S[0] + 0.1) * 360)
    assert_finds(drawn.noise(drawn.ecg())[first:], 360, PEAKS_S[1:] - first / 360)


def test_a_single_beat():
    assert_finds(drawn.noise(drawn.ecg()[:400]), 360, PEAKS_S[:1])


@pytest.mark.parametrize("filling", [np.nan, np.inf, 0, 5])
def test_a_gap_or_a_flat_line_costs_only_the_beats_in_it(filling):
    x = drawn.noise(drawn.ecg()) + 1
    first, last = np.round((PEAKS_S[[7, 15]] + 0.45) * 360).astype(int)
    x[first:last] = filling
    assert_finds(x, 360, np.delete(PEAKS_S, range(8, 16)))


def test_scattered_missing_samples_cost_no_beat():
    x = drawn.noise(drawn.ecg())
    x[np.random.default_rng(0).random(len(x)) < 0.1] = np.nan
    x[round(PEAKS_S[3] * 360)] = np.nan
    assert_finds(x, 360)


def test_leads_stand_in_for_each_other():
    x = drawn.ecg()
    leads = drawn.noise(np.column_stack([x, -0.5 * x, 0 * x, 0 * x, 0 * x]))
    leads[:3600, 0] = leads[4000:, 1] = leads[:, 2] = np.nan
    leads[:, 3] *= 300
    leads[:, 4] = 0
    assert_finds(leads, 360)


def test_a_beat_on_the_seam_between_stretches_is_found_once():
    for shift_s in (-0.16, -0.004, 0, 0.004):
        peaks_s = 0.8 * np.arange(1, 330) + shift_s
        assert_finds(drawn.noise(drawn.ecg(128, peaks_s)), 128, peaks_s)


TIMES_S = np.arange(7200) / 360
NO_ECG = {
    "empty": TIMES_S[:0],
    "one sample": TIMES_S[:1],
    "zero": 0 * TIMES_S,
    "constant": 0 * TIMES_S + 3.3,
    "briefly constant": np.full(500, 3.3),
    "missing": np.nan * TIMES_S,
    "ramp": TIMES_S,
    "noise": drawn.noise(0 * TIMES_S),
    "noise in whole steps": np.round(drawn.noise(0 * TIMES_S, 0.3)),
    "random walk": np.cumsum(drawn.noise(0 * TIMES_S)),
    "hum": np.sin(2 * np.pi * 50 * TIMES_S),
    "slow sine": np.sin(2 * np.pi * 1.1 * TIMES_S),
    "middling sine": np.sin(2 * np.pi * 2.4 * TIMES_S),
    "fast sine": np.sin(2 * np.pi * 11 * TIMES_S),
}


@pytest.mark.parametrize("name", NO_ECG)
def test_what_is_no_ecg_has_no_beats(name):
    beats = find_beats(NO_ECG[name], 360)
    assert (beats.r_peak.tolist(), beats.t_offset.tolist(), beats.type.tolist()) == ([], [], [])


@pytest.mark.parametrize(
    ("x", "fs", "cause"),
    [
        (np.zeros((9, 2, 2)), 360, "shape"),
        (np.zeros((9, 0)), 360, "shape"),
        (np.zeros((2, 3600)), 360, "transpose"),
        (["a", "b"], 360, "numbers"),
        (np.zeros(900), 0, "positive"),
        (np.zeros(900), np.nan, "positive"),
        (np.zeros(900), 20, "50 Hz or more"),
    ],
)
def test_bad_input_is_refused_with_its_cause(x, fs, cause):
    for find in (find_r_peaks, find_beats):
        with pytest.raises(InputError, match=cause):
            find(x, fs)


@pytest.mark.filterwarnings("error")
@settings(max_examples=60)
@given(
    arrays(
        float,
        st.tuples(st.integers(3, 900), st.integers(1, 2)),
        elements=st.floats(-1e6, 1e6) | st.sampled_from([np.nan, np.inf]),
    ),
    st.sampled_from([50, 128, 360, 1000]),
)
def test_any_signal_gives_rising_peaks_inside_it_and_no_warning(x, fs):
    r_peak = find_beats(x, fs).r_peak
    assert (np.diff([-1, *r_peak, len(x)]) > 0).all()
