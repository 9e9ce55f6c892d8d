import dataclasses

import numpy as np
import pytest
from scipy import signal, stats

import engine
from engine import InputError
from engine.simulator.comparison import compare_steps, power_density
from engine.simulator.presets import PRESETS, preset_record
from engine.steps import finish
from engine.vcg.source import choose_source
from tests.engine.vcg import hearts

XYZ = ["vx", "vy", "vz"]
ROUGH = {"noise_mv": 0.05, "wander_mv": 0.2, "ectopy": 0.2}


@pytest.fixture(scope="module")
def model():
    return engine.fit_ecg_model(hearts.frank(fs=1000))


def lengths(simulation):
    return np.linalg.norm(simulation.record.samples(channels=XYZ), axis=1)


@pytest.mark.parametrize("matrix", ["dower", "fitted"])
def test_einthoven_and_goldberger_hold_even_in_noise(matrix):
    record = engine.simulate_ecg(engine.load_ecg_model("healthy"), matrix=matrix, **ROUGH).record
    one, two, three, avr, avl, avf = record.samples(
        0, 5000, ["I", "II", "III", "aVR", "aVL", "aVF"]
    ).T
    laws = [one + three - two, avr + (one + two) / 2, avl - one + two / 2, avf - two + one / 2]
    assert np.abs(laws).max() < 1e-12


def test_dowers_matrix_is_the_published_one(model):
    columns = engine.simulate_ecg(model).record.samples(0, 2000, [*XYZ, "I", "V2"])
    assert columns[:, 3] == pytest.approx(columns[:, :3] @ [0.632, -0.235, 0.059])
    assert columns[:, 4] == pytest.approx(columns[:, :3] @ [0.044, 0.164, -1.387])


@pytest.mark.parametrize("rate", [None, 40, 150])
def test_the_signal_peaks_at_the_true_times_and_the_asked_rate(model, rate):
    simulation = engine.simulate_ecg(model, heart_rate_bpm=rate, seed=3)
    peaks = signal.find_peaks(lengths(simulation), height=1)[0]
    assert peaks == pytest.approx(simulation.r_peak, abs=1)
    assert np.diff(peaks).mean() == pytest.approx(60_000 / rate if rate else 820, rel=0.01)


def test_the_qrs_keeps_its_width_while_qt_follows_the_rate(model):
    t_peaks_ms = []
    for rate in (40, 73, 120):
        simulation = engine.simulate_ecg(model, heart_rate_bpm=rate, duration_s=6)
        size, peak = lengths(simulation), simulation.r_peak[1]
        assert (size[peak - 60 : peak + 60] > size[peak] / 2).sum() == pytest.approx(21.2, abs=1.5)
        t_peaks_ms.append(100 + size[peak + 100 : peak + 400].argmax())
    assert t_peaks_ms[0] - 40 > t_peaks_ms[1] > t_peaks_ms[2] + 25
    assert t_peaks_ms[1] == pytest.approx(260, abs=5)


@pytest.mark.parametrize("rate", [30, None, 170])
@pytest.mark.parametrize("preset", PRESETS)
def test_no_step_where_beats_join(preset, rate):
    spikeless = dataclasses.replace(engine.load_ecg_model(preset), rhythm="sinus")
    simulation = engine.simulate_ecg(
        spikeless, heart_rate_bpm=rate, variability=2, ectopy=0.2, duration_s=12
    )
    bends = np.linalg.norm(np.diff(simulation.record.samples(channels=XYZ), 2, axis=0), axis=1)
    per_ms = simulation.record.fs / 1000
    in_qrs = simulation.r_peak[:, None] + np.arange(-round(110 * per_ms), round(110 * per_ms))
    bends[np.clip(in_qrs, 0, len(bends) - 1)] = 0
    assert bends[100:-100].max() * per_ms**2 < 0.002


def test_intervals_follow_the_weibull_law_and_variability_scales_them(model):
    rr_ms = {v: engine.simulate_ecg(model, duration_s=900, variability=v).rr_ms for v in (0, 1, 2)}
    law = stats.weibull_min(model.weibull_shape, 0, model.weibull_scale)
    assert stats.kstest(rr_ms[1], law.cdf).statistic < 0.05
    assert rr_ms[2].std() / rr_ms[1].std() == pytest.approx(2, rel=0.1)
    assert np.ptp(rr_ms[0]) <= 1


def test_the_sinus_node_runs_on_beneath_ventricular_beats(model):
    calm, upset = (engine.simulate_ecg(model, ectopy=share) for share in (0, 0.25))
    early = np.flatnonzero(upset.type[: len(calm.type)] == "V")
    assert len(early) / len(upset.type) == pytest.approx(0.25, abs=0.04)
    assert np.diff(early).min() > 1
    assert np.array_equal(upset.p_peak[early], calm.p_peak[early])
    assert (upset.r_peak[early] < upset.p_peak[early]).all()
    assert upset.record.annotations["pwave"].notes.count("hidden") == len(early)
    # Ventricular beats are all alike, so the P wave is what differs at the same place in two.
    y = upset.record.signal("vy")
    first, second = early[np.argsort((upset.p_peak - upset.r_peak)[early])[[0, -1]]]
    lag = int(upset.p_peak[first] - upset.r_peak[first])
    assert y[upset.r_peak[first] + lag] - y[upset.r_peak[second] + lag] > 0.06


def test_noise_and_wander_have_the_asked_size(model):
    def lead(**options):
        return engine.simulate_ecg(model, duration_s=120, **options).record.signal("V3")

    clean = lead()
    assert (lead(noise_mv=0.05) - clean).std() == pytest.approx(0.05, rel=0.02)
    assert (lead(wander_mv=0.2) - clean).std() == pytest.approx(0.2, rel=0.15)


def test_a_seed_repeats_and_any_stretch_reads_the_same(model):
    first, again, other = (engine.simulate_ecg(model, seed=s, **ROUGH).record for s in (1, 1, 2))
    assert again.samples(4000, 9001) == pytest.approx(first.samples()[4000:9001], abs=1e-12)
    assert not np.allclose(first.samples(0, 2000), other.samples(0, 2000))


def test_a_day_is_not_held_in_memory(model):
    simulation = engine.simulate_ecg(model, duration_s=86_400)
    peak = int(simulation.r_peak[-2])
    assert simulation.record.samples(peak, peak + 1, XYZ)[0] == pytest.approx(hearts.R, abs=0.05)


def test_csv_gets_the_truth_as_columns(model):
    simulation = engine.simulate_ecg(model, ectopy=0.2, duration_s=10)
    beat, p_wave = simulation.record_for(".csv").samples(channels=["beat", "sinus_p"]).T
    assert np.array_equal(np.flatnonzero(beat), simulation.r_peak)
    assert np.array_equal(beat[simulation.r_peak] == 2, simulation.type == "V")
    assert np.array_equal(np.flatnonzero(p_wave), simulation.p_peak[np.isfinite(simulation.p_peak)])


@pytest.mark.parametrize(
    "options", [{"ectopy": 0.6}, {"duration_s": np.nan}, {"heart_rate_bpm": 0}, {"matrix": "kors"}]
)
def test_settings_out_of_range_are_refused(model, options):
    with pytest.raises(InputError, match=next(iter(options))):
        engine.simulate_ecg(model, **options)


@pytest.mark.parametrize("preset", PRESETS)
def test_presets_credit_ptb_and_say_that_they_are_simulated(preset):
    comments = " ".join(preset_record(preset).comments)
    assert "Simulated" in comments and "PTB" in comments


@pytest.mark.parametrize("fs", [360, 128.5])
def test_the_spectrum_is_welchs(fs):
    x = np.random.default_rng(0).normal(size=3000)
    expected = signal.welch(x, fs, nperseg=round(2 * fs), noverlap=round(2 * fs) // 2)
    assert np.array(power_density(x, fs)) == pytest.approx(np.array(expected))


def test_a_simulation_resembles_its_record_more_than_another_heart_does(model):
    record = hearts.frank(fs=1000)

    def compared(heart):
        simulated = engine.simulate_ecg(heart).record
        return finish(compare_steps(record, choose_source(record), simulated, channel=0, start_s=0))

    own, other = compared(model), compared(engine.load_ecg_model("hypertrophy"))
    assert own.simulated.lead == "vx"
    assert own.real.rqa.radius == pytest.approx(0.1 * np.linalg.norm(hearts.R), rel=0.02)
    assert own.simulated.rqa.rr == pytest.approx(own.real.rqa.rr, rel=0.06)
    assert abs(other.simulated.rqa.rr / own.real.rqa.rr - 1) > 0.1
    assert own.simulated.power.sum() == pytest.approx(own.real.power.sum(), rel=0.05)
    at_zero = own.simulated.lead_mv[own.simulated.times_s == 0]
    assert at_zero == pytest.approx(hearts.R[0], abs=0.06)
