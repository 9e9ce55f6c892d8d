import math

import numpy as np
import pytest

import engine
from engine.record.record import Annotations
from engine.rhythm.ectopy import ectopic_intervals, measure_ectopy
from engine.rhythm.pp import sinus_cycle_ms
from engine.rhythm.tachograms import tachograms_steps
from engine.steps import finish
from tests.engine.rhythm import hearts


def tachograms(record, **options):
    return finish(tachograms_steps(record, **options))


def changed(record, change, fs=None):
    return engine.Record.from_array(change(record.samples(0, record.n_samples)), fs or record.fs)


def errors_ms(heart, record=None, **options):
    found = tachograms(record or heart.record, **options)
    return np.abs(hearts.hidden_errors_ms(found, heart.beats_s, heart.ectopic, heart.p_s))


@pytest.fixture(scope="module")
def heart():
    return hearts.with_ectopy()


@pytest.mark.parametrize("every", [None, 2, 3])
def test_hidden_p_waves_are_found_better_than_by_the_midpoint(every):
    ours, midpoint = errors_ms(hearts.with_ectopy(every=every, seed=5))
    assert len(ours) > 25
    assert np.mean(ours <= 20) >= 0.9 > np.mean(midpoint <= 20)


@pytest.mark.parametrize(
    ("change", "fs"),
    [
        (lambda x: -1000 * x + 5, None),
        (lambda x: x[:, 0], None),
        (lambda x: x[::2], 125),
        (lambda x: np.column_stack([x[:, 0], np.full(len(x), 0.3)]), None),
    ],
    ids=["sign and scale", "one lead", "rate", "a flat lead"],
)
def test_the_search_does_not_depend_on_how_it_was_recorded(heart, change, fs):
    assert np.mean(errors_ms(heart, changed(heart.record, change, fs))[0] <= 20) >= 0.9


@pytest.mark.parametrize("annotations", [None, "atr"])
def test_each_series_holds_its_own_intervals(heart, annotations):
    found = engine.analyse_rhythm(heart.record, annotations=annotations)
    touched = heart.ectopic[:-1] | heart.ectopic[1:]
    assert found.rr_ms == pytest.approx(1000 * np.diff(heart.beats_s), abs=15)
    assert (np.isnan(found.nn_ms) == touched).all()
    assert found.vv_ms == pytest.approx(1000 * np.diff(heart.beats_s[heart.ectopic]), abs=15)
    assert found.ectopy.burden == heart.ectopic.mean()
    assert found.pp_status.tolist() == np.where(touched, "recovered", "measured").tolist()
    assert np.std(found.pp_ms - 1000 * np.diff(heart.p_s)) < 6


def test_the_steps_add_up(heart):
    found = tachograms(heart.record)
    assert list(found.searches) == np.flatnonzero(heart.ectopic).tolist()
    for beat, search in found.searches.items():
        assert (search.before_s, search.after_s) == (found.p_s[beat - 1], found.p_s[beat + 1])
        assert np.ptp(search.region_s) == pytest.approx(0.2 * (search.after_s - search.before_s))
    at_p = [np.interp(s.p_s, s.times_s, s.residue) for s in found.searches.values()]
    assert np.median(at_p) == pytest.approx(hearts.P_WAVE[0][2][0], rel=0.25)


def test_a_p_wave_that_is_not_there_is_not_made_up(heart):
    times_s = heart.record.times(0, heart.record.n_samples)
    hidden = hearts.train(times_s, heart.p_s[heart.ectopic][::4], hearts.P_WAVE)
    found = tachograms(changed(heart.record, lambda x: x - hidden))
    emptied = np.flatnonzero(heart.ectopic)[::4]
    assert np.isnan(found.p_s[emptied]).mean() > 0.8
    assert (np.isnan(found.pp.intervals_ms) == (found.pp_status == "missing")).all()


def test_an_interpolated_beat_hides_nothing_and_breaks_no_interval():
    heart = hearts.with_ectopy(60, cycle_s=1.2, jitter_s=0.01, every=1000)
    extra_s = heart.beats_s[5:-3:6] + 0.5
    times_s = heart.record.times(0, heart.record.n_samples)
    extra = hearts.train(times_s, extra_s, hearts.VENTRICULAR)
    beats_s = np.sort([*heart.beats_s, *extra_s])
    symbols = np.where(np.isin(beats_s, extra_s), "V", "N").tolist()
    record = hearts.as_record(heart.record.samples(0, len(extra)) + extra, 250, beats_s, symbols)
    found = tachograms(record, annotations="atr")
    assert len(found.passed_over) == len(extra_s)
    assert all("interpolated" in why for why in found.passed_over.values())
    assert found.pp.intervals_ms == pytest.approx(1000 * np.diff(heart.p_s), abs=25)


def test_missed_beats_do_not_set_the_cycle_of_bigeminy():
    kinds = np.array(list("NV" * 20 + "N" + "NV" * 20 + "N"))
    rr_ms = np.array([500, 1100] * 20 + [1600] + [500, 1100] * 20, dtype=float)
    assert (sinus_cycle_ms(rr_ms, kinds) == 800).all()


def test_fibrillation_is_said_and_has_no_pp():
    found = engine.analyse_rhythm(hearts.in_fibrillation(6)[0])
    assert "atrial fibrillation" in found.notices[0]
    assert np.isnan(found.pp_ms).all() and found.pp_coverage == 0
    assert found.hrv["rr"].n > 60 and math.isnan(found.hrv["pp"].rmssd_ms)
    assert found.af_burden > 0.9


def test_a_heart_without_p_waves_is_said_to_have_none():
    heart = hearts.with_ectopy(60, jitter_s=0.005)
    p_waves = hearts.train(heart.record.times(0, heart.record.n_samples), heart.p_s, hearts.P_WAVE)
    found = tachograms(changed(heart.record, lambda x: x - p_waves))
    assert "No P wave" in found.notices[0] and found.pp_coverage < 0.05


def test_no_interval_spans_a_gap_in_the_signal(heart):
    def punch(x):
        return np.where((np.arange(len(x)) // 1000 == 10)[:, None], np.nan, x)

    found = tachograms(changed(heart.record, punch))
    assert np.isnan(found.rr.intervals_ms).sum() == 1
    assert np.nanmax(found.rr.intervals_ms) < 1500 and np.nanmax(found.pp.intervals_ms) < 1100


def test_a_long_record_is_joined_without_seams():
    heart = hearts.with_ectopy(480, fs=125, noise_mv=0.01)
    found = tachograms(heart.record, annotations="atr")
    assert found.pp.intervals_ms == pytest.approx(1000 * np.diff(heart.p_s), abs=25)


def test_a_window_keeps_the_records_times(heart):
    found = tachograms(heart.record, start_s=50, duration_s=30, annotations="atr")
    assert found.beats_s == pytest.approx(
        heart.beats_s[(heart.beats_s > 50) & (heart.beats_s < 80)]
    )
    assert 0.9 < found.pp_coverage <= 1


@pytest.mark.parametrize("values", [np.zeros(2500), np.full(2500, np.nan), np.ones(3)])
def test_a_signal_without_beats_gives_reasons(values):
    found = engine.analyse_rhythm(engine.Record.from_array(values, 250))
    assert "needs two beats" in found.notices[0]
    assert "there are 0" in found.hrv["rr"].reasons["mean_ms"]


def test_unusable_requests_name_the_record(heart):
    with pytest.raises(engine.InputError, match="drawn has no annotations 'qrs'; it has atr"):
        engine.analyse_rhythm(heart.record, annotations="qrs")
    with pytest.raises(engine.InputError, match="signal is sampled at 20 Hz"):
        engine.analyse_rhythm(engine.Record.from_array(np.zeros(999), 20))


def test_labels_that_are_no_beats_give_no_intervals(heart):
    labels = {"atr": Annotations(np.array([3.0]), ("+",), ("(N",))}
    record = engine.Record.from_array(heart.record.signal(), 250, annotations=labels)
    assert engine.analyse_rhythm(record, annotations="atr").hrv["rr"].n == 0


def test_spells_are_steady_patterns_of_three_or_more():
    kinds = np.array(
        list("NVNVNVNV" + "N" * 12 + "VNNVNNV" + "N" * 12 + "VNVN" + "N" * 9 + "VNVNVN")
    )
    rr_ms = np.where(kinds[1:] == "V", 500.0, 900.0)
    rr_ms[-4] = 700  # The last run's coupling wanders.
    beats_s = np.append(0, np.cumsum(rr_ms)) / 1000
    found = measure_ectopy(beats_s, kinds, rr_ms)
    assert [(each.beats, each.between) for each in found.spells] == [(4, 1), (3, 2)]
    assert (found.count, found.spell_count) == (12, 2)
    assert (found.locked_s, found.longest_spell_s) == pytest.approx((3 * 1.4 + 2 * 2.3, 4.6))
    rr_ms[3] = np.nan
    assert np.isnan(ectopic_intervals(beats_s, kinds, rr_ms)[0]).tolist()[:3] == [
        False,
        True,
        False,
    ]
    assert measure_ectopy(beats_s, kinds, rr_ms).spell_count == 1


@pytest.mark.parametrize("name", ["119", "223"])
def test_pp_covers_real_ectopy_and_is_calm(data, name):
    found = engine.analyse_rhythm(engine.read(data / f"mitdb/{name}.hea"))
    assert found.pp_coverage >= 0.8
    assert found.hrv["pp"].rmssd_ms < found.hrv["rr"].rmssd_ms / 2


def test_a_record_of_labels_alone_has_nn_but_no_pp(data):
    record = engine.read(data / "nsr2db/nsr001.hea")
    found, labels = tachograms(record), record.annotations["ecg"]
    normal = np.array([s == "N" for s in labels.symbols if s in "NVA"])
    assert found.rr.intervals_ms == pytest.approx(1000 * np.diff(labels.beat_times_s))
    assert np.isnan(found.nn.intervals_ms[~(normal[:-1] & normal[1:])]).all()
    assert np.isfinite(found.nn.intervals_ms).mean() > 0.99
    assert "no waveform" in found.notices[0] and found.pp_coverage == 0
