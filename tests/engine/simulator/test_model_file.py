import json
from pathlib import Path

import numpy as np
import pytest

import engine
from engine import InputError

FIXTURE = Path(__file__).parents[2] / "fixtures" / "simulator-model-v1.json"


def test_a_version_1_file_still_means_what_it_did():
    """The fixture has three narrow Gaussians, so its signal can be written down."""
    simulation = engine.simulate_ecg(engine.load_ecg_model(FIXTURE), variability=0, matrix="fitted")
    peak = simulation.r_peak[2]
    assert simulation.record.fs == 500
    assert (simulation.rr_ms == 1000).all()
    assert simulation.p_peak[2] == peak - 75
    times_s = np.arange(-100, 200) / 500
    y = sum(
        size * np.exp(-0.5 * ((times_s - at) * 2 * np.pi / width) ** 2)
        for at, width, size in [(-0.15, 0.1, 0.1), (0, 0.06, 0.8), (0.25, 0.25, 0.2)]
    )
    found = simulation.record.samples(peak - 100, peak + 200, ["vy", "II"])
    assert found == pytest.approx(np.column_stack([y, 2 * y]), abs=1e-5)


def test_a_saved_model_is_small_and_simulates_the_same(tmp_path):
    model = engine.load_ecg_model("hypertrophy", centres=40)
    model.save(tmp_path / "m.json")
    assert (tmp_path / "m.json").stat().st_size < 10_000
    loaded = engine.load_ecg_model(tmp_path / "m.json")
    assert len(loaded.basis.weights) == 40
    first, second = (engine.simulate_ecg(each, matrix="fitted").record for each in (model, loaded))
    assert np.array_equal(first.samples(0, 3000), second.samples(0, 3000))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 3}, "version 3; this Heartloop reads version 2"),
        ({"rhythm": "flutter"}, "its rhythm"),
        ({"format": "other"}, "not a simulator model"),
        ({"fs": -1}, "damaged.*fs"),
        ({"fs": "fast"}, "damaged"),
        ({"timing": {"start_s": 0}}, "damaged"),
        ({"intervals": {"shape": 3}}, "damaged.*lacks 'scale'"),
        ({"basis": {"centres_rad": 1, "widths_rad": [1], "weights": []}}, "damaged"),
        ({"lead_matrix": [[1, None]]}, "damaged.*missing"),
    ],
)
def test_a_damaged_or_newer_file_is_named_with_its_fault(tmp_path, change, cause):
    (tmp_path / "m.json").write_text(json.dumps(json.loads(FIXTURE.read_text()) | change))
    with pytest.raises(InputError, match=f"m.json.*{cause}"):
        engine.load_ecg_model(tmp_path / "m.json")


@pytest.mark.parametrize("content", [b"", b"\xff\xfe\x00", b"[1]"])
def test_other_files_are_refused(tmp_path, content):
    (tmp_path / "m.json").write_bytes(content)
    with pytest.raises(InputError, match="not a simulator model"):
        engine.load_ecg_model(tmp_path / "m.json")


def test_a_file_cut_short_is_called_damaged(tmp_path):
    (tmp_path / "m.json").write_bytes(FIXTURE.read_bytes()[:200])
    with pytest.raises(InputError, match="damaged simulator model: its JSON is broken"):
        engine.load_ecg_model(tmp_path / "m.json")


def test_an_unknown_name_lists_the_presets():
    with pytest.raises(InputError, match="healthy, anterior-infarction"):
        engine.load_ecg_model("athlete")
