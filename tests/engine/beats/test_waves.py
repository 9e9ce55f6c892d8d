import numpy as np
import pytest

from engine import InputError, Record, find_beats, record_beats
from engine.beats.analysis import COLUMNS
from engine.beats.building import beat_table_steps
from engine.beats.cleaning import clean
from engine.beats.waves.delineation import delineate_steps
from engine.steps import finish
from tests.engine.beats import drawn
from tests.engine.beats.drawn import MARKS_S, PEAKS_S
from tests.engine.rhythm import hearts

IN_ORDER = [*list(MARKS_S)[:4], "r_peak", *list(MARKS_S)[4:]]


def marks(beats):
    return np.array([getattr(beats, name) for name in IN_ORDER])


def assert_as_drawn(beats, peaks_s=PEAKS_S):
    for name, mark_s in MARKS_S.items():
        within_s = (0.006 if name.endswith("peak") else 0.015) + 0.5 / beats.fs
        found_s = getattr(beats, name) / beats.fs - peaks_s
        assert found_s == pytest.approx(np.full(len(peaks_s), mark_s), abs=within_s), name


def test_a_few_beats_get_the_marks_that_they_have_among_all():
    heart = hearts.with_ectopy(seconds=200, noise_mv=0.08)
    ecg = clean(heart.record.samples(), heart.record.fs)
    r_peak = np.round(heart.beats_s * ecg.fs).astype(np.int64)
    wanted = np.isin(np.arange(len(r_peak)), [0, 1, *range(90, 120), len(r_peak) - 1])
    among_all = finish(delineate_steps(ecg, r_peak))[:, wanted]
    np.testing.assert_array_equal(finish(delineate_steps(ecg, r_peak, wanted)), among_all)


@pytest.mark.parametrize("fs", [128, 200, 250, 360, 500, 1000])
def test_marks_lie_where_the_waves_were_drawn(fs):
    beats = find_beats(drawn.noise(drawn.ecg(fs)), fs)
    assert_as_drawn(beats)
    assert set(beats.type) == {"N"}
    assert np.array_equal(marks(beats), np.round(marks(beats)))


@pytest.mark.parametrize("gain", [-1, 1e-6, -1e6])
def test_gain_and_polarity_move_no_mark(gain):
    x = drawn.noise(drawn.with_ectopy()[0])
    np.testing.assert_array_equal(marks(find_beats(gain * x, 360)), marks(find_beats(x, 360)))


def test_inverted_p_and_t_waves():
    waves = drawn.QRS + [(a, b, -size) for a, b, size in drawn.P + drawn.T]
    assert_as_drawn(find_beats(drawn.noise(drawn.ecg(waves=waves)), 360))


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_hum_and_wander_leave_the_marks_in_place(mains_hz):
    x = drawn.noise(drawn.ecg(500))
    turns = 2 * np.pi * np.arange(len(x)) / 500
    assert_as_drawn(find_beats(x + 0.2 * np.sin(mains_hz * turns) + 0.4 * np.sin(0.2 * turns), 500))


def test_each_lead_adds_the_waves_that_it_shows():
    leads = [drawn.ecg(waves=drawn.QRS + drawn.T), -1000 * drawn.ecg(waves=drawn.P + drawn.QRS)]
    table = drawn.noise(np.column_stack(leads))
    assert_as_drawn(find_beats(np.column_stack([table, np.full(len(table), np.nan)]), 360))
    assert np.isnan(find_beats(table[:, 0], 360).p_peak).all()


def test_fibrillatory_waves_are_no_p_waves():
    rng = np.random.default_rng(2)
    x = drawn.ecg(250, np.cumsum(rng.uniform(0.5, 1.1, 60)), drawn.QRS + drawn.T)
    x += 0.05 * np.sin(np.cumsum(rng.normal(2 * np.pi * 6 / 250, 0.15, len(x))))
    assert np.isfinite(find_beats(drawn.noise(x), 250).p_peak).mean() < 0.1


@pytest.mark.parametrize("fs", [128, 360, 1000])
def test_ventricular_beats_are_wide_and_have_no_p_wave(fs):
    x, _, ectopic = drawn.with_ectopy(fs)
    beats = find_beats(drawn.noise(x), fs)
    assert beats.type.tolist() == np.where(ectopic, "W", "N").tolist()
    assert np.array_equal(np.isnan(beats.p_peak), ectopic)


@pytest.mark.parametrize(("width_s", "kind"), [(0.07, "N"), (0.1, "N"), (0.14, "W"), (0.19, "W")])
def test_the_type_follows_the_width_of_the_complex(width_s, kind):
    waves = [(a * width_s / 0.092, b * width_s / 0.092, size) for a, b, size in drawn.QRS]
    beats = find_beats(drawn.noise(drawn.ecg(waves=drawn.P + waves + drawn.T)), 360)
    assert set(beats.type) == {kind}


@pytest.mark.parametrize("fs", [128, 250, 360, 1000])
def test_paced_beats_are_wide(fs):
    assert set(find_beats(drawn.noise(drawn.paced(fs)), fs).type) == {"W"}


def test_a_complex_cut_by_the_edge_or_a_gap_is_undefined():
    peaks = np.round(PEAKS_S * 360).astype(int)
    x = drawn.noise(drawn.ecg())
    x[peaks[9] + 4 : peaks[9] + 150] = np.nan
    beats = find_beats(x[peaks[0] - 4 : peaks[-1] + 4], 360)
    assert "".join(beats.type) == "X" + "N" * 8 + "X" + "N" * 15 + "X"
    assert np.isnan([beats.p_peak[0], beats.qrs_onset[0], beats.t_peak[9], beats.t_peak[-1]]).all()
    assert_as_drawn(
        beats.select(beats.type == "N").shifted(peaks[0] - 4), np.delete(PEAKS_S, [0, 9, 25])
    )


def test_marks_stay_in_order_in_heavy_noise():
    for seed in range(5):
        for beat in marks(find_beats(drawn.noise(drawn.with_ectopy()[0], 0.2, seed), 360)).T:
            assert (np.diff(beat[np.isfinite(beat)]) >= 0).all()


def test_given_peaks_are_kept_and_delineated():
    x, peaks = drawn.noise(drawn.ecg()), np.round(PEAKS_S * 360).astype(int) + 5
    beats = find_beats(x, 360, r_peaks=[10**6, *peaks[::-1], peaks[0], -3])
    assert np.array_equal(beats.r_peak, peaks)
    assert_as_drawn(beats)
    assert set(find_beats(0 * x, 360, r_peaks=peaks).type) == {"X"}
    with pytest.raises(InputError, match="r_peaks"):
        find_beats(x, 360, r_peaks=[1, np.nan])


def test_a_window_of_a_record_counts_from_the_records_start():
    x = drawn.noise(drawn.ecg())
    record = Record.from_array(np.column_stack([0 * x, x]), 360, channels=["off", "II"])
    beats = record_beats(record, "II", start_s=PEAKS_S[5] - 0.01, duration_s=4.2)
    assert_as_drawn(beats, PEAKS_S[5:11])
    assert (len(record_beats(record)), len(record_beats(record, [0, "II"]))) == (0, len(PEAKS_S))


def test_a_long_record_is_read_a_stretch_at_a_time_with_progress():
    peaks_s, asked = 0.6 + 0.8 * np.arange(700), []
    x = drawn.noise(drawn.ecg(128, peaks_s))
    whole = Record.from_array(x, 128)

    def fetch(start, stop, channels):
        asked.append(stop - start)
        return whole.samples(start, stop, channels)

    record = Record("long", 128, len(x), whole.channels, fetch)
    shares = list(beat_table_steps(record))
    assert shares == sorted(shares) and (shares[0], shares[-1]) == (0, 1)
    assert max(asked) < len(x) / 2
    beats = record_beats(record)
    assert_as_drawn(beats, peaks_s)
    assert {len(getattr(beats, name)) for name in COLUMNS} == {700}
