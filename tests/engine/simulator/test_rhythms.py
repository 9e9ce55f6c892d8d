"""The simulator's other rhythms, against what was asked of it and against the released seeds."""

from pathlib import Path

import numpy as np
import pytest
from scipy import signal

import engine

FIXTURES = Path(__file__).parents[2] / "fixtures"
# From the first release.
RELEASED, SAMPLE = (
    ("NNNNNVNV", [250, 699, 1225, 1753, 2248, 2581, 3273, 3581]),
    -0.00535019662323677,
)


def test_a_released_seed_gives_what_it_gave():
    model = engine.load_ecg_model(FIXTURES / "simulator-model-v1.json")
    run = engine.simulate_ecg(model, duration_s=8, ectopy=0.3, noise_mv=0.01, seed=7)
    assert ("".join(run.type), run.r_peak.tolist()) == RELEASED
    assert run.record.signal("II")[1000] == pytest.approx(SAMPLE, abs=1e-9)


@pytest.mark.parametrize("rate", [45, 120])
def test_the_two_rhythms_have_the_power_of_their_amplitudes(rate):
    options = {"variability": 0, "heart_rate_bpm": rate, "breathing_ms": 20, "mayer_ms": 30}
    run = engine.simulate_ecg(engine.load_ecg_model("healthy"), duration_s=600, **options)
    times_s, swings = run.r_peak[1:] / 1000, run.rr_ms - run.rr_ms.mean()
    power = signal.lombscargle(times_s, swings, 2 * np.pi * np.array([0.1, 0.25]))
    assert np.sqrt(4 * power / len(swings)) == pytest.approx([30, 20], rel=0.03)


def test_an_atrial_beat_is_early_and_narrow_and_resets_the_node():
    model = engine.load_ecg_model("healthy")
    run = engine.simulate_ecg(model, duration_s=300, variability=0, supraventricular=0.2)
    early = np.flatnonzero(run.type[1:-1] == "S")
    before, after = (run.rr_ms[early + k] / model.rr_mean_ms for k in (0, 1))
    assert len(early) / len(run.type) == pytest.approx(0.2, abs=0.02)
    assert before.max() < 0.76 and (before + after).max() < 1.9
    assert run.r_peak[-1] / 1000 > 298 and np.isnan(run.p_peak[early + 1]).all()


def test_af_is_irregular_and_has_f_waves_in_place_of_p_waves():
    run = engine.simulate_ecg(
        engine.load_ecg_model(FIXTURES / "simulator-model-v2.json"), duration_s=60
    )
    assert run.rr_ms.std() > 0.15 * run.rr_ms.mean() and np.isnan(run.p_peak).all()
    record = engine.read("preset:af")
    assert engine.beat_table(record).af_burden > 0.95
    assert engine.af_termination(record).opf_hz == pytest.approx(6.2, abs=0.4)
    assert engine.fit_ecg_model(record, duration_s=30).rhythm == "af"


@pytest.mark.parametrize(
    ("key", "origin", "v1_sign"), [("lbbb", "N", -1), ("rbbb", "N", 1), ("paced", "P", -1)]
)
def test_the_blocks_and_pacing_are_wide_and_point_their_own_way_in_v1(key, origin, v1_sign):
    record = engine.read(f"preset:{key}").excerpt(0, 20)
    beats = engine.record_beats(record, ["I", "II", "V1", "V6"])
    assert np.nanmedian(beats.qrs_offset - beats.qrs_onset) / record.fs > 0.115
    assert np.mean(engine.beat_table(record).origin == origin) > 0.9
    complex_v1 = record.signal("V1")[int(beats.qrs_onset[3]) : int(beats.qrs_offset[3])]
    assert np.sign(complex_v1.sum()) == v1_sign
