import numpy as np
import pytest

import engine
from engine import InputError, Record
from engine.datasets.samples import load_sample
from engine.vcg.leads import DOWER, standard_name
from engine.vcg.source import available_sources, choose_source
from engine.vcg.trajectory import raw_states
from tests.engine.vcg import hearts


def states(record, source=None, **options):
    return raw_states(record, choose_source(record, source, **options))


def test_kors_weighs_each_lead_as_published():
    record = Record.from_array(np.eye(8), 500, channels=hearts.EIGHT)
    xyz = states(record)
    assert xyz[0] == pytest.approx([0.38, -0.07, 0.11])
    assert xyz[1] == pytest.approx([-0.07, 0.93, -0.23])
    assert xyz[7] == pytest.approx([0.54, 0.13, 0.31])


def test_inverse_dower_matches_edenbrandt_and_pahlm():
    record = Record.from_array(np.eye(8), 500, channels=hearts.EIGHT)
    x, y, z = states(record, "inverse-dower").T
    assert x == pytest.approx([0.156, -0.01, -0.172, -0.074, 0.122, 0.231, 0.239, 0.194], abs=2e-3)
    assert (y[1], z[3]) == pytest.approx((0.887, -0.310), abs=2e-3)


def test_any_two_limb_leads_in_any_order_and_spelling_will_do():
    xyz = hearts.vector()
    one, two, *chest = (xyz @ DOWER).T
    names = ["ECG V6", "v5", "C4", "Lead V3", "V2", "V1", "AVF", "iii"]
    columns = np.column_stack([*chest[::-1], two - one / 2, two - one])
    record = Record.from_array(columns, 500, channels=names)
    assert states(record, "inverse-dower") == pytest.approx(xyz, abs=1e-12)
    assert [standard_name(name) for name in ("AVF", "C4", "MLII")] == ["aVF", "V4", None]


def test_the_best_source_comes_first():
    simulated = engine.simulate_ecg(engine.load_ecg_model("healthy")).record
    assert available_sources(simulated) == ["frank", "kors", "inverse-dower", "lag"]
    assert available_sources(load_sample("ecg12")) == ["kors", "inverse-dower", "lag"]
    assert available_sources(load_sample("mitdb208")) == ["lag"]
    assert available_sources(load_sample("lorenz")) == ["channels", "lag"]


def test_lags_are_the_lead_at_three_times():
    x = np.random.default_rng(0).normal(size=100)
    xyz = states(Record.from_array(x, 100), delay_samples=7)
    assert np.array_equal(xyz, np.column_stack([x[:86], x[7:93], x[14:]]))


def test_naming_a_lead_asks_for_its_lags():
    path = engine.vcg_trajectory(hearts.frank(), channel="vy", duration_s=3)
    assert path.source.name == "lag"
    assert path.xyz[:, 0].max() == pytest.approx(hearts.R[1], abs=0.02)


def test_a_signal_that_is_no_ecg_is_left_raw():
    lorenz = load_sample("lorenz")
    path = engine.vcg_trajectory(lorenz, start_s=1, duration_s=2)
    assert path.beats is None
    assert np.array_equal(path.xyz, lorenz.samples(100, 300))
    assert path.times_s[0] == 1


def test_the_origin_is_the_pr_segment_despite_offset_and_wander():
    xyz = hearts.vector()
    drift = 3 + 0.5 * np.sin(2 * np.pi * 0.12 * np.arange(len(xyz)) / 500)
    path = engine.vcg_trajectory(hearts.frank(xyz + drift[:, None]), start_s=2, duration_s=10)
    assert np.abs(path.xyz - xyz[1000:6000]).max() < 0.03


@pytest.mark.parametrize(
    ("record", "options", "cause"),
    [
        (load_sample("mitdb208"), {"source": "kors"}, "MIT-BIH 208.*V1 to V6.*has MLII"),
        (load_sample("ecg12"), {"source": "frank"}, "needs X, Y and Z"),
        (load_sample("ecg12"), {"source": "dower"}, "unknown source"),
        (load_sample("ecg12"), {"delay_samples": 6000}, "does not fit"),
        (load_sample("ecg12"), {"duration_s": 0.001}, "too short"),
        (Record.from_intervals(np.full(9, 800.0)), {}, "needs a waveform"),
    ],
)
def test_what_cannot_be_traced_is_refused(record, options, cause):
    with pytest.raises(InputError, match=cause):
        engine.vcg_trajectory(record, **options)
