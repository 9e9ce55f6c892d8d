import numpy as np
import pytest
from scipy import stats

import engine
from engine import InputError, Record
from engine.datasets.samples import load_sample
from engine.simulator.basis import TURN, fit_basis
from engine.simulator.fitting import fit_steps, refitted
from engine.simulator.weibull import fit_weibull
from engine.steps import finish
from engine.vcg.source import choose_source
from tests.engine.vcg import hearts


@pytest.fixture(scope="module")
def fit():
    record = hearts.frank()
    return finish(fit_steps(record, choose_source(record)))


@pytest.mark.parametrize("shape", [1.5, 12, 90])
def test_the_weibull_fit_is_scipys(shape):
    values = 800 * np.random.default_rng(1).weibull(shape, 300)
    ours, (k, _, scale) = fit_weibull(values), stats.weibull_min.fit(values, floc=0)
    assert (ours.shape, ours.scale) == pytest.approx((k, scale), rel=1e-4)
    assert ours.density(values) == pytest.approx(
        stats.weibull_min.pdf(values, ours.shape, 0, ours.scale)
    )


def test_equal_intervals_give_a_metronome():
    law = fit_weibull(np.full(20, 857.0))
    assert law.quantile(np.array([0.01, 0.99])) == pytest.approx(857, abs=0.5)


def test_the_basis_closes_a_circle():
    phase = np.linspace(0, TURN, 400)
    circle = np.column_stack([np.cos(phase), np.sin(phase), 0 * phase])
    assert fit_basis(phase, circle, 24)(phase + TURN) == pytest.approx(circle, abs=1e-3)


def test_the_model_is_the_drawn_beat(fit):
    model = fit.model
    times_s = np.linspace(model.timing.start_s, model.timing.end_s, 800)
    drawn = sum(np.outer(np.exp(-0.5 * ((times_s - at) / w) ** 2), v) for at, w, v in hearts.WAVES)
    assert np.abs(model.basis(model.timing.phase_rad(times_s)) - drawn).max() < 0.05
    assert model.rr_mean_ms == pytest.approx(820, abs=0.5)
    assert model.timing.p_peak_s == pytest.approx(-0.16, abs=0.008)


def test_the_qrs_gets_far_more_than_its_share_of_centres(fit):
    times_s = fit.model.timing.times_s(fit.model.basis.centres_rad)
    assert (np.abs(times_s) < 0.05).mean() > 0.45


def test_the_section_cuts_each_upstroke_halfway(fit):
    before_r_s = fit.cycles.crossing_rows[:, None] / 500 - hearts.PEAKS_S
    assert np.abs(before_r_s).min(axis=1) == pytest.approx(0.009 * np.sqrt(2 * np.log(2)), abs=1e-3)
    assert len(fit.ensemble) >= 20
    corners = fit.cycles.section.square(hearts.R / 2, 0.3)
    assert fit.cycles.section.height(corners) == pytest.approx(0, abs=0.02)


def test_r2_is_that_of_the_mean_beat_and_rises_with_the_centres(fit):
    few, mean = refitted(fit, 12).model, fit.ensemble.mean(axis=0)
    residual = mean - few.basis(fit.cycles.phase_rad)
    assert few.r2 == pytest.approx(1 - (residual**2).mean() / mean.var(axis=0).mean())
    assert few.r2 < 0.99 < fit.model.r2


def test_the_patients_matrix_is_recovered():
    matrix, xyz = np.random.default_rng(2).normal(size=(3, 8)), hearts.vector()
    names = [*hearts.EIGHT, "vx", "vy", "vz"]
    record = Record.from_array(np.hstack([xyz @ matrix, xyz]), 500, channels=names)
    model = engine.fit_ecg_model(record)
    assert model.lead_matrix == pytest.approx(matrix, abs=1e-6)
    output = engine.simulate_ecg(model, duration_s=2, matrix="fitted").record.samples(
        channels=names
    )
    assert output[:, :8] == pytest.approx(output[:, 8:] @ matrix, abs=1e-5)


def test_a_lone_lead_comes_back_as_lead_ii():
    model = engine.fit_ecg_model(Record.from_array(hearts.vector()[:, 0], 500))
    record = engine.simulate_ecg(model).record
    assert record.signal("II").max() == pytest.approx(hearts.R[0], abs=0.03)
    assert any("invented" in line for line in record.comments)
    with pytest.raises(InputError, match="no 12 leads"):
        engine.simulate_ecg(model, matrix="fitted")


@pytest.mark.parametrize("ectopy", [0.2, 0.5])
def test_ventricular_beats_stay_out_of_the_model(ectopy):
    healthy = engine.load_ecg_model("healthy")
    model = engine.fit_ecg_model(engine.simulate_ecg(healthy, ectopy=ectopy).record)
    assert model.rr_mean_ms == pytest.approx(healthy.rr_mean_ms, rel=0.02)
    peaks = [each.basis(each.timing.phase_rad(np.zeros(1))) for each in (model, healthy)]
    assert peaks[0] == pytest.approx(peaks[1], abs=0.06)


def test_a_narrow_premature_beat_does_not_widen_the_law(fit, monkeypatch):
    monkeypatch.setattr(hearts, "PEAKS_S", hearts.PEAKS_S - 0.3 * (np.arange(26) == 12))
    model = engine.fit_ecg_model(hearts.frank())
    assert model.weibull_shape == pytest.approx(fit.model.weibull_shape, rel=0.1)


@pytest.mark.parametrize(
    ("record", "options", "cause"),
    [
        (load_sample("lorenz"), {}, "Lorenz is no ECG"),
        (hearts.frank(), {"duration_s": 1.2}, "drawn: .*three whole beats"),
        (hearts.frank(np.zeros((5000, 3))), {}, "three whole beats"),
        (hearts.frank(), {"centres": 2}, "from 4 to 200"),
    ],
)
def test_what_cannot_be_modelled_is_refused(record, options, cause):
    with pytest.raises(InputError, match=cause):
        engine.fit_ecg_model(record, **options)


def test_ptb_records_fit_with_60_centres(data):
    headers = sorted(data.glob("ptbdb/*/*.hea"))[::3][:12]
    r2 = [engine.fit_ecg_model(engine.read(path), duration_s=15).r2 for path in headers]
    assert np.mean(np.array(r2) >= 0.99) >= 0.9
