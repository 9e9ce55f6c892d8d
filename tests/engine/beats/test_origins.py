import json

import numpy as np
import pytest

import engine
from benchmarks import origins as scoring
from engine.beats.origins import classify_origins_steps
from engine.steps import finish
from tests.engine.beats import drawn
from tests.engine.rhythm import hearts
from training import common


def table_of(x, fs):
    return scoring.table_of(np.reshape(x, (len(x), -1)), fs)


def drawn_leads(beats_s, odd_p=(), fs=250):
    """Normal complexes, of which those at the indices `odd_p` follow an inverted P wave."""
    times_s = np.arange(round((beats_s[-1] + 0.6) * fs)) / fs
    signs = np.where(np.isin(np.arange(len(beats_s)), odd_p), -0.8, 1)
    x = hearts.train(times_s, beats_s - hearts.PR_S, hearts.P_WAVE, signs)
    x += hearts.train(times_s, beats_s, hearts.NORMAL)
    return x + hearts.noise(times_s, 0.01, np.random.default_rng(0))


def breathing_s(n, depth, cycle_s=0.9, beats_per_breath=5.3):
    swing = depth * np.sin(2 * np.pi * np.arange(n) / beats_per_breath)
    return cycle_s * (1 + swing + 0.008 * np.random.default_rng(1).normal(size=n))


@pytest.mark.parametrize("every", [None, 2, 3])
@pytest.mark.parametrize("leads", [[0], [1], [0, 1], [1, 0, 1]])
def test_ventricular_beats_from_any_leads_and_in_bigeminy(every, leads):
    heart = hearts.with_ectopy(60, every=every)
    table = table_of(heart.record.samples()[:, leads], 250)
    assert table.origin.tolist() == np.where(heart.ectopic, "V", "N").tolist()


@pytest.mark.parametrize("fs", [128, 360, 1000])
def test_ventricular_beats_and_a_couplet_in_a_strip_at_any_rate(fs):
    x, _, ectopic = drawn.with_ectopy(fs)
    assert table_of(drawn.noise(x), fs).origin.tolist() == np.where(ectopic, "V", "N").tolist()


@pytest.mark.parametrize(("gain", "offset"), [(-1, 0), (1e-6, 0), (-2000, 500)])
def test_gain_polarity_and_offset_change_nothing(gain, offset):
    x = hearts.with_ectopy(40, noise_mv=0.04).record.samples()
    plain, changed = table_of(x, 250), table_of(x * [gain, 3] + offset, 250)
    assert changed.origin.tolist() == plain.origin.tolist()
    assert changed.doubt == pytest.approx(plain.doubt, abs=0.01)


def test_a_lead_that_drops_out_costs_no_origin():
    heart = hearts.with_ectopy(60)
    x = heart.record.samples().copy()
    x[3000:9000, 1] = np.nan
    assert table_of(x, 250).origin.tolist() == np.where(heart.ectopic, "V", "N").tolist()


def test_early_beats_of_the_usual_shape_are_supraventricular():
    rr_s, early = breathing_s(90, 0.025), np.array([10, 25, 41, 43, 45, 70])
    rr_s[early] *= 0.7
    rr_s[early + 1] *= 1.1
    table = table_of(drawn_leads(np.cumsum(rr_s), early), 250)
    assert np.flatnonzero(table.origin != "N").tolist() == early.tolist()
    assert set(table.origin[early]) == {"S"}
    assert np.isnan(table.nn_ms).sum() == 2 * len(early)


@pytest.mark.parametrize("beats_per_breath", [4.2, 9])
@pytest.mark.parametrize("waveform", [True, False])
def test_deep_sinus_arrhythmia_is_not_flattened(waveform, beats_per_breath):
    beats_s = np.cumsum(breathing_s(150, 0.14, 1.0, beats_per_breath))
    table = table_of(drawn_leads(beats_s), 250) if waveform else scoring.listed_table(beats_s)
    assert np.isfinite(table.nn_ms).mean() > 0.97
    true_ms = scoring.rmssd_ms(1000 * np.diff(beats_s))
    assert scoring.rmssd_ms(table.nn_ms) == pytest.approx(true_ms, rel=0.03)


def test_wide_beats_are_paced_after_a_spike_and_normal_after_a_p_wave():
    steady_s = 0.6 + 0.85 * np.arange(30)
    paced = drawn.ecg(500, steady_s, drawn.VENTRICULAR)
    paced[np.round((steady_s - 0.08) * 500).astype(int)] += 4
    assert set(table_of(drawn.noise(paced), 500).origin) == {"P"}
    blocked = drawn.ecg(500, waves=[(-0.25, -0.15, 0.15), *drawn.VENTRICULAR])
    assert set(table_of(drawn.noise(blocked), 500).origin) == {"N"}


@pytest.mark.parametrize("ectopy", [0, 0.15, 0.5])
def test_the_simulators_beats(ectopy):
    model = engine.load_ecg_model("healthy")
    record = engine.simulate_ecg(model, ectopy=ectopy, noise_mv=0.02).record
    assert (
        tuple(engine.beat_table(record, channel="II").origin) == record.annotations["atr"].symbols
    )


@pytest.mark.parametrize(
    "fault", [[1700], [380, 470], [1080, 620], [620, 1080], [1250]], ids=lambda ms: str(ms)
)
def test_a_straps_faults_stay_out_of_nn(fault):
    clean_ms = 1000 * breathing_s(200, 0.03, 0.85)
    places = np.repeat([30, 75, 140], len(fault))
    rr_ms = np.insert(clean_ms, places, 3 * fault)
    nn_ms = engine.beat_table(engine.Record.from_intervals(rr_ms)).nn_ms
    assert np.isnan(nn_ms[places + np.arange(len(places))]).all()
    assert np.isfinite(nn_ms).sum() >= len(clean_ms) - 6


def test_a_long_list_has_no_seams():
    rr_s, early = breathing_s(5000, 0.03), np.arange(7, 4990, 13)
    rr_s[early] *= 0.65
    rr_s[early + 1] *= 1.35
    table = scoring.listed_table(np.cumsum(rr_s))
    assert np.flatnonzero(table.origin == "X").tolist() == early.tolist()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("n", [0, 1, 2, 3, 9])
@pytest.mark.parametrize("filling", [None, 0, np.nan])
def test_a_few_beats_or_empty_shapes_give_an_answer(n, filling):
    shapes = None if filling is None else np.full((n, 2, 58), filling, np.float32)
    none = np.zeros(n, bool)
    found = finish(classify_origins_steps(0.8 * np.arange(n), shapes, none, none))
    assert len(found.origin) == len(found.trusted) == n
    assert ((found.doubt >= 0) & (found.doubt <= 1)).all()


@pytest.mark.parametrize(
    "name", ["peaked_t.hea", "low_rate.hea", "fast.hea", "strap_long.csv", "strap_late.csv"]
)
def test_troubles(data, name):
    expected = json.loads((data / "troubles/expected.json").read_text())[name]
    table = engine.beat_table(engine.read(data / "troubles" / name))
    assert np.isfinite(table.nn_ms).mean() > 0.93
    if "beats" in expected:
        assert len(table) == expected["beats"]
    if "nn_rmssd_ms" in expected:
        assert scoring.rmssd_ms(table.nn_ms) == pytest.approx(expected["nn_rmssd_ms"], rel=0.05)


@pytest.fixture(scope="module")
def held_out(data):
    return [(truth, scoring.table_of(x, fs)) for truth, x, fs in scoring.labelled_records()]


@pytest.mark.parametrize(("origin", "floor"), [("V", 0.91), ("S", 0.72), ("P", 0.9)])
def test_origins_of_patients_held_out_of_training(held_out, origin, floor):
    assert scoring.f1(*sum(scoring.counts(*each, origin) for each in held_out)) >= floor


def test_rmssd_of_patients_held_out_of_training(held_out):
    scores = [scoring.nn_score(a, b.times_s, b.nn_ms) for a, b in held_out if a.in_sinus]
    errors, kept, true = np.abs(np.array(scores).T)
    assert np.mean(errors <= 0.2) >= 0.4 and np.mean(errors > 0.5) <= 0.2
    assert kept.sum() >= 0.93 * true.sum()


def test_the_doubtful_tenth_holds_most_mistakes(held_out):
    judged = [(a, b.select(~b.beats_in(["noise"]))) for a, b in held_out]
    doubt = np.concatenate([table.doubt for _, table in judged])
    wrong = np.concatenate([table.origin != truth.origins_of(table) for truth, table in judged])
    assert np.mean(doubt[wrong] > np.quantile(doubt, 0.9)) > 0.5


def test_a_day_of_intervals_without_its_labels(data):
    labels = engine.read(common.records("nsr2db")[0].with_suffix(".hea")).annotations["ecg"]
    truth = scoring.Labelled("day", *scoring.labelled_beats(labels))
    error, kept, true = scoring.nn_score(
        truth, truth.times_s, scoring.listed_table(truth.times_s).nn_ms
    )
    assert abs(error) < 0.2 and kept > 0.97 * true
